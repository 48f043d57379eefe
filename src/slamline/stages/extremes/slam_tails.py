"""The stages that predict a service life's largest slam from the tails of the peaks."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from slamline.analysis.extremes.slams import Pool, RunPeaks, Slams, predict_slams
from slamline.analysis.extremes.tail_laws import PARETO, WEIBULL, TailLaw
from slamline.analysis.extremes.tails import Tail
from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import NotApplicableError
from slamline.schemas.settings.extremes.long_term import LongTermSettings
from slamline.schemas.settings.extremes.profile import ProfileSettings
from slamline.schemas.table import Output
from slamline.schemas.tables.extremes.long_term import SLAM_TAILS
from slamline.schemas.tables.motion.peaks import PEAK_STATS, PEAKS
from slamline.stages.extremes.usable_runs import (
    Largest,
    RunId,
    clipped_counts,
    largest_recorded,
    run_id,
    usable_rows,
)
from slamline.stages.extremes.waves import COUNT_WAVE_CYCLES
from slamline.stages.inputs.service_life import (
    PREDICTION_TABLES,
    Row,
    check_profile,
    may_plane,
    publish_fit,
    run_condition,
    service_of,
)
from slamline.stages.motion.peaks import COUNT_PEAKS
from slamline.stages.stage import CraftStage, CraftWork


def slams_of(work: CraftWork) -> tuple[Slams, Row]:
    """The predictions, and further columns of `long_term`."""
    service, settings = service_of(work), work.settings(LongTermSettings)
    rows, notes = usable_rows(work, COUNT_PEAKS, PEAK_STATS, "duration_s")
    stated = {(trial.id, run.id): run.conditions for trial, run in work.runs()}
    peaks, clipped = _peaks_by_run(work), clipped_counts(work, COUNT_PEAKS)
    largest = {
        run: Largest(float(values.max()), *[times_s[values.argmax()]] * 2)
        for run, (times_s, values) in peaks.items()
    }
    runs = []
    for run, row in ((run_id(row), row) for row in rows):
        times_s, values = peaks[run]
        n_clipped = (clipped[run] or len(values)) if run in clipped else 0
        condition = run_condition(stated[run], row["duration_s"])
        runs.append(RunPeaks(condition, times_s, values, n_clipped))
    slams = predict_slams(
        runs, service.conditions(), service.tolerances, settings.tail_share, settings.confidence
    )
    notes += check_profile(slams.weighting.beyond_share, "so the level may be too low")
    fit = replace(slams.recommended, observed_max=largest_recorded(work, COUNT_PEAKS, largest))
    facts = {"measure": "peak", "assumptions": service.assumptions()}
    return replace(slams, recommended=fit.with_notes(notes)), facts | service.shares(
        slams.weighting
    )


def _predict(work: CraftWork, law: TailLaw) -> Output:
    if not may_plane(work):
        raise NotApplicableError("applies to small or fast craft, and this is a displacement ship")
    slams, facts = slams_of(work)
    fit, tails = slams.by_law(law)
    output = publish_fit(work, fit, facts)
    rows = [_row(law, *each) for each in zip(slams.conditions, tails, strict=True)]
    return Output({**output.rows, SLAM_TAILS: rows}, output.findings)


def _peaks_by_run(work: CraftWork) -> dict[RunId, tuple[Floats, Floats]]:
    """Their times and values."""
    ids, lists = ["trial_id", "run_id"], [("time_s", "list"), ("value", "list")]
    runs = work.rows(PEAKS).group_by(ids, use_threads=False).aggregate(lists)
    columns = (runs[name] for name in (*ids, "time_s_list", "value_list"))
    found = {
        (trial.as_py(), run.as_py()): (times.values.to_numpy(), values.values.to_numpy())
        for trial, run, times, values in zip(*columns, strict=True)
    }
    return defaultdict(lambda: (np.empty(0), np.empty(0)), found)


def _row(law: TailLaw, tested: Pool, tail: Tail) -> Row:
    condition, sample = tested.condition, tested.sample
    return {
        "model": law.name,
        "speed_kn": condition.speed_kn,
        "hs_m": condition.hs_m,
        "heading": condition.heading,
        "n_runs": len(tested.runs),
        "duration_s": condition.time,
        "impacts_per_hour": len(tested.peaks) / tested.hours,
        "share": tested.share,
        "unit": "g",
        "threshold": sample.threshold,
        "n_fitted": len(sample.peaks),
        "n_censored": int((~sample.is_measured).sum()),
        "shape": tail.shape,
        "shape_se": tail.shape_se,
        "scale": tail.scale,
    }


def _stage(law: TailLaw) -> CraftStage:
    return CraftStage(
        name=law.name,
        compute=lambda work: _predict(work, law),
        after=(COUNT_PEAKS, COUNT_WAVE_CYCLES),
        tables=(*PREDICTION_TABLES, SLAM_TAILS),
        sections=(LongTermSettings, ProfileSettings),
    )


WEIBULL_TAILS, PARETO_TAILS = _stage(WEIBULL), _stage(PARETO)
