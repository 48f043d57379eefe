"""Two models of a service life's largest wave-induced cycle, from √E by interval.

Both the log-normal model and that of Lewis and Bennet are as Bailey, Fritch and Wise (1964,
sections V and IX) describe them.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special, stats

from slamline.analysis.extremes.exceedance import (
    RETURN_PERIODS_H,
    ExceedanceCurve,
    ExtremeFit,
    Note,
    check_amount,
    check_fit,
    seeded,
    verdict_of,
)
from slamline.analysis.signal.arrays import Floats
from slamline.common.constants import METRES_PER_FOOT
from slamline.common.errors import InputError, NotApplicableError

_FEWEST_INTERVALS = 5
_ENOUGH_INTERVALS = 30
# A deep-water wave's length in feet over its period squared.
_FEET_PER_SQUARE_SECOND = 5.12
_MOST_FOR_SHAPIRO = 5000

_STANDARD_SCORES = np.arange(-3.5, 7.6, 0.5)
_SCORE_WEIGHTS = np.exp(-(_STANDARD_SCORES**2) / 2) / np.exp(-(_STANDARD_SCORES**2) / 2).sum()
_RELATIVE_LEVELS = np.geomspace(0.1, 4.5, 32)

# The largest cycle is taken to come in the worst sea state. That is too low if all are alike.
_LARGEST_SHORTFALL = 1 / 0.85
_CHECKED_PERIOD_H = 40_320.0

# Within a sea state, the spread of √E grows as one of these powers of the wave height.
_SPREAD_POWERS = (0.0, 0.5, 1.0)
_MOST_SEA_STATES = 40

# Each model's way of counting cycles can be out by about this factor. The error of its law grows
# as this power of the return period over the recorded time.
_COUNTING_ERROR, _LAW_ERROR_POWER = 1.15, 0.025


@dataclass(frozen=True, eq=False)
class Intervals:
    """√E of each interval, in time order. `follows` marks those soon after the one before."""

    root_e: Floats
    follows: NDArray[np.bool_]
    cycles_per_hour: float


def cycles_per_hour_from_length(length_m: float) -> float:
    """By the mean period of waves from 1/√2 to √2 times as long as the ship."""
    length_ft = length_m / METRES_PER_FOOT
    periods_s = [math.sqrt(length_ft * 2**power / _FEET_PER_SQUARE_SECOND) for power in (-0.5, 0.5)]
    return 3600 / (sum(periods_s) / 2)


def rayleigh_levels(root_e: Floats, weights: Floats, cycles_per_hour: float) -> Floats:
    """For each row, a mixture of Rayleigh laws: its levels at `RETURN_PERIODS_H`."""
    size = np.abs(root_e).max(axis=1, keepdims=True)
    # Levels are sought against the root of a high moment, which follows the mixture's rough end.
    size *= ((np.maximum(root_e / size, 1e-3) ** 16) @ weights)[:, None] ** (1 / 16) * 2
    inverse_e = (np.maximum(root_e / size, 1e-3) ** -2).astype(np.float32)
    chances = [
        np.exp(np.maximum(inverse_e * -float(level**2), -60)) @ weights.astype(np.float32)
        for level in _RELATIVE_LEVELS
    ]
    # On these axes one Rayleigh law is a straight line.
    reduced = np.sqrt(-np.log(np.minimum(np.transpose(chances), 1)))
    wanted = np.sqrt(np.log(np.maximum(cycles_per_hour * RETURN_PERIODS_H, 1)))
    levels = [np.interp(wanted, row, _RELATIVE_LEVELS, np.nan, np.nan) for row in reduced]
    return np.asarray(size * levels, dtype=np.float64)


def require_intervals(root_e: Floats) -> None:
    if not (np.isfinite(root_e) & (root_e > 0)).all():
        raise InputError("√E must be a positive number in every interval")
    if len(root_e) < _FEWEST_INTERVALS:
        raise NotApplicableError(
            f"too few intervals: {len(root_e)}, where a long-term fit needs {_FEWEST_INTERVALS}"
        )


def _neighbour_correlation(deviations: Floats, follows: NDArray[np.bool_]) -> float:
    """The correlation of neighbouring intervals, of which only those that follow count."""
    if not (total := float(deviations @ deviations)):
        return 0.0
    pairs = follows[1:]
    estimate = float(deviations[1:][pairs] @ deviations[:-1][pairs]) / total
    # The estimate of a first-order correlation is low by about this much.
    return min(max(estimate + (float(pairs.mean()) + 3 * estimate) / len(deviations), 0.0), 1.0)


def _independent_count(n: int, correlation: float) -> float:
    """How many independent intervals give as good a mean as n with this correlation."""
    return max(n * (1 - correlation) / (1 + correlation), 3.0)


def shortage_of_intervals(intervals: Intervals) -> float:
    """How many times the present record would hold enough independent intervals."""
    logs = np.log(intervals.root_e)
    correlation = _neighbour_correlation(logs - logs.mean(), intervals.follows)
    return _ENOUGH_INTERVALS / _independent_count(len(logs), correlation)


def _normality(values: Floats, n_independent: float) -> float:
    """The p-value of Shapiro and Wilk's test, on values far enough apart to be independent."""
    step = max(int(len(values) / n_independent), math.ceil(len(values) / _MOST_FOR_SHAPIRO))
    thinned = values[::step]
    if len(thinned) < _FEWEST_INTERVALS or not np.ptp(thinned):
        return 1.0
    return float(stats.shapiro(thinned / np.ptp(thinned)).pvalue)


def log_normal_root_e(median: ArrayLike, log_sd: ArrayLike, exceedance: ArrayLike) -> Floats:
    """√E in the sea state that this share of all sea states exceeds."""
    score = -special.ndtri(np.asarray(exceedance, dtype=np.float64))
    return np.asarray(np.multiply(median, np.exp(np.multiply(log_sd, score))), dtype=np.float64)


def fit_log_normal(
    intervals: Intervals, sea_state_h: float = 4.0, confidence: float = 0.9
) -> ExtremeFit:
    """The most probable maximum of the worst sea state in each return period."""
    require_intervals(intervals.root_e)
    logs, random = np.log(intervals.root_e), seeded()
    median, log_sd = math.exp(logs.mean()), float(logs.std(ddof=1))
    correlation = _neighbour_correlation(logs - logs.mean(), intervals.follows)
    n, n_for_spread = (_independent_count(len(logs), correlation**power) for power in (1, 2))
    # Neighbours that are alike also hide some of the spread.
    log_sd *= math.sqrt((1 - 1 / len(logs)) / (1 - 1 / n))
    sds = log_sd * np.sqrt((n_for_spread - 1) / random.chisquare(n_for_spread - 1, (4000, 1)))
    medians = median * np.exp(sds * random.standard_normal(sds.shape) / math.sqrt(n))
    exceedance = np.where(sea_state_h < RETURN_PERIODS_H, sea_state_h / RETURN_PERIODS_H, np.nan)
    n_cycles = max(intervals.cycles_per_hour * sea_state_h, math.e)
    factor = math.sqrt(math.log(n_cycles))
    curve = ExceedanceCurve.from_draws(
        factor * log_normal_root_e(median, log_sd, exceedance),
        factor * log_normal_root_e(medians, sds, exceedance),
        confidence,
    )
    notes = [
        *check_amount(n, _ENOUGH_INTERVALS, "independent intervals"),
        *check_fit(_normality(logs, n), "√E is not log-normal"),
        *_check_worst_sea_state(log_sd, n_cycles, sea_state_h),
    ]
    parameters = {"root_e_median": median, "root_e_log_sd": log_sd}
    return ExtremeFit("log_normal", curve, len(logs), parameters, notes)


def _check_worst_sea_state(log_sd: float, n_cycles: float, sea_state_h: float) -> list[Note]:
    """Count the sea states, of any severity, whose maximum would pass the model's by far."""
    worst = log_normal_root_e(1.0, log_sd, min(sea_state_h / _CHECKED_PERIOD_H, 0.5))
    ratios = _LARGEST_SHORTFALL * worst / np.exp(log_sd * _STANDARD_SCORES)
    chances = -np.expm1(-(n_cycles ** (1 - ratios**2)))
    if float(chances @ _SCORE_WEIGHTS) * _CHECKED_PERIOD_H / sea_state_h <= 1:
        return []
    text = (
        "the intervals are too alike: this model assumes that the maximum comes in the worst sea "
        "state, so its level is "
        f"over {100 * (1 - 1 / _LARGEST_SHORTFALL):.0f} % too low"
    )
    return [Note("poor_fit", text)]


@dataclass(frozen=True, eq=False)
class _Line:
    """√E against wave height by weighted least squares, for one law of spread."""

    power: float
    coefficients: Floats
    root_covariance: Floats
    residuals: Floats
    log_evidence: float


def fit_lewis_bennet(
    intervals: Intervals,
    hs_m: Floats,
    route_hs_m: Floats,
    route_shares: Floats,
    confidence: float = 0.9,
) -> ExtremeFit:
    """Sum over a route's sea states, a normal √E within each, and the Rayleigh law within that."""
    require_intervals(intervals.root_e)
    if np.ptp(hs_m) <= 0.1 * hs_m.max():
        raise NotApplicableError(
            "the intervals are all of about one wave height; this model needs runs in different "
            "seas"
        )
    # The floor leaves some spread in a flat calm.
    sizes, route_sizes = (np.maximum(each, 0.1 * hs_m.mean()) for each in (hs_m, route_hs_m))
    lines = [_fit_line(hs_m, intervals.root_e, sizes, power) for power in _SPREAD_POWERS]
    best = max(lines, key=lambda line: line.log_evidence)
    n = _independent_count(len(hs_m), _neighbour_correlation(best.residuals, intervals.follows))
    coefficients, sds, powers = _draw_lines(lines, best, n)
    means = coefficients[:, :1] + coefficients[:, 1:] * route_hs_m
    spreads = sds[:, None] * route_sizes ** powers[:, None]
    root_e = (means[:, :, None] + spreads[:, :, None] * _STANDARD_SCORES).reshape(len(sds), -1)
    weights = np.outer(route_shares / route_shares.sum(), _SCORE_WEIGHTS).ravel()
    levels = rayleigh_levels(root_e, weights, intervals.cycles_per_hour)
    notes = [
        *check_amount(n, _ENOUGH_INTERVALS, "independent intervals"),
        *check_fit(_normality(best.residuals, n), "√E is not normal within a sea state"),
        *check_fit(
            _linearity(hs_m, intervals.root_e, sizes**best.power, n), "√E is not linear in Hs"
        ),
    ]
    if best.coefficients[1] <= 0:
        notes.append(Note("poor_fit", "√E does not rise with wave height"))
    parameters = dict(zip(("root_e_calm", "root_e_per_m"), best.coefficients.tolist(), strict=True))
    curve = ExceedanceCurve.from_draws(levels[0], levels[1:], confidence)
    return ExtremeFit("lewis_bennet", curve, len(hs_m), parameters, notes)


def choose_model(log_normal: ExtremeFit, lewis_bennet: ExtremeFit, has_route: bool) -> ExtremeFit:
    """The model to recommend for a ship.

    Only Lewis and Bennet's follows a route. Without one it knows no sea above those recorded, so
    the log-normal model comes first, and the interval takes in both.
    """
    if has_route:
        return lewis_bennet
    first, second = log_normal, lewis_bennet
    if verdict_of(first.notes) == "poor_fit" != verdict_of(second.notes):
        first, second = second, first
    return replace(first, curve=first.curve.widened(second.curve))


def allow_for_law(fit: ExtremeFit) -> ExtremeFit:
    """Widen a ship's interval for the errors of its model, which more intervals do not reduce."""
    curve = fit.curve
    beyond = np.maximum(curve.return_period_h / fit.recorded_h, 1)
    factor = _COUNTING_ERROR * beyond**_LAW_ERROR_POWER
    low, high = curve.level_low / factor, curve.level_high * factor
    return replace(fit, curve=replace(curve, level_low=low, level_high=high))


def grouped_sea_states(hs_m: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Merge sea states of nearly the same height, so that the sum over them stays short."""
    hs_m, shares = hs_m[shares > 0], shares[shares > 0]
    _, groups = np.unique(
        np.round(_MOST_SEA_STATES * hs_m / (hs_m.max() or 1)), return_inverse=True
    )
    totals = np.bincount(groups, shares)
    return np.bincount(groups, shares * hs_m) / totals, totals.astype(np.float64)


def _fit_line(hs_m: Floats, root_e: Floats, sizes: Floats, power: float) -> _Line:
    spread = sizes**power
    basis, triangle = np.linalg.qr(np.vander(hs_m, 2, increasing=True) / spread[:, None])
    root_covariance, scaled = np.linalg.inv(triangle).astype(np.float64), root_e / spread
    residuals = scaled - basis @ (basis.T @ scaled)
    log_evidence = (
        -np.log(spread).sum()
        - np.log(np.abs(np.diag(triangle))).sum()
        - (len(hs_m) - 2) / 2 * math.log(residuals @ residuals + 1e-24 * (scaled @ scaled))
    )
    return _Line(
        power, root_covariance @ basis.T @ scaled, root_covariance, residuals, log_evidence
    )


def _draw_lines(lines: list[_Line], best: _Line, n: float) -> tuple[Floats, Floats, Floats]:
    """Coefficients, spreads and powers: first those of the best line, and then drawn ones."""
    random, n_all, freedom = seeded(), len(best.residuals), max(n - 2, 1)
    chances = special.softmax([line.log_evidence * n / n_all for line in lines])
    drawn = [best, *(lines[index] for index in random.choice(len(lines), 400, p=chances))]
    squares = np.array([line.residuals @ line.residuals for line in drawn]) * n / n_all
    sds = np.sqrt(squares / np.append(freedom, random.chisquare(freedom, len(drawn) - 1)))
    scores = random.standard_normal((len(drawn), 2, 1)) * math.sqrt(n_all / n)
    scores[0] = 0
    errors = (np.array([line.root_covariance for line in drawn]) @ scores)[:, :, 0] * sds[:, None]
    coefficients = np.array([line.coefficients for line in drawn]) + errors
    return coefficients, sds, np.array([line.power for line in drawn])


def _linearity(hs_m: Floats, root_e: Floats, spread: Floats, n: float) -> float:
    """The p-value of a quadratic term; 1 where the sea states are too few to show one."""
    if len(np.unique(hs_m)) < 3:
        return 1.0
    basis, _ = np.linalg.qr(np.vander(hs_m, 3, increasing=True) / spread[:, None])
    scaled = root_e / spread
    parts = basis.T @ scaled
    rest = float(((scaled - basis @ parts) ** 2).sum() + 1e-24 * (scaled @ scaled))
    return float(stats.f.sf(parts[2] ** 2 / rest * max(n - 3, 1), 1, max(n - 3, 1)))
