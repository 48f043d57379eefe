"""Sixteen simulated hulls over a range of speeds and seas, as a truth for the trend studies.

The physical model makes 240 hours of 3-minute runs, once, in about 3 minutes. Their statistics are
kept in build/. A smooth surface through each hull's runs then gives its mean in any conditions, and
the runs' own departures from that surface give the scatter.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement, product
from pathlib import Path

import numpy as np

from slamline.analysis.motion.peaks import peak_statistics
from slamline.common.constants import (
    KILOGRAMS_PER_POUND,
    METRES_PER_FOOT,
    METRES_PER_SECOND_PER_KNOT,
)
from slamline.simulate.planing_hull import Hull, Run, simulate
from slamline.simulate.sea import Sea

N_HULLS, RUNS_AT_A_POINT, RUN_S, RATE_HZ = 8, 5, 180, 100
# Weight in pounds, then length and beam in feet.
SIZES = {
    "A": ((14_000, 18_000), (33, 42), (7.8, 10.5)),
    "B": ((22_000, 38_000), (36, 50), (9.5, 14)),
}
# Speeds in knots, significant heights in feet and peak periods in seconds.
GRID = tuple(product((10, 18, 26, 35, 45), (1.5, 2.5, 3.8, 5.5), (4.3, 5.8, 8.0)))
# Of a JONSWAP sea.
MEAN_OVER_PEAK_PERIOD = 0.8
_NEAREST_RUNS = 40


def simulate_runs(category):
    """A row for each run that stayed upright: hull, speed, height, mean period and A1/10."""
    random, rows = np.random.default_rng(ord(category)), []
    for number in range(N_HULLS):
        weight, length, beam = (random.uniform(*span) for span in SIZES[category])
        size = weight * KILOGRAMS_PER_POUND, length * METRES_PER_FOOT, beam * METRES_PER_FOOT
        hull = Hull(*size, random.uniform(16, 25), random.uniform(0.35, 0.41))
        points = GRID * RUNS_AT_A_POINT
        runs = [
            Run(hull, v * METRES_PER_SECOND_PER_KNOT, Sea(h * METRES_PER_FOOT, t), (number, i))
            for i, (v, h, t) in enumerate(points)
        ]
        for (v, h, t), motion in zip(points, simulate(runs, RUN_S, RATE_HZ), strict=True):
            if not motion.lost and (value := peak_statistics(motion.cg_z_g, RATE_HZ).a_1_10):
                rows.append((number, v, h, t * MEAN_OVER_PEAK_PERIOD, value))
    return np.array(rows)


def _scaled(speed_kn, hs_ft, period_s):
    return np.column_stack(
        np.broadcast_arrays(
            (speed_kn - 27) / 12, np.log(hs_ft / 3) / 0.5, np.log(period_s / 4.7) / 0.25
        )
    )


def _cubic(at):
    """The grid has three periods, so it cannot settle the cube of the period."""
    powers = (p for n in range(4) for p in combinations_with_replacement(range(3), n))
    return np.column_stack([at[:, list(p)].prod(axis=1) for p in powers if p != (2, 2, 2)])


@dataclass(frozen=True)
class PhysicalHull:
    coefficients: np.ndarray
    at: np.ndarray
    ratios: np.ndarray

    @classmethod
    def through(cls, speed_kn, hs_ft, period_s, values):
        at = _scaled(speed_kn, hs_ft, period_s)
        coefficients = np.linalg.lstsq(_cubic(at), np.log(values))[0]
        return cls(coefficients, at, values / np.exp(_cubic(at) @ coefficients))

    def mean(self, speed_kn, hs_ft, period_s):
        return np.exp(_cubic(_scaled(speed_kn, hs_ft, period_s)) @ self.coefficients)

    def runs(self, speed_kn, hs_ft, period_s, random):
        """Each departs from the mean as one of the nearest simulated runs did."""
        apart = ((_scaled(speed_kn, hs_ft, period_s)[:, None] - self.at) ** 2).sum(axis=-1)
        near = self.ratios[np.argpartition(apart, _NEAREST_RUNS)[:, :_NEAREST_RUNS]]
        drawn = near[np.arange(len(near)), random.integers(_NEAREST_RUNS, size=len(near))]
        return self.mean(speed_kn, hs_ft, period_s) * drawn / near.mean(axis=1)


@cache
def physical_hulls(category):
    path = Path(__file__).parents[1] / "build" / f"trend-hulls-{category}.npy"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        np.save(path, simulate_runs(category))
    rows = np.load(path)
    return [PhysicalHull.through(*rows[rows[:, 0] == n, 1:].T) for n in range(N_HULLS)]
