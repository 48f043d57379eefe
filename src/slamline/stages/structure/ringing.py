"""The stage that takes the wavelet transform of a run's largest events on a panel."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import Any

from slamline.analysis.structure.gauge_events import Event
from slamline.analysis.structure.ringing import (
    Morlet,
    Ridge,
    Scalogram,
    dry_or_wet,
    find_bursts,
    scalogram,
)
from slamline.common.errors import NotApplicableError
from slamline.schemas.records.trial import RunRecord, TrialRecord
from slamline.schemas.settings.structure import GaugeEventSettings, RingingSettings
from slamline.schemas.table import Output
from slamline.schemas.tables.structure.dynamics import RINGING, RINGING_SHAPES, SCALOGRAMS
from slamline.stages.inputs.structural_gauge import (
    GaugeRecord,
    as_companions,
    gauge_tasks,
    panel_beam,
)
from slamline.stages.stage import RunStage, Task, Work
from slamline.stages.structure.gauge_events import FIND_GAUGE_EVENTS, find_events

Row = dict[str, Any]

_SAMPLES_PER_CYCLE = 4
_STORED_FREQUENCIES, _STORED_TIMES = 96, 64


def _examine_ringing(work: Work) -> Output:
    gauge, settings = GaugeRecord.of(work), work.settings(RingingSettings)
    highest_hz = min(settings.highest, gauge.source.rate_hz / _SAMPLES_PER_CYCLE)
    if highest_hz < 2 * settings.lowest:
        raise NotApplicableError(
            f"too slow: sampled at {gauge.source.rate_hz:.4g} Hz, and ringing needs "
            f"{2 * _SAMPLES_PER_CYCLE * settings.lowest:g} Hz"
        )
    wavelet = Morlet(settings.omega_0, settings.n)
    events = gauge.derive(find_events, work.settings(GaugeEventSettings))
    ringing: list[Row] = []
    shapes: list[Row] = []
    pictures = []
    for rank, event in enumerate(events.largest(settings.n_events), start=1):
        # The margin shows each frequency at rest, and so what its noise is.
        excerpt = gauge.around(event.time_s, 2.5 * settings.near, 2.5 * settings.near)
        assert excerpt is not None
        picture = scalogram(excerpt, wavelet, settings.lowest, highest_hz)
        rows = list(_frequencies(work, picture, wavelet, event, rank))
        ringing += rows
        shapes += _shapes(work, wavelet, rows) if rows and "array" in work.facts else ()
        if rank == 1:
            near = picture.between(event.time_s - settings.near, event.time_s + settings.near)
            pictures.append(_stored(near, gauge.source.unit))
    return Output({RINGING: ringing, RINGING_SHAPES: shapes, SCALOGRAMS: pictures})


def _frequencies(
    work: Work, picture: Scalogram, wavelet: Morlet, event: Event, rank: int
) -> Iterator[Row]:
    settings = work.settings(RingingSettings)
    bursts = find_bursts(
        picture,
        wavelet,
        (event.time_s - settings.near, event.time_s + settings.near),
        settings.min_share_of_peak * event.peak,
        settings.min_share_of_burst,
    )
    states = dry_or_wet(bursts, settings.wet_ratio, work.facts.get("dividing_hz"))
    for number, (burst, state) in enumerate(zip(bursts, states, strict=True), start=1):
        labels = {"event_rank": rank, "event_time_s": event.time_s, "burst": number, "state": state}
        yield from (
            {**labels, **_measured(ridge), "unit": work.record.source.unit} for ridge in burst
        )


def _measured(ridge: Ridge) -> Row:
    return {name: getattr(ridge, name) for name in ("frequency_hz", "time_s", "amplitude")}


def _shapes(work: Work, wavelet: Morlet, ridges: Sequence[Row]) -> Iterator[Row]:
    """Equation 7-8 of Thodal (2016), with each gauge on its own clock."""
    names = work.facts["gauges"]
    roles = ["", *(str(index) for index in range(1, len(names)))]
    gauges = (GaugeRecord.of(work, role).unshared() for role in roles)
    transforms = [_coefficients(gauge, wavelet, ridges) for gauge in gauges]
    for ridge, at_gauges in zip(ridges, zip(*transforms, strict=True), strict=True):
        labels = {name: ridge[name] for name in ("event_rank", "state", "frequency_hz")}
        for name, coefficient in zip(names, at_gauges, strict=True):
            ratio = coefficient / at_gauges[0]
            shape = {"shape": ratio.real, "phase_deg": math.degrees(cmath.phase(ratio))}
            yield {"array_name": work.facts["array"], **labels, "gauge": name, **shape}


def _coefficients(gauge: GaugeRecord, wavelet: Morlet, ridges: Sequence[Row]) -> list[complex]:
    points = [(ridge["frequency_hz"], ridge["time_s"]) for ridge in ridges]
    event_s = ridges[0]["event_time_s"]
    reach_s = max(abs(time_s - event_s) + wavelet.reach_s(hz) for hz, time_s in points)
    excerpt = gauge.around(event_s, reach_s, reach_s)
    return [
        wavelet.coefficient(excerpt, hz, time_s)
        if excerpt and 2.5 * hz < excerpt.rate_hz
        else complex(math.nan, math.nan)
        for hz, time_s in points
    ]


def _stored(picture: Scalogram, unit: str) -> Row:
    thinned = picture.thinned(_STORED_FREQUENCIES, _STORED_TIMES)
    # Steps of a thousandth are all that a plot shows, and compress well.
    step = thinned.amplitude.max() / 1000
    amplitude = (thinned.amplitude / step).round().ravel() * step
    axes = {"frequency_hz": thinned.frequency_hz, "time_s": thinned.time_s}
    return {"unit": unit, **axes, "amplitude": amplitude}


def _plan(trial: TrialRecord, run: RunRecord) -> Iterator[Task]:
    structure, tasks = trial.structure, gauge_tasks(trial, run)
    array_led_by = {gauges[0]: name for name, gauges in structure.arrays.items()}
    for name, task in tasks.items():
        companions, beam = dict(task.companions), panel_beam(trial, name)
        facts: Row = {"dividing_hz": math.sqrt(beam.dry_hz * beam.wet_lv_hz)} if beam else {}
        if array := array_led_by.get(name):
            gauges = [gauge for gauge in structure.arrays[array] if gauge in tasks]
            facts |= {"array": array, "gauges": gauges}
            for index, other in enumerate(gauges[1:], start=1):
                companions |= as_companions(str(index), tasks[other])
        if array or (beam and task.source.quantity != "pressure"):
            yield Task(name, task.source, companions, facts)


EXAMINE_RINGING = RunStage(
    name="ringing",
    compute=_examine_ringing,
    plan=_plan,
    applies_to="the first gauge of an array, and a panel's gauges other than pressure",
    tables=(RINGING, RINGING_SHAPES, SCALOGRAMS),
    sections=(RingingSettings,),
    after=(FIND_GAUGE_EVENTS,),
)
