"""The generalised extreme value (GEV) and Gumbel laws, fitted to yearly maxima (Coles 2001)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from slamline.analysis.extremes.exceedance import (
    HOURS_PER_YEAR,
    RETURN_PERIODS_H,
    ExceedanceCurve,
    ExtremeFit,
    check_amount,
    check_distribution,
    check_shape,
    seeded,
)
from slamline.analysis.extremes.tail_laws import PARETO
from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import InputError, NotApplicableError

_FEWEST_MAXIMA = 5
_ENOUGH_MAXIMA = 20
_N_DRAWS = 8000
_GRID = 60
_NEGLIGIBLE = 12.0

# Values are measured from their median in standard deviations, so that units cannot matter. The
# law is then exp(−rate × (1 + shape y/scale)^(−1/shape)), in which the rate has a closed form.


def fit_annual_maxima(
    maxima: ArrayLike, *, gumbel: bool = False, confidence: float = 0.9
) -> ExtremeFit:
    """The GEV law by maximum likelihood, or Gumbel's. A positive shape is a heavy tail."""
    values = _checked(maxima)
    centre, unit = float(np.median(values)), float(values.std())
    y = (values - centre) / unit
    random = seeded()
    shape, scale = _draw(y, (0.0, 0.0) if gumbel else PARETO.shape_limits, random)
    counts = np.append(len(y), random.gamma(len(y), size=_N_DRAWS))
    log_rate = np.log(counts) - _log_total(y, shape, scale)
    log_counts = log_rate[:, None] + np.log(RETURN_PERIODS_H / HOURS_PER_YEAR)
    levels = centre + unit * PARETO.excess(log_counts, shape[:, None], scale[:, None])
    # Yearly maxima say nothing of much shorter times.
    levels[0, RETURN_PERIODS_H < HOURS_PER_YEAR / 3] = np.nan
    each = {
        "location": centre + unit * PARETO.excess(log_rate, shape, scale),
        "scale": unit * scale * np.exp(shape * log_rate),
        **({} if gumbel else {"shape": shape}),
    }
    parameters = {
        key: float(value)
        for name, drawn in each.items()
        for key, value in ((name, drawn[0]), (f"{name}_se", drawn[1:].std()))
    }
    yearly = np.exp(log_rate[0] - PARETO.hazard(y, shape[0], scale[0]))
    notes = [
        *check_amount(len(y), _ENOUGH_MAXIMA, "yearly maxima"),
        *check_distribution(-np.log(-np.expm1(-yearly)), "the maxima do not follow this law"),
        *check_shape(shape[:1], PARETO.shape_limits),
    ]
    curve = ExceedanceCurve.from_draws(levels[0], levels[1:], confidence)
    return ExtremeFit("gumbel" if gumbel else "gev", curve, len(y), parameters, notes)


def _checked(maxima: ArrayLike) -> Floats:
    values = np.asarray(maxima, dtype=np.float64)
    if values.ndim != 1 or not np.isfinite(values).all():
        raise InputError("the maxima must be a row of numbers, none of them missing")
    if len(values) < _FEWEST_MAXIMA:
        raise NotApplicableError(
            f"too few yearly maxima: {len(values)}, where a fit needs {_FEWEST_MAXIMA}"
        )
    if 2 * np.unique(values, return_counts=True)[1].max() > len(values):
        raise NotApplicableError("most of the yearly maxima are the same value")
    return values


def _log_total(y: Floats, shape: Floats, scale: Floats) -> Floats:
    return np.asarray(special.logsumexp(-PARETO.hazard(y, shape[:, None], scale[:, None]), axis=1))


def _log_likelihood(y: Floats, shape: Floats, log_scale: Floats) -> Floats:
    """At the most likely rate, which is also, but for a constant, summed over ln rate."""
    scale = np.exp(log_scale)
    hazards = PARETO.hazard(y, shape[:, None], scale[:, None]).sum(axis=1)
    logs = -len(y) * (log_scale + _log_total(y, shape, scale)) - (1 + shape) * hazards
    return np.where(scale > np.maximum(-shape * y.max(), -shape * y.min()), logs, -1e300)


def _draw(
    y: Floats, shape_limits: tuple[float, float], random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Shapes and scales: first the most likely, and then drawn ones."""
    limits = np.array([shape_limits, (-5.0, 2.0)])
    low, high = limits.T
    for _ in range(3):
        step = (high - low) / _GRID
        axes = np.linspace(low + step / 2, high - step / 2, _GRID).T
        cells = np.reshape(np.meshgrid(np.unique(axes[0]), axes[1]), (2, -1)).T
        logs = _log_likelihood(y, *cells.T)
        likely = cells[logs > logs.max() - _NEGLIGIBLE]
        low = np.maximum(likely.min(axis=0) - step, low)
        high = np.minimum(likely.max(axis=0) + step, high)

    def misfit(point: Floats) -> float:
        return -float(_log_likelihood(y, point[:1], point[1:])[0])

    best = optimize.minimize(
        misfit,
        cells[logs.argmax()],
        method="Nelder-Mead",
        bounds=optimize.Bounds(*limits.T),
        tol=1e-8,
    )
    drawn = cells[random.choice(len(cells), _N_DRAWS, p=special.softmax(logs))]
    shape, log_scale = np.vstack([best.x, drawn]).T
    return shape, np.exp(log_scale)
