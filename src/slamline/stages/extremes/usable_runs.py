"""Which of a gauge's runs a prediction may fit, and which still show what the craft has met."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import pyarrow.compute as pc

from slamline.analysis.extremes.exceedance import Note
from slamline.common.discovery import instances_in
from slamline.common.errors import NotApplicableError
from slamline.schemas.settings.extremes.long_term import LongTermSettings
from slamline.schemas.table import Table
from slamline.schemas.tables.catalog import PROBLEMS
from slamline.schemas.tables.extremes.waves import WAVE_STATS
from slamline.stages.inputs.service_life import Row
from slamline.stages.stage import CraftWork, RunStage

RunId = tuple[str, str]

# With one of these, what the gauge read is not what the craft met.
_FALSE_READINGS = {"unit_suspect", "upside_down", "dead_channel"}
_SAME_EVENT_S = 1.0


class Largest(NamedTuple):
    """A run's largest value, and between which times it came."""

    value: float
    first_s: float
    last_s: float


def run_id(row: Row) -> RunId:
    return row["trial_id"], row["run_id"]


def usable_rows(
    work: CraftWork, stage: RunStage, table: Table, *columns: str
) -> tuple[list[Row], list[Note]]:
    """A stage's rows with their ids and these columns, and notes on the runs not fit for use.

    A run whose only fault is that it clipped is kept, as it is likely to be the roughest.
    """
    rows = work.rows(table).select(["trial_id", "run_id", "fit_for_use", *columns]).to_pylist()
    unfit, faults = {run_id(row) for row in rows if not row["fit_for_use"]}, _faults(work, stage)
    clipped = {run for run in unfit if faults[run].keys() == {"clipped"}}
    notes = [Note("ok", f"includes {len(clipped)} run(s) that clipped")] if clipped else []
    if not (unfit := unfit - clipped):
        return rows, notes
    if work.settings(LongTermSettings).include_unfit:
        return rows, [*notes, Note("ok", f"includes {len(unfit)} run(s) not fit for use")]
    if not (rows := [row for row in rows if run_id(row) not in unfit]):
        raise NotApplicableError("no run is fit for use; the table `problems` says why")
    text = "run(s) not fit for use are left out; if they were rough, the level is too low"
    return rows, [*notes, Note("ok", f"{len(unfit)} {text}")]


def clipped_counts(work: CraftWork, stage: RunStage) -> dict[RunId, int | None]:
    """For each run that clipped, in how many slams at most; None if that is unknown."""
    rows = work.rows(WAVE_STATS).select(["trial_id", "run_id", "n_near_extreme"]).to_pylist()
    counts = {run_id(row): row["n_near_extreme"] for row in rows}
    return {run: counts.get(run) for run, own in _faults(work, stage).items() if "clipped" in own}


def largest_recorded(
    work: CraftWork, stage: RunStage, of_runs: Mapping[RunId, Largest]
) -> float | None:
    """The largest of any run, fitted or not, unless that value is itself a fault."""
    faults = _faults(work, stage)

    def is_real(run: RunId, largest: Largest) -> bool:
        own = faults[run]
        spike_s, stuck_s, clipped_s = (own.get(c) for c in ("spike", "stuck_channel", "clipped"))
        # A gauge that first reaches its limit by sticking there has failed, and met no slam.
        is_failed = stuck_s is not None and _is_within(clipped_s, stuck_s, stuck_s)
        # The time is the tallest spike's. If that is not the largest value, no other spike is.
        is_spike = _is_within(spike_s, largest.first_s, largest.last_s)
        return not (own.keys() & _FALSE_READINGS or is_failed or is_spike)

    return max((each.value for run, each in of_runs.items() if is_real(run, each)), default=None)


def _is_within(time_s: float | None, first_s: float, last_s: float) -> bool:
    return time_s is not None and first_s - _SAME_EVENT_S <= time_s <= last_s + _SAME_EVENT_S


def _faults(work: CraftWork, stage: RunStage) -> dict[RunId, dict[str, float | None]]:
    """For each run, the code and time of each finding that makes this stage's rows unfit."""
    gates = [each for each in instances_in("slamline.stages", RunStage) if each.gate]
    names = [each.name for each in (stage, *stage.after, *gates)]
    found: dict[RunId, dict[str, float | None]] = defaultdict(dict)
    problems = work.rows(PROBLEMS).filter(pc.field("unfit") & pc.field("stage").isin(names))
    for row in problems.to_pylist():
        found[run_id(row)][row["code"]] = row["time_s"]
    for trial, run in work.runs():
        for finding in (each for each in trial.findings if each.unfit):
            of_file = not finding.run_id and finding.file in (
                None,
                *run.channels[work.channel].files,
            )
            if (of_file or finding.run_id == run.id) and finding.channel in (None, work.channel):
                found[trial.id, run.id][finding.code] = finding.time_s
    return found
