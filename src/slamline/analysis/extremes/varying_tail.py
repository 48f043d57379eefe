"""A tail that follows no one law, and so needs no choice of law or threshold.

The tail's *scale* is how much the level rises when the return period grows by a factor of e, and
its *shape* is the relative growth of that scale. A generalised Pareto law has one shape throughout.
Here the shape wanders with the logarithm of the return period. The peaks show where it has been,
and the interval allows for where it may go, which no amount of data at lower levels can settle.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import linalg, special

from slamline.analysis.extremes.exceedance import RETURN_PERIODS_H, ExceedanceCurve, seeded
from slamline.analysis.extremes.tails import TailSample
from slamline.analysis.signal.arrays import Floats

# The shape is normal about the exponential law's 0. Part of it lasts, and part wanders and is
# forgotten over `_MEMORY` factors of e.
_LASTING_SD, _MEMORY = 0.04, 1.5
# Each spread of the wandering part has this prior chance. The least spans the usual laws, and the
# greatest lets a second kind of slam take over the tail.
_WANDERING_SDS = {0.18: 0.5, 0.3: 0.35, 0.6: 0.15}
# In the logarithm of the return period, from the start of the tail.
_STEP, _N_STEPS = 0.5, 64
# The curve leaves the recorded peaks at this rank. The few above it are too erratic to follow.
_LAST_RANK = 5
# A margin on the error there, for bends in the tail that are too sharp for the shape to follow.
_MARGIN = 1.8
# A single law is called ok when it agrees with this tail, which is likelier when both err the same
# way. Its interval therefore takes in outer limits, which are missed this much less often.
_OUTER = 5
_N_DRAWS = 1000
_MOST_NEWTON_STEPS = 30
_GRID = _STEP * np.arange(_N_STEPS + 1)


@dataclass(frozen=True, eq=False)
class VaryingTail:
    """`levels` has the estimate, its limits and its outer limits as five rows.

    Its columns are at `log_periods`, in ln hours. `counted_h` is the return period up to which the
    peaks were measured: the recorded time, or less if the highest were clipped.
    """

    log_periods: Floats
    levels: Floats
    counted_h: float

    def rates(self, row: int, levels: Floats) -> Floats:
        """Exceedances an hour, by one row."""
        return np.exp(-np.interp(levels, self.levels[row], self.log_periods, right=np.inf))

    def highest_rates(self, levels: Floats) -> Floats:
        return self.rates(2, levels)


def fit_varying_tail(sample: TailSample, grouping: float, confidence: float) -> VaryingTail:
    """So many peaks as `grouping` are worth one independent peak."""
    order, threshold = np.lexsort((~sample.is_measured, sample.peaks)), sample.threshold
    values, is_measured, n = sample.peaks[order], sample.is_measured[order], len(order)
    # The gap below a peak, times the number that reach it, is exponential with the local scale.
    # A clipped peak counts among those that reach a level, and ends no gap.
    n_reaching = np.arange(n, 0, -1.0)
    gaps = n_reaching * np.diff(values, prepend=threshold)
    places = np.cumsum(is_measured / n_reaching)
    steps = ((places - is_measured / n_reaching / 2) / _STEP).astype(np.intp)
    counts, totals = np.bincount(steps, is_measured), np.bincount(steps, gaps)
    unit, random = totals.sum() / counts.sum(), seeded()
    scales = unit * np.exp(_draw_log_scales(counts / grouping, totals / unit / grouping, random))
    rises = np.cumsum(np.pad(scales * _STEP, ((0, 0), (1, 0))), axis=1)

    followed = np.flatnonzero(is_measured & (n_reaching >= min(_LAST_RANK * grouping, n / 2)))
    last = followed[-1]
    recorded = np.interp(_GRID, np.r_[0, places[followed]], np.r_[threshold, values[followed]])
    step, part = divmod(places[last] / _STEP, 1)
    at_last = rises[:, int(step)] + part * _STEP * scales[:, int(step)]
    levels = np.where(places[last] > _GRID, recorded, values[last] + rises - at_last[:, None])
    # How often the recorded peaks come is uncertain too: Greenwood's variance.
    variances = grouping * (1 / n + np.cumsum(is_measured / n_reaching**2))
    errors = np.sqrt(np.interp(_GRID, places[followed], variances[followed]))
    local = scales[:, np.minimum(_GRID / _STEP, step).astype(np.intp)]
    levels += _MARGIN * local * errors * random.standard_normal((_N_DRAWS, 1))

    miss = (1 - confidence) / 2
    limits = np.quantile(levels, [0.5, miss, 1 - miss, miss / _OUTER, 1 - miss / _OUTER], axis=0)
    # Kaplan and Meier's estimate of how many peaks reached the highest value.
    n_unseen = n * np.prod(1 - is_measured[:-1] / n_reaching[:-1])
    return VaryingTail(
        _GRID + math.log(sample.hours / n),
        np.maximum.accumulate(np.maximum(limits, 0), axis=1),
        sample.hours / max(float(n_unseen), 1),
    )


@cache
def _precision(wandering_sd: float) -> Floats:
    """The prior of the log scale in each step. Its starting value is left free."""
    apart = np.abs(_GRID[1:, None] - _GRID[1:])
    of_shapes = _LASTING_SD**2 + wandering_sd**2 * np.exp(-apart / _MEMORY)
    return np.linalg.inv(4 + _STEP**2 * of_shapes.cumsum(axis=0).cumsum(axis=1))


def _draw_log_scales(counts: Floats, totals: Floats, random: np.random.Generator) -> Floats:
    """Draws from the posterior. The peaks also say how far the shape is apt to wander."""
    counts, totals = (np.pad(each, (0, _N_STEPS - len(each))) for each in (counts, totals))
    modes, roots, evidence = zip(
        *(_posterior(counts, totals, _precision(sd)) for sd in _WANDERING_SDS), strict=True
    )
    chances = special.softmax(evidence + np.log(list(_WANDERING_SDS.values())))
    ends = np.round(_N_DRAWS * chances.cumsum()[:-1]).astype(np.intp)
    scores = np.split(random.standard_normal((_N_DRAWS, _N_STEPS)), ends)
    parts = zip(modes, roots, scores, strict=True)
    return np.vstack([mode + linalg.solve_triangular(root, z.T).T for mode, root, z in parts])


def _posterior(counts: Floats, totals: Floats, precision: Floats) -> tuple[Floats, Floats, float]:
    """By Laplace's approximation: the mode, the root of its precision, and the log evidence."""
    logs = np.zeros(_N_STEPS)
    for _ in range(_MOST_NEWTON_STEPS):
        expected = totals * np.exp(-logs)
        root = linalg.cholesky(precision + np.diag(expected))
        change = linalg.cho_solve((root, False), expected - counts - precision @ logs)
        logs += change / max(np.abs(change).max(), 1)
        if np.abs(change).max() < 1e-3:
            break
    fit = -counts @ logs - expected.sum() - logs @ precision @ logs / 2
    return logs, root, fit + np.linalg.slogdet(precision)[1] / 2 - np.log(np.diag(root)).sum()


def sum_tails(
    tails: Sequence[VaryingTail], shares: Sequence[float], outer: bool = False
) -> ExceedanceCurve:
    """The rate of exceedance is the sum of each tail's rate times its share of the time.

    Limits are summed like estimates, because one hull's tails are likely to err together.
    """
    rows = []
    for row in (0, 3, 4) if outer else (0, 1, 2):
        levels = np.unique([tail.levels[row] for tail in tails])
        rates = np.dot(shares, [tail.rates(row, levels) for tail in tails])
        rows.append(np.interp(np.log(RETURN_PERIODS_H), -np.log(rates), levels, np.nan, np.nan))
    columns = np.array([RETURN_PERIODS_H, *rows])
    return ExceedanceCurve(*columns[:, np.isfinite(columns).all(axis=0)])
