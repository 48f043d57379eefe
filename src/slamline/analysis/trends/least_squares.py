"""Fitting a statistic against speed and wave height over a fleet's runs, and finding outliers."""

from dataclasses import astuple, dataclass, field
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.spatial import ConvexHull

from slamline.analysis.signal.arrays import Floats, Indices
from slamline.analysis.trends.jackknife import MIN_CRAFT, jackknife_covariance, t_factor
from slamline.analysis.trends.trend import Bilinear, Region, Scatter, Trend, Uncertainty, terms
from slamline.common.errors import InputError, NotApplicableError

MIN_RUNS = 6
# Of the standardised design. A refit may be far worse, as that only widens the intervals.
_MAX_CONDITION = 30.0
_MAX_REFIT_CONDITION = 1e4
# Shares of the data's span: the least twist that a, b, c and d can express, and the region's rim.
_MIN_TWIST = 0.01
_RIM = 0.01
# With three, the intervals of a, b, c and d that can be given cover the truth too seldom.
_MIN_CRAFT_FACTORED = 4
_DIRECTIONS = 20_000
# As a share of the period. Logged periods are no better than this.
_MIN_PERIOD_SPREAD = 0.04
_PERIOD_POWERS = (-8.0, 8.0)

_PROPORTIONAL_SHARES = (0.0, 0.25, 0.5, 0.7, 0.8, 0.9, 0.95, 0.99)
_FALSE_ALARM_RISK = 0.05
# No gauge is better than this, so nearly exact data flag nothing.
_SMALLEST_OUTLIER = 0.02
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Runs:
    """What is fitted. `craft` numbers the craft from zero.

    With `log_period`, the logarithm of each run's wave period over a chosen one, a power of the
    period multiplies the equation, and the fit gives the equation at the chosen period.
    """

    speed_kn: Floats
    hs_ft: Floats
    values: Floats
    craft: Indices
    log_period: Floats | None = None


@dataclass(frozen=True, eq=False)
class TrendFit:
    """Arrays follow the order of the runs. `left_out` is each run's error when its craft is.

    `factored` is a, b, c and d, or None where k3 is too near zero for them.
    """

    trend: Trend
    factored: tuple[float, float, float, float] | None
    n_craft: int
    fitted: Floats = field(repr=False)
    left_out: Floats | None = field(repr=False)
    outliers: Indices = field(repr=False)
    period_exponent: float | None = field(default=None, repr=False)

    def factored_intervals(self) -> list[tuple[float, float]] | None:
        """The extremes of a, b, c and d over the ellipsoid that gives k0 to k3 their intervals.

        For the ratios a and b that is Fieller's interval. None where k3 may be zero.
        """
        known, k = self.trend.uncertainty, np.array(astuple(self.trend.equation))
        if not (known and self.factored) or self.n_craft < _MIN_CRAFT_FACTORED:
            return None
        if abs(k[3]) <= known.coefficient_margins()[3]:
            return None
        variances, axes = np.linalg.eigh(known.covariance)
        steps = _unit_sphere() * np.sqrt(np.maximum(variances, 0)) @ axes.T
        each = Bilinear(*(k + known.t_mean * steps).T).factored()
        return [(float(np.min(values)), float(np.max(values))) for values in each]


@cache
def _unit_sphere() -> Floats:
    points = np.random.default_rng(0).normal(size=(_DIRECTIONS, 4))
    return np.asarray(points / np.linalg.norm(points, axis=1, keepdims=True))


def fit_trend(
    speed_kn: ArrayLike,
    hs_ft: ArrayLike,
    values: ArrayLike,
    craft: ArrayLike,
    *,
    confidence: float = 0.9,
    min_speed_span_kn: float = 3.0,
    min_hs_span_ft: float = 0.5,
) -> TrendFit:
    """Fit k0 + k1 V + k2 H + k3 V H to a statistic of six or more runs, by least squares.

    Args:
        speed_kn: Each run's speed V, in knots.
        hs_ft: Each run's significant wave height H, in feet.
        values: Each run's statistic, such as A1/10, in any unit. The results have that unit.
        craft: Each run's craft, by any label. Intervals come from leaving out one craft at a time,
            and need three or more.
        confidence: The confidence level of the intervals, between 0 and 1.
        min_speed_span_kn: The least range of speeds that is fitted, in knots.
        min_hs_span_ft: The least range of wave heights that is fitted, in feet.

    Returns:
        A fit whose `trend.equation` has `k0` to `k3` and `at(speed_kn, hs_ft)`. With those same
        arguments, `trend.covers` says whether the runs cover a point, and `trend.mean_margin` and
        `trend.run_margin` give half the width of the interval for the mean and for one run of a
        new craft (None with too few craft). `factored` is a, b, c and d of the published form,
        ((V + a)(H − b) − c) / d, or None where k3 is too near zero. `fitted` is the equation's
        value at each run, `left_out` is each run's error in a fit without its craft, `outliers`
        are indices of runs, and `n_craft` counts the craft.

    Raises:
        SlamlineError: The arguments differ in length or are not finite, there are too few runs, or
            speed and wave height vary too little or only together.

    Example:
        Runs that lie on the published Category A equation for A1/10 give it back.

        >>> import numpy as np, slamline
        >>> speed, height = np.tile([20, 30, 40], 3), np.repeat([2, 3, 4], 3)
        >>> a_1_10 = ((speed + 0.77) * (height - 0.70) - 5.52) / 25.6
        >>> fit = slamline.fit_trend(speed, height, a_1_10, list("abcbcacab"))
        >>> [round(value, 2) for value in fit.factored]
        [0.77, 0.7, 5.52, 25.6]
    """
    speed, height, observed = _checked(speed_kn, hs_ft, values, craft)
    require_spread(speed, height, min_speed_span_kn, min_hs_span_ft)
    owner = np.unique(np.asarray(craft), return_inverse=True)[1]
    return fit_runs(Runs(speed, height, observed, owner), confidence)


def fit_runs(
    runs: Runs, confidence: float, likely: tuple[Floats, Floats] | None = None
) -> TrendFit:
    """The equation is fitted at the `likely` speeds and heights, and judged at the logged ones."""
    observed, n_craft = runs.values, int(runs.craft.max()) + 1
    logged, to_raw = _standardised(runs.speed_kn, runs.hs_ft)
    design = logged if likely is None else terms(*likely) @ to_raw
    if runs.log_period is None:
        coefficients, exponent = np.linalg.lstsq(design, observed)[0], None
    else:
        coefficients, exponent, design, logged, to_raw = _with_period(runs, design, logged, to_raw)
    fitted = logged @ coefficients
    refits = _refit_without_each(design, observed, runs.craft)
    left_out = None if refits is None else observed - np.sum(logged * refits[runs.craft], axis=1)
    uncertainty = None
    if refits is not None and left_out is not None and n_craft >= MIN_CRAFT:
        scatter, freedom = _estimate_scatter(fitted, observed - fitted, left_out, runs.craft)
        factors = t_factor(confidence, n_craft - 1), t_factor(confidence, freedom)
        uncertainty = Uncertainty(jackknife_covariance(refits @ to_raw.T), scatter, *factors)
    equation = Bilinear(*(to_raw @ coefficients).tolist())
    at_runs = equation.at(runs.speed_kn, runs.hs_ft)
    twist = abs(equation.k3) * np.ptp(runs.speed_kn) * np.ptp(runs.hs_ft)
    region = _region(runs.speed_kn, runs.hs_ft, np.maximum(observed, fitted))
    return TrendFit(
        trend=Trend(equation, region, uncertainty),
        factored=equation.factored() if twist > _MIN_TWIST * np.abs(at_runs).max() else None,
        n_craft=n_craft,
        fitted=fitted,
        left_out=left_out,
        outliers=_find_outliers(logged, observed, fitted),
        period_exponent=exponent,
    )


def _with_period(
    runs: Runs, design: Floats, logged: Floats, to_raw: Floats
) -> tuple[Floats, float, Floats, Floats, Floats]:
    """Multiply the equation by a power of the period, and make that linear about its best fit.

    A fifth term stands for a change in the power, so the jackknife allows for that too. Returns the
    coefficients, the power, and the other arguments with that term.
    """
    assert runs.log_period is not None
    centre = runs.log_period.mean()
    log_period = (runs.log_period - centre)[:, None]
    unexplained = log_period - logged @ np.linalg.lstsq(logged, log_period)[0]
    if unexplained.std() < _MIN_PERIOD_SPREAD:
        raise NotApplicableError(
            "wave period varies too little, or only with speed and wave height: a term for it "
            "needs seas of like height and different periods"
        )

    def solve(power: float) -> tuple[Floats, float]:
        scaled = design * np.exp(power * log_period)
        solution = np.linalg.lstsq(scaled, runs.values)[0]
        return solution, float(np.sum((runs.values - scaled @ solution) ** 2))

    power = float(minimize_scalar(lambda p: solve(p)[1], bounds=_PERIOD_POWERS).x)
    solution = solve(power)[0]
    shape = solution / (np.linalg.norm(solution) or 1.0)
    design, logged = (each * np.exp(power * log_period) for each in (design, logged))
    design, logged = (
        np.c_[each, (each @ shape)[:, None] * log_period] for each in (design, logged)
    )
    to_raw = np.exp(-power * centre) * np.c_[to_raw, -centre * to_raw @ shape]
    return np.r_[solution, 0], power, design, logged, to_raw


def _checked(
    speed_kn: ArrayLike, hs_ft: ArrayLike, values: ArrayLike, craft: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    speed, height, observed = (np.asarray(each, np.float64) for each in (speed_kn, hs_ft, values))
    if speed.ndim != 1 or not speed.shape == height.shape == observed.shape == np.shape(craft):
        raise InputError("a trend needs one speed, wave height, value and craft for each run")
    if not np.isfinite([speed, height, observed]).all():
        raise InputError("a speed, wave height or value is not a finite number")
    return speed, height, observed


def require_spread(speed: Floats, height: Floats, speed_span: float, height_span: float) -> None:
    if len(speed) < MIN_RUNS:
        raise NotApplicableError(f"too few runs: {len(speed)}, where a fit needs {MIN_RUNS}")
    for name, values, span, unit in (
        ("speed", speed, speed_span, "kn"),
        ("wave height", height, height_span, "ft"),
    ):
        if np.ptp(values) < max(span * (1 - 1e-6), 1e-9):
            raise NotApplicableError(
                f"one {name} only: the runs lie at {values.min():.3g} to {values.max():.3g} "
                f"{unit}, and a fit needs them to span {span:.3g} {unit}"
            )


def _standardised(speed: Floats, height: Floats) -> tuple[Floats, Floats]:
    """The design in standard scores, and the matrix that takes its coefficients to k0 to k3."""

    def unscaling(values: Floats) -> Floats:
        return np.array([[1, -values.mean() / values.std()], [0, 1 / values.std()]])

    to_raw = np.asarray(np.kron(unscaling(height), unscaling(speed)), np.float64)
    design = terms(speed, height) @ to_raw
    if np.linalg.cond(design) > _MAX_CONDITION:
        raise NotApplicableError(
            "speed and wave height do not vary independently: a fit needs two or more speeds "
            "in each of two or more seas"
        )
    return design, to_raw


def _refit_without_each(design: Floats, observed: Floats, owner: Indices) -> Floats | None:
    """A row of coefficients for each craft, or None where the fit cannot spare one of them."""
    n_craft, n_terms = owner.max() + 1, design.shape[1]
    squares, products = np.zeros((n_craft, n_terms, n_terms)), np.zeros((n_craft, n_terms))
    np.add.at(squares, owner, design[:, :, None] * design[:, None, :])
    np.add.at(products, owner, design * observed[:, None])
    squares, products = squares.sum(axis=0) - squares, products.sum(axis=0) - products
    extent = np.linalg.eigvalsh(squares)
    if (extent[:, 0] * _MAX_REFIT_CONDITION**2 <= extent[:, -1]).any():
        return None
    return np.asarray(np.linalg.solve(squares, products[..., None])[..., 0], np.float64)


def _region(speed: Floats, height: Floats, values: Floats) -> Region:
    points = np.column_stack([speed, height])
    rim = _RIM * np.ptp(points, axis=0) * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    widened = (points[ConvexHull(points).vertices, None] + rim).reshape(-1, 2)
    outline = widened[ConvexHull(widened).vertices]
    return Region(outline[:, 0], outline[:, 1], float(values.max() + _RIM * np.ptp(values)))


def _scatter_shape(fitted: Floats, residuals: Floats) -> Scatter:
    """The likeliest mix of fixed and proportional scatter, scaled to about 1."""
    typical = np.sqrt(np.mean(fitted**2)) or 1.0

    def deviance(shape: Scatter) -> float:
        size = shape.at(fitted)
        return float(np.log(np.mean((residuals / size) ** 2) + _TINY) + 2 * np.log(size).mean())

    shapes = (Scatter((1 - w) ** 0.5, w**0.5 / typical) for w in _PROPORTIONAL_SHARES)
    return min(shapes, key=deviance)


def _estimate_scatter(
    fitted: Floats, residuals: Floats, left_out: Floats, craft: Indices
) -> tuple[Scatter, float]:
    """The scatter of a new craft's run, and its degrees of freedom.

    A residual is too small, as the fit leans toward it, and a left-out error is too large, as it
    holds the refit's own error. Their product has the right mean. Each craft counts once.
    """
    shape = _scatter_shape(fitted, residuals)
    size = shape.at(fitted)
    own, other = residuals / size, left_out / size
    runs = np.bincount(craft)
    of_products = float(np.mean(np.bincount(craft, own * other) / runs))
    total = max(of_products, float(np.mean(own**2)), _TINY)
    between = np.mean(np.bincount(craft, own) * np.bincount(craft, other) / runs**2)
    # Satterthwaite: what lies between craft is known from few of them, the rest from many runs.
    share = float(np.clip(between / total, 0, 1))
    of_craft, of_runs = len(runs) - 1, max(len(craft) - len(runs) - 3, 1)
    freedom = max(of_craft, 1 / (share**2 / of_craft + (1 - share) ** 2 / of_runs))
    return Scatter(shape.fixed * total**0.5, shape.share * total**0.5), freedom


def _find_outliers(design: Floats, values: Floats, fitted: Floats) -> Indices:
    size = _scatter_shape(fitted, values - fitted).at(fitted)
    smallest = _SMALLEST_OUTLIER * np.abs(fitted) / size
    return outliers_of(design / size[:, None], values / size, smallest)


def outliers_of(design: Floats, values: Floats, smallest: Floats) -> Indices:
    """Runs that fail Bonferroni's test of the deleted residual, by at least `smallest`.

    It is repeated without those found, since one outlier hides the next.
    """
    kept = np.ones(len(values), dtype=bool)
    while kept.sum() > design.shape[1] + 1:
        found = _stand_out(design[kept], values[kept], smallest[kept])
        if not len(found):
            break
        kept[np.flatnonzero(kept)[found]] = False
    return np.flatnonzero(~kept)


def _stand_out(design: Floats, values: Floats, smallest: Floats) -> Indices:
    basis, _ = np.linalg.qr(design)
    residuals = values - basis @ (basis.T @ values)
    freedom = len(values) - design.shape[1] - 1
    slack = np.maximum(1 - np.sum(basis**2, axis=1), 1e-9)
    variance_without = (residuals @ residuals - residuals**2 / slack) / freedom
    critical = t_factor(1 - _FALSE_ALARM_RISK / len(values), freedom)
    is_far = residuals**2 / slack > critical**2 * variance_without
    return np.flatnonzero(is_far & (np.abs(residuals) / slack > smallest))
