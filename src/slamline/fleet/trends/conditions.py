"""Checking the logged weights, speeds and seas of the whole fleet."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from duckdb import DuckDBPyConnection

from slamline.analysis.trends.plausibility import Size, condition_faults, size_fault
from slamline.analysis.trends.unit_slips import UnitSlip, find_unit_slips
from slamline.fleet.connection import fetch_rows
from slamline.fleet.fit import FleetFinding
from slamline.fleet.trends.equations import Row
from slamline.schemas.settings.categories import CategorySettings
from slamline.schemas.settings.trends import TrendSettings

# `ride` is A1/10. A report may give only another statistic, whose usual ratio to it is near enough.
_RUNS = """
    SELECT craft_id, trial_id, run_id, runs.category, runs.origin, trials.origin AS trial_origin,
        weight_kg, length_m, speed_kn, hs_m, hs_ft, wave_period_s, ride
    FROM runs JOIN trials USING (craft_id, trial_id) LEFT JOIN (
        SELECT trial_id, run_id, median(coalesce(a_1_10, a_1_100 / 1.55, a_1_3 / 0.72)) AS ride
        FROM gauge_runs WHERE heading = 'head' AND location = 'lcg' AND axis = 'z' AND fit_for_use
        GROUP BY ALL
    ) USING (trial_id, run_id)
    ORDER BY trial_id, run_id
"""
# Slower or calmer than this, the ride follows no power of speed and height.
_LEAST_KN, _LEAST_FT = 3.0, 0.3
_ADVICE = "Correct the log, or list the trial in `confirmed_trials` under [trends]"


def implausible_conditions(
    connection: DuckDBPyConnection, settings: TrendSettings
) -> list[FleetFinding]:
    """A finding with no `run_id` concerns every run of its trial."""
    trials, findings = defaultdict(list), []
    fleets: dict[tuple[object, ...], list[Row]] = defaultdict(list)
    for run in fetch_rows(connection, _RUNS):
        trials[run["trial_id"]].append(run)
    for trial_id, runs in trials.items():
        own = [] if trial_id in settings.confirmed_trials else list(_impossible(runs))
        findings += own
        faulty = {finding.run_id for finding in own}
        for run in runs:
            if not faulty & {None, run["run_id"]} and _is_comparable(run, settings):
                # A craft with no category is compared with its own other trials.
                like = (run["category"],) if run["category"] else (None, run["craft_id"])
                fleets[*like, run["trial_origin"] == "simulated"].append(run)
    slips = (finding for runs in fleets.values() for finding in _slipped(runs))
    return findings + [each for each in slips if each.trial_id not in settings.confirmed_trials]


def _impossible(runs: Sequence[Row]) -> Iterator[FleetFinding]:
    size = _size(runs[0])
    speeds = (run["speed_kn"] or 0.0 for run in runs)
    top_kn = max((kn for kn in speeds if kn <= size.max_speed_kn()), default=0.0)
    if fault := size_fault(size, top_kn):
        yield _finding(runs[0], fault, of_trial=True)
        size = Size(None, None)
    for run in runs:
        conditions = run["speed_kn"], run["hs_m"], run["wave_period_s"]
        yield from (_finding(run, fault) for fault in condition_faults(size, *conditions))


def _size(run: Row) -> Size:
    """A craft that states only a published category is no heavier than that category's heaviest."""
    span = CategorySettings().by_weight.get(run["category"])
    if span and not (run["weight_kg"] or run["length_m"]):
        return Size(span.max_weight, None, f"a craft of Category {run['category']}")
    return Size(run["weight_kg"], run["length_m"])


def _is_comparable(run: Row, settings: TrendSettings) -> bool:
    """Swell is gentle for its height, and would pass for feet written as metres."""
    period_s = run["wave_period_s"]
    return (
        (run["ride"] or 0) > 0
        and (run["speed_kn"] or 0) >= _LEAST_KN
        and (run["hs_ft"] or 0) >= _LEAST_FT
        and (period_s is None or period_s <= settings.max_wave_period)
        and run["run_id"] not in settings.exclude_runs.get(run["trial_id"], ())
    )


def _slipped(runs: Sequence[Row]) -> Iterator[FleetFinding]:
    trial = np.unique([run["trial_id"] for run in runs], return_inverse=True)[1]
    speed, height, period, ride = (
        np.array([run[name] for run in runs], float)
        for name in ("speed_kn", "hs_ft", "wave_period_s", "ride")
    )
    for slip in find_unit_slips(speed, height, period, ride, trial):
        own = trial == slip.trial
        logged, unit = (speed[own], "kn") if slip.condition == "speed" else (height[own], "ft")
        yield _finding(runs[own.argmax()], _described(slip, logged.max(), unit), of_trial=True)


def _described(slip: UnitSlip, highest: float, unit: str) -> str:
    return (
        f"its {slip.condition}s are unlike those of the other trials, and its accelerations are "
        f"{slip.ratio:.2g} times what theirs would be in such conditions; the likely slip is "
        f"{slip.name} (the highest would be {highest / slip.factor:.3g} {unit}, "
        f"not {highest:.3g} {unit})"
    )


def _finding(run: Row, fault: str, of_trial: bool = False) -> FleetFinding:
    return FleetFinding(
        "warning",
        "implausible_condition",
        f"{fault}. {_ADVICE}",
        unfit=True,
        craft_id=run["craft_id"],
        trial_id=run["trial_id"],
        run_id=None if of_trial else run["run_id"],
        origin=run["trial_origin" if of_trial else "origin"],
    )
