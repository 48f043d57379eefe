"""The Ride Severity Index and the crew zones (Riley et al., Ride Severity Index; and 2014)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from slamline.analysis.motion.intervals import Blocks, jackknife
from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import InputError

# As `intervals.UNSEEN_SLAM`, for the index of the peaks, and of the statistics without and with
# A1/100. The SQL macro `ride_severity_limits` has the last two.
UNSEEN_IN_PEAKS, UNSEEN_IN_STATISTICS, UNSEEN_WITH_1_100 = 9.0, 13.0, 22.0
# Two gauges of one run would both have felt that slam, so it moves their index less.
SHARED_WAVES = 0.25


@dataclass(frozen=True)
class CrewZone:
    """A zone holds the values of A1/10 from the last zone's limit to just below its own."""

    name: str
    below_g: float
    effect: str


# Riley et al. (2014), table 3. The SQL macro `crew_zone` has the same limits.
CREW_ZONES = (
    CrewZone("I", 1.0, "effective for 4 hours or more"),
    CrewZone("II", 2.0, "effective for 1 to 2 hours"),
    CrewZone("III", 3.0, "discomfort and limited performance"),
    CrewZone("IV", 4.0, "extreme discomfort"),
    CrewZone("injury", math.inf, "risk of injury"),
)


def crew_zone(a_1_10_g: float) -> CrewZone:
    """The zone of a ride with this vertical, rigid-body A1/10."""
    if not math.isfinite(a_1_10_g):
        raise InputError(f"A1/10 must be a number of g, not {a_1_10_g}")
    return next(zone for zone in CREW_ZONES if a_1_10_g < zone.below_g)


def ride_severity_index(baseline: ArrayLike, other: ArrayLike) -> float | None:
    """How much harder one ride is than another: the slope through the origin of paired values.

    Args:
        baseline: Values of the reference ride, in any unit: its peaks from the highest down, or
            statistics such as RMS, A1/3, A1/10 and A1/100.
        other: The matching values of the other ride, in the same order and unit. They are not
            sorted here. A pair that holds a NaN or None is left out.

    Returns:
        The least-squares slope of `other` against `baseline`; above 1, the other ride is harder.
        It is None where no pair is left, or the baseline is all zeros.

    Raises:
        SlamlineError: The two are not rows of the same length.

    Example:
        >>> import slamline
        >>> slamline.ride_severity_index([4.0, 2.0, 1.0], [6.0, 3.0, 1.5])
        1.5
    """
    x, y = np.asarray(baseline, dtype=np.float64), np.asarray(other, dtype=np.float64)
    if x.ndim != 1 or x.shape != y.shape:
        raise InputError(f"the values must come in pairs, not in shapes {x.shape} and {y.shape}")
    defined = np.isfinite(x) & np.isfinite(y)
    x, y = x[defined], y[defined]
    return float(x @ y / (x @ x)) if x.any() else None


def pair_by_rank(
    baseline: ArrayLike, other: ArrayLike, duration_ratio: float = 1.0
) -> tuple[Floats, Floats]:
    """Tallest with tallest, and so on until either ride has no more peaks.

    `duration_ratio` is the other ride's duration over the baseline's. A longer ride meets taller
    peaks, so it is read at the ranks that are exceeded as often per hour as those of the shorter.
    """
    if duration_ratio < 1:
        y, x = pair_by_rank(other, baseline, 1 / duration_ratio)
        return x, y
    x, y = (np.sort(np.asarray(peaks, dtype=np.float64))[::-1] for peaks in (baseline, other))
    ranks = (np.arange(len(x)) + 0.5) * duration_ratio - 0.5
    ranks = ranks[ranks <= len(y) - 1]
    return x[: len(ranks)], np.interp(ranks, np.arange(len(y)), y) if len(ranks) else y[:0]


@dataclass(frozen=True, eq=False)
class RidePair:
    """The limits of the index of two rides, from the same block left out of both.

    Whatever waves the rides share then cancel. `t` is `intervals.t_factor`.
    """

    baseline: Blocks
    other: Blocks
    t: float
    same_runs: bool

    def limits_by_peaks(self, index: float, duration_ratio: float) -> tuple[float, float] | None:
        pairs = zip(self.baseline.peaks_without, self.other.peaks_without, strict=True)
        without = [ride_severity_index(*pair_by_rank(x, y, duration_ratio)) for x, y in pairs]
        return self._limits(index, without, UNSEEN_IN_PEAKS)

    def limits_by_statistics(
        self, index: float, names: Sequence[str]
    ) -> tuple[float, float] | None:
        x, y = (
            np.transpose([ride.statistics_without[name] for name in names])
            for ride in (self.baseline, self.other)
        )
        unseen = UNSEEN_WITH_1_100 if "a_1_100" in names else UNSEEN_IN_STATISTICS
        return self._limits(index, list(map(ride_severity_index, x, y)), unseen)

    def _limits(
        self, index: float, without: Sequence[float | None], unseen: float
    ) -> tuple[float, float] | None:
        scatter = jackknife(np.array(without, dtype=np.float64))
        if not (
            scatter and self.baseline.n_peaks_without.all() and self.other.n_peaks_without.all()
        ):
            return None
        unseen *= SHARED_WAVES if self.same_runs else 1
        below, above = (
            self.t * math.hypot(scatter[0], unseen * ride.slam_weight)
            for ride in (self.baseline, self.other)
        )
        return index * math.exp(-below), index * math.exp(above)
