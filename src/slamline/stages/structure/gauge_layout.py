"""The stage that tabulates what the manifest says of each gauge. It reads no signal.

Comparisons between gauges, and with theory, are then made from the tables alone.
"""

from collections.abc import Iterator
from typing import Any

from slamline.schemas.manifest.structure import SLAM_QUANTITIES
from slamline.schemas.records.trial import RunRecord, TrialRecord
from slamline.schemas.settings.structure import GaugePairSettings
from slamline.schemas.table import Output
from slamline.schemas.tables.structure.gauges import GAUGE_PAIRS, PANEL_GAUGES, SIMULATED_GAUGES
from slamline.stages.inputs.structural_gauge import gauge_tasks, panel_beam
from slamline.stages.stage import RunStage, Task, Work

Row = dict[str, Any]


def _tabulate(work: Work) -> Output:
    lag = {"max_lag_s": work.settings(GaugePairSettings).max_lag}
    return Output(
        {
            PANEL_GAUGES: work.facts["place"],
            GAUGE_PAIRS: [{**row, **lag} for row in work.facts["pairs"]],
            SIMULATED_GAUGES: work.facts["simulates"],
        }
    )


def _place(trial: TrialRecord, channel: str) -> list[Row]:
    structure = trial.structure
    row: Row = {}
    if (name := structure.panel_of(channel)) and (beam := panel_beam(trial, channel)):
        predicted = ("dry_hz", "wet_lv_hz", "wet_stenius_hz", "critical_velocity_m_s")
        row = {"panel": name, "side": structure.panels[name].side}
        row |= {column: getattr(beam, column) for column in predicted}
    if angles := structure.angles.get(channel):
        row |= {
            "side": angles.side or row.get("side"),
            "deadrise_deg": angles.deadrise,
            "buttock_deg": angles.buttock,
            "trim_deg": angles.trim,
        }
    return [{**row, "density_kg_m3": structure.water_density}] if row else []


def _pairs(trial: TrialRecord, channel: str) -> list[Row]:
    return [
        {
            "pair": name,
            "second_channel": pair.gauges[1],
            "stiffness_ratio": pair.stiffness_ratio,
            "spacing_m": pair.spacing and pair.spacing * trial.scale,
        }
        for name, pair in trial.structure.pairs.items()
        if pair.gauges[0] == channel
    ]


def _plan(trial: TrialRecord, run: RunRecord) -> Iterator[Task]:
    target = trial.structure.simulates.get(run.id)
    link = [{"measured_trial_id": target.trial, "measured_run_id": target.run}] if target else []
    for name, task in gauge_tasks(trial, run).items():
        facts = {
            "place": _place(trial, name),
            "pairs": _pairs(trial, name),
            "simulates": link if task.source.quantity in SLAM_QUANTITIES else [],
        }
        if any(facts.values()):
            yield Task(name, task.source, facts=facts)


LAY_OUT_GAUGES = RunStage(
    name="gauge_layout",
    compute=_tabulate,
    plan=_plan,
    applies_to="gauges with a panel, local angles, a pair or a measured counterpart",
    tables=(PANEL_GAUGES, GAUGE_PAIRS, SIMULATED_GAUGES),
    sections=(GaugePairSettings,),
)
