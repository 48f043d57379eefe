"""The stages that predict a service life's wave-induced maximum from the intervals' √E."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from slamline.analysis.extremes.evidence import REACH, Evidence
from slamline.analysis.extremes.exceedance import ExtremeFit, Note
from slamline.analysis.extremes.long_term import (
    Intervals,
    allow_for_law,
    choose_model,
    cycles_per_hour_from_length,
    fit_lewis_bennet,
    fit_log_normal,
    grouped_sea_states,
    require_intervals,
    shortage_of_intervals,
)
from slamline.analysis.extremes.operating_profile import Condition, group_conditions
from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import NotApplicableError
from slamline.schemas.settings.extremes.long_term import LongTermSettings
from slamline.schemas.settings.extremes.profile import ProfileSettings
from slamline.schemas.tables.extremes.waves import WAVE_INTERVALS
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
from slamline.stages.stage import CraftStage, CraftWork

_COLUMNS = (
    *("interval_number", "duration_s", "n_cycles", "root_e"),
    *("p2p_max", "rayleigh_fits", "wave_band_high_hz"),
)
# Runs that began less than this far apart may have met the same weather.
_SAME_WEATHER_S = 12 * 3600
# A ship's record stands for the sea state around it, as the report's half hour does for four hours.
_MOST_SAMPLED = 8.0
# With more seconds at the gauge's limit than this for each cycle, √E itself is too low.
_MOST_CLIPPED = 0.15

_NOT_FOR_SLAMS = Note(
    "poor_fit",
    "this model is for a ship's motion in waves, and a small or fast craft's extremes are slams",
)

# A fit, and further columns of `long_term`.
Prediction = tuple[ExtremeFit, Row]


def predict_waves(work: CraftWork, model: str) -> Prediction:
    if may_plane(work):
        fit, facts = _MODELS[model](work)
        return fit.with_notes([_NOT_FOR_SLAMS]), facts
    recommended = predict_ship(work)
    if recommended[0].model == model:
        return recommended
    fit, facts = _MODELS[model](work)
    return fit.beside(recommended[0].curve), facts


def predict_ship(work: CraftWork) -> Prediction:
    """The prediction to recommend."""
    first = _log_normal(work)
    try:
        second = _lewis_bennet(work)
    except NotApplicableError:
        return allow_for_law(first[0]), first[1]
    fit = choose_model(first[0], second[0], bool(service_of(work).profile.sea_states))
    return allow_for_law(fit), (first if fit.model == first[0].model else second)[1]


def _log_normal(work: CraftWork) -> Prediction:
    settings = work.settings(LongTermSettings)
    rows, notes = _intervals_at_sea(work)
    intervals = _intervals(work, rows)
    fit = fit_log_normal(intervals, settings.sea_state_duration, settings.confidence)
    return _in_service(work, fit.with_notes(notes), rows, uses=())


def _lewis_bennet(work: CraftWork) -> Prediction:
    at_sea, notes = _intervals_at_sea(work)
    if not (rows := [row for row in at_sea if row["condition"].hs_m is not None]):
        raise NotApplicableError("no run has a wave height")
    if n_unknown := len(at_sea) - len(rows):
        notes.append(Note("ok", f"{n_unknown} interval(s) with no wave height are left out"))
    tested = [row["condition"] for row in rows]
    hs_m, states = np.array([t.hs_m for t in tested]), service_of(work).profile.sailed_sea_states
    route = [Condition(state.share, hs_m=state.wave_height) for state in states] or tested
    heights, shares = np.array([(each.hs_m, each.time) for each in route]).T
    intervals, confidence = _intervals(work, rows), work.settings(LongTermSettings).confidence
    fit = fit_lewis_bennet(intervals, hs_m, *grouped_sea_states(heights, shares), confidence)
    if not states:
        notes.append(_note_on_recorded_seas(work, hs_m))
    return _in_service(work, fit.with_notes(notes), rows, uses=("sea states",))


def _in_service(
    work: CraftWork, fit: ExtremeFit, rows: Sequence[Row], uses: Sequence[str]
) -> Prediction:
    """Set a fit against the profile, the recorded time and the largest cycle."""
    service, intervals = service_of(work), _intervals(work, rows)
    weighting, evidence = service.weigh([r["condition"] for r in rows]), _evidence(work, rows)
    evidence = replace(evidence, least_h=evidence.counted_h * shortage_of_intervals(intervals))
    fit = replace(
        fit.with_notes(check_profile(weighting.beyond_share, "so the level may be too low")),
        evidence=[evidence, *(replace(each, reach=evidence.reach) for each in weighting.untested)],
        observed_max=_largest_cycle(work),
        recorded_h=evidence.counted_h,
    )
    facts = {
        "measure": "peak_to_peak",
        "cycles_per_hour": intervals.cycles_per_hour,
        "assumptions": service.assumptions(uses),
    }
    return fit, facts | service.shares(weighting)


def _evidence(work: CraftWork, rows: Sequence[Row]) -> Evidence:
    by_run: dict[RunId, float] = defaultdict(float)
    for row in rows:
        by_run[run_id(row)] += row["duration_s"] / 3600
    hours = np.array(list(by_run.values()))
    sampled = np.clip(
        work.settings(LongTermSettings).sea_state_duration, hours, _MOST_SAMPLED * hours
    )
    hardest = max(rows, key=lambda row: row["root_e"])["condition"]
    conditions = list(dict.fromkeys(replace(row["condition"], time=0) for row in rows))
    return Evidence(
        float(hours.sum()),
        speed_kn=hardest.speed_kn,
        hs_m=hardest.hs_m,
        heading=hardest.heading,
        n_conditions=len(group_conditions(conditions, *service_of(work).tolerances)),
        reach=REACH * float(sampled.sum() / hours.sum()),
    )


def _largest_cycle(work: CraftWork) -> float | None:
    columns = ["trial_id", "run_id", "p2p_max", "start_s", "duration_s"]
    rows = work.rows(WAVE_INTERVALS).select(columns).drop_null().sort_by("p2p_max").to_pylist()
    # The last interval of each run is now its largest.
    largest = {
        run_id(row): Largest(row["p2p_max"], row["start_s"], row["start_s"] + row["duration_s"])
        for row in rows
    }
    return largest_recorded(work, COUNT_WAVE_CYCLES, largest)


def _note_on_recorded_seas(work: CraftWork, hs_m: Floats) -> Note:
    """The recordings serve as the route only if they hold a year's worth of sea states."""
    seen_h = len(hs_m) * work.settings(LongTermSettings).sea_state_duration
    text = (
        f"no sea above the highest recorded, {hs_m.max():.3g} m, is counted, so the level may be "
        "low; sea states in a profile would add the rarer ones"
    )
    return Note("ok" if seen_h >= service_of(work).hours_per_year else "short_of_data", text)


def _intervals_at_sea(work: CraftWork) -> tuple[list[Row], list[Note]]:
    """In time order where that is known, each with its run's `condition` and `began_s`."""
    settings = work.settings(LongTermSettings)
    usable, notes = usable_rows(work, COUNT_WAVE_CYCLES, WAVE_INTERVALS, *_COLUMNS)
    runs = {(trial.id, run.id): run for trial, run in work.runs()}
    rows = []
    for row in usable:
        if row["n_cycles"] >= settings.min_cycles and row["root_e"] > settings.calm:
            run = runs[row["trial_id"], row["run_id"]]
            began_s = run.began.timestamp() if run.began else None
            condition = run_condition(run.conditions, row["duration_s"])
            rows.append({**row, "condition": condition, "began_s": began_s})
    if n_calm := len(usable) - len(rows):
        notes.append(Note("ok", f"{n_calm} calm or very short interval(s) are left out"))
    try:
        require_intervals(np.array([row["root_e"] for row in rows]))
    except NotApplicableError as error:
        raise NotApplicableError("; ".join([str(error), *(n.text for n in notes)])) from None
    rows.sort(key=lambda row: row["began_s"] or 0)
    return rows, [*notes, *_check_short_term(rows), *_check_clipping(work, rows)]


def _check_clipping(work: CraftWork, rows: Sequence[Row]) -> list[Note]:
    for run, n_clipped in clipped_counts(work, COUNT_WAVE_CYCLES).items():
        n_cycles = sum(row["n_cycles"] for row in rows if run_id(row) == run)
        if 0 < _MOST_CLIPPED * n_cycles < (n_clipped or 0):
            return [Note("poor_fit", f"run {run[1]} clipped so often that its √E is too low")]
    return []


def _check_short_term(rows: Sequence[Row]) -> list[Note]:
    notes = []
    # The roughest intervals decide the prediction, and are where slams break the law.
    roughest = sorted(rows, key=lambda row: row["root_e"])[-max(len(rows) // 3, 3) :]
    if 2 * sum(row["rayleigh_fits"] is False for row in roughest) > len(roughest):
        text = "most of the roughest intervals do not follow the Rayleigh law, as with slams"
        notes.append(Note("poor_fit", text))
    edges_hz = [row["wave_band_high_hz"] or np.inf for row in rows]
    if max(edges_hz) > 1.2 * min(edges_hz):
        text = "the intervals have different wave bands; give every trial the craft's length"
        notes.append(Note("poor_fit", text))
    return notes


def _intervals(work: CraftWork, rows: Sequence[Row]) -> Intervals:
    if work.settings(LongTermSettings).cycles == "measured":
        per_hour = 3600 * sum(row["n_cycles"] for row in rows) / sum(r["duration_s"] for r in rows)
    elif length_m := service_of(work).length_m:
        per_hour = cycles_per_hour_from_length(length_m)
    else:
        raise NotApplicableError(
            "the method estimates cycles from the craft's length; give `length` under [craft] in "
            "the manifest"
        )
    follows = [False, *(_is_soon_after(earlier, later) for earlier, later in pairwise(rows))]
    return Intervals(np.array([row["root_e"] for row in rows]), np.array(follows), per_hour)


def _is_soon_after(earlier: Row, later: Row) -> bool:
    if (earlier["trial_id"], earlier["run_id"]) == (later["trial_id"], later["run_id"]):
        return True
    if earlier["began_s"] is None or later["began_s"] is None:
        return False
    ended_s = earlier["began_s"] + earlier["interval_number"] * earlier["duration_s"]
    return bool(later["began_s"] - ended_s < _SAME_WEATHER_S)


_MODELS = {"log_normal": _log_normal, "lewis_bennet": _lewis_bennet}


def _stage(model: str) -> CraftStage:
    return CraftStage(
        name=model,
        compute=lambda work: publish_fit(work, *predict_waves(work, model)),
        after=(COUNT_WAVE_CYCLES,),
        tables=PREDICTION_TABLES,
        sections=(LongTermSettings, ProfileSettings),
    )


LOG_NORMAL, LEWIS_BENNET = map(_stage, _MODELS)
