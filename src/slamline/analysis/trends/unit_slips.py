"""Finding a trial whose speeds or wave heights were all logged in the wrong unit.

Hulls differ by as much as such a slip changes the ride, so the ride alone cannot show one. A slip
is named only where it explains two oddities at once: the trial's conditions are unlike the fleet's,
and its ride is unlike the fleet's for those conditions.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from slamline.analysis.signal.arrays import Floats, Indices
from slamline.analysis.trends.plausibility import (
    FEET_AS_METRES,
    KNOTS_AS_M_S,
    M_S_AS_KNOTS,
    METRES_AS_FEET,
)

_SLIPS = {"speed": KNOTS_AS_M_S | M_S_AS_KNOTS, "wave height": FEET_AS_METRES | METRES_AS_FEET}
_MIN_TRIALS = 3
# The ride goes about as these powers of speed, height and period. The first two are near the
# published equations'. A fleet's own runs soon outweigh them.
_USUAL_POWERS, _WEIGHT_OF_POWERS = np.array([1.0, 1.3, -1.0]), 0.3
# Standard deviations between trials, of the logarithms of speed, height and ride. They count as
# this many trials, so that a few trials that happen to be alike do not make every other one odd.
_USUAL_SPREADS, _WEIGHT_OF_SPREADS = np.array([0.2, 0.3, 0.25]), 3
_DEVIATIONS_IN_MEDIAN = 1.4826
# Falls in squared standard scores: that each oddity must show, and that both together must.
_EACH, _BOTH = 3.0, 14.0
# The corrected trial must lie within this many standard deviations of the fleet. The powers are
# rough, so it may instead keep this share of its distance.
_ORDINARY, _LEFT_OVER = 2.5, 0.5


@dataclass(frozen=True)
class UnitSlip:
    """The logged `condition` is `factor` times the true one.

    `ratio` is the trial's ride over the fleet's in the logged conditions.
    """

    trial: int
    condition: str
    name: str
    factor: float
    ratio: float


def find_unit_slips(
    speed_kn: Floats, hs_ft: Floats, period_s: Floats, values: Floats, trial: Indices
) -> Iterator[UnitSlip]:
    """Of like craft in head seas. All are above zero, but an unknown period is NaN.

    `trial` numbers the trials from zero.
    """
    counts = np.bincount(trial)
    if len(counts) < _MIN_TRIALS:
        return
    is_known = np.isfinite(period_s)
    period_s = np.where(is_known, period_s, np.median(period_s[is_known]) if is_known.any() else 1)
    logs = np.log([speed_kn, hs_ft, period_s, values]).T
    means = np.column_stack([np.bincount(trial, column) / counts for column in logs.T])
    # A wrong unit cancels within its trial, so it cannot bend these powers.
    x, y = np.hsplit(logs - means[trial], [3])
    squares = x.T @ x + _WEIGHT_OF_POWERS * np.eye(3)
    powers = np.linalg.solve(squares, x.T @ y[:, 0] + _WEIGHT_OF_POWERS * _USUAL_POWERS)
    trials = np.c_[means[:, :2], means[:, 3] - means[:, :3] @ powers]
    for number, own in enumerate(trials):
        others = np.delete(trials, number, axis=0)
        centre = np.median(others, axis=0)
        seen = _DEVIATIONS_IN_MEDIAN * np.median(np.abs(others - centre), axis=0)
        variance = (len(others) - 1) * seen**2 + _WEIGHT_OF_SPREADS * _USUAL_SPREADS**2
        spread = np.sqrt(variance / (len(others) - 1 + _WEIGHT_OF_SPREADS))
        if found := _best_slip(own - centre, spread, powers):
            yield UnitSlip(number, *found, float(np.exp(own[2] - centre[2])))


def _best_slip(apart: Floats, spread: Floats, powers: Floats) -> tuple[str, str, float] | None:
    found = {}
    for axis, (condition, slips) in enumerate(_SLIPS.items()):
        for name, factor in slips.items():
            pair = [axis, 2]
            logged = apart[pair] / spread[pair]
            corrected = logged + np.log(factor) * np.array([-1, powers[axis]]) / spread[pair]
            gains = logged**2 - corrected**2
            is_explained = np.abs(corrected) < np.maximum(_ORDINARY, _LEFT_OVER * np.abs(logged))
            if gains.min() > _EACH and gains.sum() > _BOTH and is_explained.all():
                found[gains.sum()] = condition, name, factor
    return found[max(found)] if found else None
