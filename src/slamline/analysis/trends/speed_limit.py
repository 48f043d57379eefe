"""Reading a fitted or published trend backwards, for the highest speed within a limit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from slamline.analysis.signal.arrays import Floats
from slamline.analysis.trends.published import PublishedCategory
from slamline.analysis.trends.trend import Bilinear, Trend
from slamline.common.errors import NotApplicableError

_SPEEDS_KN = np.arange(0, 15_000) / 100


@dataclass(frozen=True)
class PublishedTrend:
    """A published equation that answers as a `Trend` does. Its margin is its worst known error."""

    category: PublishedCategory
    statistic: str

    @property
    def equation(self) -> Bilinear:
        return self.category.equations[self.statistic]

    def covers(self, speed_kn: float, hs_ft: float) -> bool:
        return bool(self.category.covers(speed_kn, hs_ft))

    def mean_margin(self, speed_kn: ArrayLike, hs_ft: ArrayLike) -> None:
        """The paper gives none."""

    def run_margin(self, speed_kn: ArrayLike, hs_ft: ArrayLike) -> Floats:
        value = self.equation.at(np.asarray(speed_kn, float), np.asarray(hs_ft, float))
        return np.abs(value) * max(map(abs, self.category.error_pct[self.statistic])) / 100


@dataclass(frozen=True)
class SpeedLimit:
    """Where the equation meets the limit, and where the top and the bottom of its band do."""

    speed_kn: float
    cautious_kn: float | None
    hopeful_kn: float | None


def highest_speed(trend: Trend | PublishedTrend, hs_ft: float, limit: float) -> SpeedLimit:
    """Raises `NotApplicableError` where the equation sets no such speed."""
    at_rest, per_knot = trend.equation.at(0.0, hs_ft), trend.equation.per_knot(hs_ft)
    if per_knot <= 0:
        raise NotApplicableError(
            f"in {hs_ft:.3g} ft the equation does not rise with speed, so it sets no highest speed"
        )
    if at_rest > limit:
        raise NotApplicableError(
            f"in {hs_ft:.3g} ft no speed is within {limit:.3g}: "
            f"the equation gives {at_rest:.3g} at rest"
        )
    speed = (limit - at_rest) / per_knot
    margin = trend.run_margin(_SPEEDS_KN, hs_ft)
    if margin is None:
        return SpeedLimit(speed, None, None)
    values = at_rest + per_knot * _SPEEDS_KN
    within, beyond = _SPEEDS_KN[values + margin <= limit], _SPEEDS_KN[values - margin >= limit]
    cautious = float(within[-1]) if len(within) else None
    return SpeedLimit(speed, cautious, float(beyond[0]) if len(beyond) else None)
