"""The stage that joins each slam on a gauge to the craft's motion at that moment."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict

import numpy as np

from slamline.analysis.signal.arrays import Trace, values_at
from slamline.analysis.structure.gauge_events import largest_near
from slamline.analysis.structure.hydroelastic import PanelBeam, deadrise_when_rolled
from slamline.common.errors import NotApplicableError
from slamline.schemas.records.source import Source
from slamline.schemas.records.trial import RunRecord, TrialRecord
from slamline.schemas.settings.motion.decomposition import DecompositionSettings
from slamline.schemas.settings.motion.impacts import VelocitySettings
from slamline.schemas.settings.structure import EventMotionSettings, GaugeEventSettings
from slamline.schemas.table import Output
from slamline.schemas.tables.structure.gauges import EVENT_MOTIONS
from slamline.stages.inputs.record import WORKING_RATE_HZ
from slamline.stages.inputs.structural_gauge import GaugeRecord, panel_beam
from slamline.stages.inputs.velocity import vertical_velocity
from slamline.stages.motion.decomposition import rigid_body
from slamline.stages.stage import RunStage, Task, Work
from slamline.stages.structure.gauge_events import FIND_GAUGE_EVENTS, find_events

# The quantity, location and axis of the channel that plays each role. None is any.
_ROLES = {
    "speed": ("speed", None, None),
    "roll": ("angle", None, "x"),
    "acceleration": ("acceleration", "lcg", "z"),
    "velocity": ("velocity", "lcg", "z"),
}


def _join_motion(work: Work) -> Output:
    settings = work.settings(EventMotionSettings)
    found = GaugeRecord.of(work).derive(find_events, work.settings(GaugeEventSettings))
    times_s = np.array([event.time_s for event in found.events])
    falling = [series.mapped(np.negative) for series in _velocity(work)]
    # A logger may give 359° for −1°.
    roll = [s.mapped(lambda deg: (deg + 180) % 360 - 180) for s in _recorded(work, "roll")]
    columns = {
        "time_s": times_s,
        "speed_kn": values_at(_recorded(work, "speed"), times_s),
        "roll_deg": values_at(roll, times_s),
        "lcg_peak_g": largest_near(_acceleration(work), times_s, settings.near, settings.near),
        "impact_velocity_m_s": largest_near(falling, times_s, settings.fall, 0),
    }
    if "panel" in work.facts:
        beam, velocity = PanelBeam(**work.facts["panel"]), columns["impact_velocity_m_s"]
        deadrise = deadrise_when_rolled(beam.deadrise_deg, columns["roll_deg"], work.facts["side"])
        columns["deadrise_deg"] = deadrise
        columns["hydroelastic_r"] = beam.hydroelastic_r(velocity, deadrise)
        columns["c_bar"] = beam.c_bar(velocity, deadrise)
    return Output({EVENT_MOTIONS: columns})


def _recorded(work: Work, role: str) -> Sequence[Trace]:
    return work.companions[role].working() if role in work.companions else ()


def _acceleration(work: Work) -> Sequence[Trace]:
    if record := work.companions.get("acceleration"):
        with suppress(NotApplicableError):
            return record.derive(rigid_body, work.settings(DecompositionSettings, record))
    return ()


def _velocity(work: Work) -> Sequence[Trace]:
    """A recorded velocity, as from an inertial navigator, is taken before an integrated one."""
    if "velocity" not in work.companions and (record := work.companions.get("acceleration")):
        with suppress(NotApplicableError):
            return record.derive(
                vertical_velocity, work.settings(VelocitySettings), WORKING_RATE_HZ
            )
    return _recorded(work, "velocity")


def _motion_channels(run: RunRecord) -> Iterator[tuple[str, Source]]:
    sources = [channel.source for channel in run.channels.values()]
    for role, (quantity, location, axis) in _ROLES.items():
        for source in sources:
            is_placed = location in (None, source.location) and axis in (None, source.axis)
            if source.quantity == quantity and is_placed:
                yield role, source
                break


def _plan(trial: TrialRecord, run: RunRecord) -> Iterator[Task]:
    motion, structure = dict(_motion_channels(run)), trial.structure
    for task in FIND_GAUGE_EVENTS.plan(trial, run) if motion else ():
        name, beam = structure.panel_of(task.channel), panel_beam(trial, task.channel)
        facts = (
            {"panel": asdict(beam), "side": structure.panels[name].side} if name and beam else {}
        )
        yield Task(task.channel, task.source, {**task.companions, **motion}, facts)


JOIN_MOTION = RunStage(
    name="event_motion",
    compute=_join_motion,
    plan=_plan,
    applies_to="structural gauges in runs that record speed, roll or the LCG's vertical motion",
    tables=(EVENT_MOTIONS,),
    sections=(EventMotionSettings, DecompositionSettings, VelocitySettings),
    after=(FIND_GAUGE_EVENTS,),
)
