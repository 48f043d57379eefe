"""Sharing a service life among the conditions that were tested."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from slamline.analysis.extremes.evidence import Evidence
from slamline.analysis.signal.arrays import Floats

# For choosing a stand-in, another heading is as far away as this many tolerances.
_OTHER_HEADING = 3.0
_UNKNOWN = 1e6
_ROUNDING = 1e-6
# A test may be this much milder, as when 3 ft is logged as 0.91 m, and no more.
_ROUNDING_OF_UNITS = 0.005


@dataclass(frozen=True)
class Condition:
    """`time` is in any one unit. In a profile None means as tested; in a test, not known."""

    time: float
    speed_kn: float | None = None
    hs_m: float | None = None
    heading: str | None = None


@dataclass(frozen=True, eq=False)
class Weighting:
    """`shares` add up to one: the part of the service life that each tested condition stands for.

    `outside_share` of the profile matches no test. `beyond_share`, a part of that, has no test on
    its heading that was as fast and as rough, so its loads may be higher than its stand-in's.
    `untested` are the fewest conditions of the profile whose tests would cover that part.
    """

    shares: Floats
    outside_share: float
    beyond_share: float
    untested: Sequence[Evidence] = ()


def weigh_conditions(
    profile: Sequence[Condition],
    tested: Sequence[Condition],
    speed_tolerance_kn: float = 3.0,
    hs_tolerance_m: float = 0.15,
) -> Weighting:
    """Give each part of the profile to the tests that match it, in proportion to their time.

    A test matches if it was at least as fast and as rough, by no more than the tolerances. A part
    with no match goes to the nearest test that was at least as severe, or else the nearest.
    """
    tolerances = speed_tolerance_kn, hs_tolerance_m
    weighting = _weigh(profile, tested, *tolerances)
    is_covered = _is_covered(profile, tested)
    beyond = [p for p, covered in zip(profile, is_covered, strict=True) if p.time and not covered]
    hardest: list[Condition] = []
    for part in sorted(beyond, key=lambda p: (-(p.hs_m or 0), -(p.speed_kn or 0), not p.heading)):
        if not (hardest and _is_covered([part], hardest)[0]):
            hardest.append(part)
    if not hardest:
        return weighting
    # New tests would also take over from the stand-ins that are further away.
    planned = [replace(part, time=sum(each.time for each in tested)) for part in hardest]
    shares = _weigh(profile, [*tested, *planned], *tolerances).shares[len(tested) :]
    untested = [
        Evidence(0.0, share, part.speed_kn, part.hs_m, part.heading)
        for part, share in zip(hardest, shares.tolist(), strict=True)
    ]
    return replace(weighting, untested=untested)


def _is_covered(profile: Sequence[Condition], tested: Sequence[Condition]) -> NDArray[np.bool_]:
    return np.asarray((_as_severe(profile, tested) & _on_heading(profile, tested)).any(axis=1))


def _on_heading(profile: Sequence[Condition], tested: Sequence[Condition]) -> NDArray[np.bool_]:
    return np.array([[p.heading in (None, t.heading) for t in tested] for p in profile])


def _as_severe(profile: Sequence[Condition], tested: Sequence[Condition]) -> NDArray[np.bool_]:
    """Whether each test (a column) was as fast and as rough as each part of the profile (a row)."""
    wanted, met = (
        np.array([(c.speed_kn, c.hs_m) for c in each], dtype=np.float64)
        for each in (profile, tested)
    )
    reaches = met * (1 + _ROUNDING_OF_UNITS) >= wanted[:, None]
    return np.asarray((reaches | np.isnan(wanted[:, None])).all(axis=2))


def _weigh(
    profile: Sequence[Condition],
    tested: Sequence[Condition],
    speed_tolerance_kn: float,
    hs_tolerance_m: float,
) -> Weighting:
    speed = _steps([c.speed_kn for c in profile], [c.speed_kn for c in tested], speed_tolerance_kn)
    height = _steps([c.hs_m for c in profile], [c.hs_m for c in tested], hs_tolerance_m)
    on_heading, severe = _on_heading(profile, tested), _as_severe(profile, tested)
    covers = severe & on_heading
    matches = covers & (speed <= 1) & (height <= 1)
    distance = np.hypot(np.hypot(speed, height), _OTHER_HEADING * ~on_heading)
    chosen = np.ones_like(matches)
    for preferred in (severe, covers):
        chosen = np.where(preferred.any(axis=1, keepdims=True), preferred, chosen)
    distance = np.where(chosen, distance, np.inf)
    nearest = distance <= distance.min(axis=1, keepdims=True) + _ROUNDING
    is_inside = np.asarray(matches.any(axis=1))
    split = np.where(is_inside[:, None], matches, nearest) * [each.time for each in tested]
    time = np.array([each.time for each in profile]) / sum(each.time for each in profile)
    return Weighting(
        shares=time @ (split / split.sum(axis=1, keepdims=True)),
        outside_share=float(time[~is_inside].sum()),
        beyond_share=float(time[~covers.any(axis=1)].sum()),
    )


def group_conditions(
    runs: Sequence[Condition], speed_tolerance_kn: float = 3.0, hs_tolerance_m: float = 0.15
) -> list[list[int]]:
    """The indices of runs on one heading that are within the tolerances of their group's first."""

    def is_near(first: float | None, second: float | None, tolerance: float) -> bool:
        if first is None or second is None:
            return first is second
        return abs(first - second) <= tolerance + _ROUNDING

    def is_alike(first: Condition, second: Condition) -> bool:
        return (
            first.heading == second.heading
            and is_near(first.speed_kn, second.speed_kn, speed_tolerance_kn)
            and is_near(first.hs_m, second.hs_m, hs_tolerance_m)
        )

    groups: dict[int, list[int]] = {}
    for index in sorted(range(len(runs)), key=lambda i: (runs[i].hs_m or 0, runs[i].speed_kn or 0)):
        first = next((first for first in groups if is_alike(runs[first], runs[index])), index)
        groups.setdefault(first, []).append(index)
    return list(groups.values())


def mean_condition(group: Sequence[Condition]) -> Condition:
    """A group's whole time, at its mean speed and wave height."""
    times = [run.time for run in group]
    values = np.array([(run.speed_kn, run.hs_m) for run in group], dtype=np.float64)
    means = np.average(values, axis=0, weights=times)
    speed_kn, hs_m = (None if np.isnan(mean) else float(mean) for mean in means)
    return Condition(sum(times), speed_kn, hs_m, group[0].heading)


def _steps(
    wanted: Sequence[float | None], tested: Sequence[float | None], tolerance: float
) -> Floats:
    """By how many tolerances each test (a column) exceeds each part of the profile (a row)."""
    target = np.array(wanted, dtype=np.float64)[:, None]
    steps = (np.array(tested, dtype=np.float64) - target) / (tolerance + _ROUNDING)
    return np.where(np.isnan(target), 0.0, np.nan_to_num(steps, nan=-_UNKNOWN))
