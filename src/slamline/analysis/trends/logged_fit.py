"""Fitting a trend to runs as they were logged: in rough conditions, on a surface that curves.

Errors in speed and height flatten a least-squares slope. Regression calibration undoes that: each
logged condition is drawn toward the fleet's mean by the share of its variance that is error.
"""

from dataclasses import astuple, dataclass, replace
from itertools import combinations_with_replacement
from statistics import NormalDist

import numpy as np

from slamline.analysis.signal.arrays import Floats, Indices
from slamline.analysis.trends.jackknife import t_factor
from slamline.analysis.trends.least_squares import Runs, TrendFit, fit_runs, outliers_of
from slamline.analysis.trends.trend import DEVIATIONS_IN_UNCERTAINTY, terms

# The most of the conditions' variance, in any direction, that the equation takes to be error, and
# the most that its intervals do. Beyond these the correction would amplify noise without limit.
_MOST_ERROR_FITTED, _MOST_ERROR_ALLOWED = 0.35, 0.6
# The scatter of a run whose value is near zero, as a share of that of a typical run.
_FIXED_SCATTER = 0.5
# An error that cannot be told from a run's own scatter is half corrected, which is never far wrong.
_HALFWAY = 0.5
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class LoggedFit:
    """The errors are the standard deviations for which the equation was corrected."""

    fit: TrendFit
    speed_error_kn: float
    hs_error_ft: float
    ill_conditioned: bool


def fit_logged(
    runs: Runs,
    day: Indices,
    period_s: Floats,
    confidence: float,
    speed_uncertainty_kn: float,
    hs_uncertainty_ft: float,
) -> LoggedFit:
    """`day` numbers from zero the groups of one craft's runs that share an error in height.
    An unknown period is NaN.

    The uncertainties are upper limits: the runs' scatter must leave room for an error before it is
    corrected, so exact runs give the least-squares equation. The intervals allow both for that
    equation and for the largest errors that the scatter admits.
    """
    plain = fit_runs(runs, confidence)
    stated = (np.array([speed_uncertainty_kn, hs_uncertainty_ft]) / DEVIATIONS_IN_UNCERTAINTY) ** 2
    seen, possible = _errors(runs, day, period_s, plain, stated)
    likely, corrected = _calibrated(runs, seen, _MOST_ERROR_FITTED * _height_share(day))
    fit = fit_runs(runs, confidence, likely)
    if known := fit.trend.uncertainty:
        steepest = fit_runs(runs, confidence, _calibrated(runs, possible, _MOST_ERROR_ALLOWED)[0])
        k = _coefficients(fit)
        gaps = (np.outer(gap := _coefficients(other) - k, gap) for other in (plain, steepest))
        doubt = sum(gaps) / 2 + _misfit(runs, fit)
        # These are not sampling errors, so few craft should not widen them by Student's t.
        doubt *= (NormalDist().inv_cdf((1 + confidence) / 2) / known.t_mean) ** 2
        known = replace(known, covariance=known.covariance + doubt)
        fit = replace(fit, trend=replace(fit.trend, uncertainty=known))
    fit = replace(fit, outliers=_outliers(runs, fit))
    speed_error_kn, hs_error_ft = np.sqrt(corrected).tolist()
    return LoggedFit(fit, speed_error_kn, hs_error_ft, _is_ill_conditioned(runs, fit, confidence))


def _coefficients(fit: TrendFit) -> Floats:
    return np.array(astuple(fit.trend.equation))


def _period_factor(runs: Runs, fit: TrendFit) -> Floats:
    if runs.log_period is None or fit.period_exponent is None:
        return np.ones(len(runs.values))
    return np.exp(fit.period_exponent * runs.log_period)


def _errors(runs: Runs, day: Indices, period_s: Floats, plain: TrendFit, stated: Floats) -> Floats:
    """Variances of speed and height: a row to correct for, and a row that the intervals allow.

    An error in speed scatters the runs of a day. An error in height moves them together, so it
    shows as a difference between one craft's days.
    """
    typical = np.sqrt(np.mean(plain.fitted**2)) or 1.0
    size = np.hypot(plain.fitted, _FIXED_SCATTER * typical)
    equation, scale = plain.trend.equation, _period_factor(runs, plain) / size
    slopes = np.array([equation.per_knot(runs.hs_ft), equation.per_foot(runs.speed_kn)]) * scale
    logged = np.array([runs.speed_kn.var(), runs.hs_ft.var()])
    explained = np.mean(slopes**2, axis=1) * logged

    def as_errors(*scatter: float) -> Floats:
        """By reverse regression, since these slopes are the flattened ones."""
        room = logged * scatter / np.maximum(explained + scatter, _TINY)
        return np.asarray(np.minimum(room, stated))

    # With too few craft that ran on a second day, days are compared across the fleet.
    craft = runs.craft if day.max() - runs.craft.max() >= 2 else np.zeros_like(runs.craft)
    level = plain.fitted / size

    def within_craft(values: Floats) -> Floats:
        return values - level * _means(level * values, craft) / (_means(level**2, craft) + _TINY)

    shares = within_craft((runs.values - plain.fitted) / size)
    within, _, most_between = _nested_variances(shares, day, craft)
    # Longer seas are softer, and that difference between days is no error.
    softer = within_craft(level * _shortness(runs.hs_ft, period_s))
    shares -= softer * max(float(softer @ shares), 0) / (softer @ softer + _TINY)
    between = _nested_variances(shares, day, craft)[1]
    fitted = as_errors(within, between) * [_HALFWAY, _height_share(day)]
    # A variance from few runs or days is itself rough, and would overcorrect on average.
    fitted *= np.maximum(1 - 3 / np.array([len(day), day.max() + 1]), 0)
    return np.array([fitted, as_errors(within, most_between)])


def _runs_share_days(day: Indices) -> bool:
    return bool(len(day) - (day.max() + 1) >= 2)


def _height_share(day: Indices) -> float:
    return 1.0 if _runs_share_days(day) else _HALFWAY


def _shortness(hs_ft: Floats, period_s: Floats) -> Floats:
    """How much shorter each sea is than is usual for its height; zero where that is unknown."""
    known, shortness = np.isfinite(period_s), np.zeros(len(hs_ft))
    usual, log_period = np.c_[np.ones(known.sum()), hs_ft[known]], np.log(period_s[known])
    shortness[known] = np.round(_explained(usual, log_period) - log_period, 9)
    return shortness


def _nested_variances(values: Floats, day: Indices, craft: Indices) -> tuple[float, float, float]:
    """Of values that sum to zero for each craft: within days, between them, and the most between.

    Where each run has a day to itself the two cannot be parted, and each is given the whole.
    """
    n_runs, n_days, of_day = len(day), day.max() + 1, _means(values, day)
    freedom = max(n_days - craft.max() - 1, 1)
    weight = max(n_runs - np.sum(np.bincount(day)[day] / np.bincount(craft)[craft]), 1)
    within = between = spread = float(of_day @ of_day / weight)
    if _runs_share_days(day):
        within = float(np.sum((values - of_day) ** 2) / (n_runs - n_days))
        between = max(spread - within * freedom / weight, 0)
    return within, between, between + spread * (2 / freedom) ** 0.5


def _explained(design: Floats, values: Floats) -> Floats:
    return np.asarray(design @ np.linalg.lstsq(design, values)[0])


def _means(values: Floats, group: Indices) -> Floats:
    return np.asarray((np.bincount(group, values) / np.bincount(group))[group])


def _calibrated(runs: Runs, errors: Floats, most: float) -> tuple[tuple[Floats, Floats], Floats]:
    """The likely true speeds and heights, and the variances of error that were taken out."""
    logged = np.column_stack([runs.speed_kn, runs.hs_ft])
    known = np.ones((len(logged), 1))
    if runs.log_period is not None:
        known = np.c_[known, runs.log_period]
    apart = logged - _explained(known, logged)
    shrinking = np.linalg.solve(np.cov(apart.T, bias=True), np.diag(errors))
    allowed = most / max(np.abs(np.linalg.eigvals(shrinking)).max(), most)
    speed, height = (logged - allowed * apart @ shrinking).T
    return (speed, height), allowed * errors


def _misfit(runs: Runs, fit: TrendFit) -> Floats:
    """A covariance for how far a curved surface lies from the bilinear one.

    Every craft shares that error, so leaving out one at a time cannot show it.
    """
    conditions = [
        runs.speed_kn,
        runs.hs_ft,
        *([] if runs.log_period is None else [runs.log_period]),
    ]
    scores = [(each - each.mean()) / each.std() for each in conditions]
    pairs = [one * other for one, other in combinations_with_replacement(scores, 2)]
    factor = _period_factor(runs, fit)
    flat = terms(*scores[:2]) * factor[:, None]
    curved = np.c_[flat, np.transpose(pairs) * factor[:, None]]
    residuals = runs.values - fit.fitted
    apart = _explained(curved, residuals) - _explained(flat, residuals)
    covariance = np.zeros((4, 4))
    covariance[0, 0] = np.mean(apart**2) / np.mean(factor**2)
    return covariance


def _outliers(runs: Runs, fit: TrendFit) -> Indices:
    """A short run's scatter is skewed upward, so an outlier must stand out as a logarithm too."""
    if not len(fit.outliers) or min(runs.values.min(), runs.speed_kn.min(), runs.hs_ft.min()) <= 0:
        return fit.outliers
    design = terms(np.log(runs.speed_kn), np.log(runs.hs_ft))
    design = design if runs.log_period is None else np.c_[design, runs.log_period]
    as_logs = outliers_of(design, np.log(runs.values), np.zeros(len(design)))
    return np.intersect1d(fit.outliers, as_logs)


def _is_ill_conditioned(runs: Runs, fit: TrendFit, confidence: float) -> bool:
    """a, b, c and d are ratios to k3, so they mean nothing singly where k3 may be zero."""
    if fit.factored is None:
        return True
    if known := fit.trend.uncertainty:
        margin = known.coefficient_margins()[3]
    else:
        # Too few craft for the jackknife, so the runs are taken to be independent.
        design = terms(runs.speed_kn, runs.hs_ft) * _period_factor(runs, fit)[:, None]
        freedom = len(design) - 4
        variance = np.sum((runs.values - fit.fitted) ** 2) / freedom
        error = np.sqrt(variance) * np.linalg.norm(np.linalg.pinv(design)[3])
        margin = t_factor(confidence, freedom) * error
    return bool(abs(fit.trend.equation.k3) <= margin)
