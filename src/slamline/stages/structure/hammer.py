"""The stage that turns a hammer test's blows into response functions and modes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from slamline.analysis.motion.peaks import pick_peaks
from slamline.analysis.signal.arrays import Series
from slamline.analysis.structure.modal import (
    ModalFit,
    ResponseFunction,
    excited_up_to_hz,
    fit_modes,
    response_function,
)
from slamline.common.errors import NotApplicableError
from slamline.schemas.findings import Finding
from slamline.schemas.manifest.structure import BenchTest
from slamline.schemas.records.trial import RunRecord, TrialRecord
from slamline.schemas.settings.structure import HammerSettings
from slamline.schemas.table import Output, Rows, Table
from slamline.schemas.tables.structure.dynamics import MODE_SHAPES, MODES, RESPONSE_FUNCTIONS
from slamline.stages.inputs.structural_gauge import GaugeRecord, statistics_of
from slamline.stages.stage import RunStage, Task, Work

Row = dict[str, Any]

# A blow reaches this share of the hardest, and the hardest this many standard deviations.
_WEAKEST_BLOW = 0.2
_LEAST_CREST = 8
# A blow needs this many contact times of ringing after it.
_LEAST_CONTACTS = 2.5
_LEAST_LINES = 64


@dataclass(frozen=True)
class _Blow:
    """From a little before the blow until the next, or the end of the recording."""

    start_s: float
    length_s: float


def _analyse_test(work: Work) -> Output:
    try:
        return _identify(work, work.settings(HammerSettings))
    except NotApplicableError as error:
        message = f"hammer test {work.facts['test']!r} was not analysed: {error}"
        return Output(findings=[Finding("warning", "hammer_unusable", message)])


def _identify(work: Work, settings: HammerSettings) -> Output:
    labels, functions = zip(*_response_functions(work, settings), strict=True)
    top_hz = min(
        settings.highest, *(excited_up_to_hz(f, settings.force_drop_db) for f in functions)
    )
    band = functions[0].frequency_hz <= top_hz
    if band.sum() < _LEAST_LINES or top_hz < 2 * settings.lowest:
        raise NotApplicableError(
            f"its blows excite only up to {top_hz:.3g} Hz, too little for a fit; use a harder "
            "hammer tip"
        )
    values = np.array([function.values[band] for function in functions])
    fit = fit_modes(functions[0].frequency_hz[band], values, settings.lowest, settings.min_share)
    unit = f"{work.companions['0:0'].source.unit}/N"
    rows: dict[Table, Rows] = {
        RESPONSE_FUNCTIONS: [{**row, "unit": unit} for row in _curves(labels, functions, fit)],
        MODES: list(_modes(work.facts["test"], fit)),
        MODE_SHAPES: list(_shapes(labels, fit)),
    }
    if fit.modes and fit.misfit <= settings.max_misfit:
        return Output(rows)
    message = (
        f"hammer test {work.facts['test']!r}: {len(fit.modes)} mode(s) were found, and the fit "
        f"misses {fit.misfit:.0%} of the response; look for noise, a loose gauge or missed modes"
    )
    return Output(rows, [Finding("warning", "modal_misfit", message)])


def _response_functions(
    work: Work, settings: HammerSettings
) -> Iterator[tuple[Row, ResponseFunction]]:
    """All on the same lines, which the shortest wait after a blow sets."""
    if lacking := work.facts.get("lacking"):
        raise NotApplicableError(lacking)
    runs, gauges = work.facts["runs"], work.facts["gauges"]
    rate_hz = work.record.source.rate_hz
    if any(abs(each.source.rate_hz / rate_hz - 1) > 1e-4 for each in work.companions.values()):
        raise NotApplicableError("its force and responses are not all sampled at one rate")
    blows = [_blows(GaugeRecord.of(work, str(i)), run, settings) for i, run in enumerate(runs)]
    length_s = min(blow.length_s for of_run in blows for blow in of_run)
    for (i, run), (j, gauge) in product(enumerate(runs), enumerate(gauges)):
        records = GaugeRecord.of(work, str(i)), GaugeRecord.of(work, f"{i}:{j}").unshared()
        excerpts = list(_excerpts(records, blows[i], length_s))
        if not excerpts or not any(np.ptp(response.values) for _, response in excerpts):
            raise NotApplicableError(f"{gauge!r} did not record the blows of run {run!r}")
        function = response_function(excerpts, round(length_s * rate_hz), settings.contact)
        labels = {"test": work.facts["test"], "point_run_id": run, "gauge": gauge}
        yield {**labels, "n_blows": len(excerpts)}, function


def _blows(force: GaugeRecord, run: str, settings: HammerSettings) -> list[_Blow]:
    statistics = force.derive(statistics_of)
    blows: list[_Blow] = []
    sizes = [_size(force, index, statistics.median) for index in range(len(force.source.segments))]
    hardest = max(float(size.values.max()) for size in sizes)
    for envelope in sizes:
        # Padding lets a recording that was triggered by the blow begin on its peak.
        rate_hz = envelope.rate_hz
        padded = Series(np.pad(envelope.values, 1), rate_hz, envelope.start_s - 1 / rate_hz)
        times_s, _ = pick_peaks(padded, _WEAKEST_BLOW * hardest, settings.contact)
        starts_s = np.maximum(times_s - settings.contact / 4, envelope.start_s)
        lengths_s = np.diff(starts_s, append=envelope.start_s + envelope.duration_s)
        blows += map(_Blow, starts_s, np.minimum(lengths_s, settings.window))
    # One blow that is cut short must not shorten all the others.
    least_s = max(_LEAST_CONTACTS * settings.contact, max(blow.length_s for blow in blows) / 2)
    usable = [blow for blow in blows if blow.length_s >= least_s]
    if not usable or hardest < _LEAST_CREST * statistics.deviation:
        raise NotApplicableError(
            f"no blow stands out of the force in run {run!r} with enough time after it to record "
            "the ringing"
        )
    return usable


def _size(force: GaugeRecord, index: int, rest: float) -> Series:
    """A segment's envelope, whichever way the hammer is wired."""
    up, down = force.envelope(index, 1), force.envelope(index, -1)
    return Series(np.maximum(up.values[:] - rest, down.values[:] + rest), up.rate_hz, up.start_s)


def _excerpts(
    records: tuple[GaugeRecord, GaugeRecord], blows: Sequence[_Blow], length_s: float
) -> Iterator[tuple[Series, Series]]:
    for blow in blows:
        half_s = length_s / 2
        force, response = (each.around(blow.start_s + half_s, half_s, half_s) for each in records)
        if force and response and response.duration_s > 0.99 * length_s:
            yield force, response


def _curves(
    labels: Sequence[Row], functions: Sequence[ResponseFunction], fit: ModalFit
) -> Iterator[Row]:
    band = np.isin(functions[0].frequency_hz, fit.frequency_hz)
    for label, function, fitted in zip(labels, functions, fit.fitted, strict=True):
        yield {
            **label,
            "frequency_hz": fit.frequency_hz,
            "magnitude": np.abs(function.values[band]),
            "phase_deg": np.angle(function.values[band], deg=True),
            "coherence": function.coherence[band] if label["n_blows"] > 1 else None,
            "fitted_magnitude": np.abs(fitted),
        }


def _modes(test: str, fit: ModalFit) -> Iterator[Row]:
    heights = [np.abs(mode.peaks).max() for mode in fit.modes]
    for number, (mode, height) in enumerate(zip(fit.modes, heights, strict=True), start=1):
        yield {
            "test": test,
            "mode": number,
            "frequency_hz": mode.frequency_hz,
            "damping_ratio": mode.damping_ratio,
            "relative_peak": height / max(heights),
            "misfit": fit.misfit,
        }


def _shapes(labels: Sequence[Row], fit: ModalFit) -> Iterator[Row]:
    for number, mode in enumerate(fit.modes, start=1):
        for label, shape in zip(labels, mode.shape, strict=True):
            yield {
                **{name: label[name] for name in ("test", "point_run_id", "gauge")},
                "mode": number,
                "frequency_hz": mode.frequency_hz,
                "shape": shape.real,
                "phase_deg": np.angle(shape, deg=True),
            }


def _plan(trial: TrialRecord, run: RunRecord) -> Iterator[Task]:
    """One task for a whole test, since its points share their poles."""
    for name, test in trial.structure.hammer_tests.items():
        runs = [each for each in trial.runs if each.id in test.runs]
        if runs and runs[0].id == run.id and run.channels:
            yield _task(name, test, runs)


def _task(name: str, test: BenchTest, runs: Sequence[RunRecord]) -> Task:
    for run, channel in product(runs, (test.force, *test.responses)):
        if channel not in run.channels:
            facts = {"test": name, "lacking": f"run {run.id!r} did not record {channel!r}"}
            return Task(test.force, next(iter(runs[0].channels.values())).source, facts=facts)
    companions = {str(i): run.channels[test.force].source for i, run in enumerate(runs)}
    for (i, run), (j, gauge) in product(enumerate(runs), enumerate(test.responses)):
        companions[f"{i}:{j}"] = run.channels[gauge].source
    names = {"test": name, "runs": [run.id for run in runs], "gauges": list(test.responses)}
    return Task(test.force, companions["0"], companions, names)


ANALYSE_HAMMER_TEST = RunStage(
    name="hammer",
    compute=_analyse_test,
    plan=_plan,
    applies_to="the force channel of a hammer test's first run",
    tables=(RESPONSE_FUNCTIONS, MODES, MODE_SHAPES),
    sections=(HammerSettings,),
)
