"""What a programme of speeds and seas cannot show, and what to add to it."""

from dataclasses import dataclass

import numpy as np

from slamline.analysis.signal.arrays import Floats
from slamline.analysis.trends.trend import terms

# Dropping the top speeds on the rough day gives about 0.55. At 0.7 the variance of each slope is
# doubled. Few runs fall near a line by chance, so they need more, and very few are not judged.
_CONFOUNDED, _CONFOUNDED_IF_FEW = 0.7, 0.75
_FEW_RUNS, _MIN_RUNS = 12, 5
_STEPS = 21
# A new test may be as slow, or as calm, as this share of the highest so far.
_LOWEST_SHARE = 0.7


@dataclass(frozen=True)
class SpeedLine:
    """The line along which speed went with wave height, and how far from it the runs reach."""

    speed_kn: float
    kn_per_ft: float
    reach_kn: float

    def at(self, hs_ft: float) -> float:
        return self.speed_kn + self.kn_per_ft * hs_ft

    def is_near(self, speed_kn: float, hs_ft: float) -> bool:
        return abs(speed_kn - self.at(hs_ft)) <= self.reach_kn


def confounding(speed_kn: Floats, hs_ft: Floats) -> tuple[SpeedLine, float] | None:
    """The line and the correlation, where speed and wave height went together."""
    if len(speed_kn) < _MIN_RUNS or not (np.ptp(speed_kn) and np.ptp(hs_ft)):
        return None
    correlation = float(np.corrcoef(speed_kn, hs_ft)[0, 1])
    if abs(correlation) < (_CONFOUNDED_IF_FEW if len(speed_kn) < _FEW_RUNS else _CONFOUNDED):
        return None
    slope, intercept = np.polyfit(hs_ft, speed_kn, 1).tolist()
    apart = np.abs(speed_kn - intercept - slope * hs_ft)
    reach = min(apart.max(), 2 * np.sqrt(np.mean(apart**2))) + 0.01 * np.ptp(speed_kn)
    return SpeedLine(intercept, slope, float(reach)), correlation


def runnable(speed_kn: Floats, hs_ft: Floats, min_hs_ft: float = 0.0) -> tuple[Floats, Floats]:
    """A grid of conditions, none faster than a craft has already run in a sea as high."""
    lowest_kn, lowest_ft = (min(x.min(), _LOWEST_SHARE * x.max()) for x in (speed_kn, hs_ft))
    lowest_ft = max(lowest_ft, min(min_hs_ft, hs_ft.min()))
    heights = np.linspace(lowest_ft, hs_ft.max(), _STEPS)
    speeds = np.linspace(lowest_kn, speed_kn.max(), _STEPS)
    speed, height = (each.ravel() for each in np.meshgrid(speeds, heights))
    # Half a step of slack, or the grid would miss the very corners that were run.
    slack_kn, slack_ft = (np.ptp(each) / _STEPS / 2 for each in (speeds, heights))
    was_run = (speed_kn >= speed[:, None] - slack_kn) & (hs_ft >= height[:, None] - slack_ft)
    return speed[was_run.any(axis=1)], height[was_run.any(axis=1)]


def next_test(
    speed_kn: Floats, hs_ft: Floats, n_new: int, min_hs_ft: float = 0.0
) -> tuple[float, float]:
    """The speed and height at which `n_new` runs most reduce the equation's variance.

    That variance is averaged over all runnable conditions, as in an I-optimal design. The runs
    need not be enough for a fit.
    """
    grid = runnable(speed_kn, hs_ft, min_hs_ft)
    centre, span = np.mean(grid, axis=1), np.maximum(np.ptp(grid, axis=1), 1e-9)
    typical = np.mean(speed_kn * hs_ft) or 1.0

    def described(speed: Floats, height: Floats) -> tuple[Floats, Floats]:
        """Terms, and the variance of a run, which grows with the severity of its conditions."""
        scores = (np.column_stack([speed, height]) - centre) / span
        return terms(*scores.T), 0.25 + (speed * height / typical) ** 2

    (old, old_variance), (new, new_variance) = described(speed_kn, hs_ft), described(*grid)
    added = n_new * new[:, :, None] * new[:, None, :]
    # The small ridge makes a term that the runs cannot settle very costly, and not undefined.
    ridge = 1e-4 * np.eye(4)
    inverse = np.linalg.inv(old.T @ old + added + ridge)
    noise = old.T * old_variance @ old + added * new_variance[:, None, None] + ridge
    best = np.einsum("nij,ji->n", inverse @ noise @ inverse, new.T @ new).argmin()
    return float(grid[0][best]), float(grid[1][best])
