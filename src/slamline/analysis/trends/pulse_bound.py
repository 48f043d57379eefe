"""The line that bounds an impact's duration from above, given its peak."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from slamline.analysis.signal.arrays import Floats, Indices
from slamline.analysis.trends.jackknife import MIN_CRAFT, jackknife_covariance, t_factor
from slamline.analysis.trends.published import PulseLine
from slamline.common.errors import NotApplicableError

_MIN_IMPACTS = 50
_MIN_PEAK_SPAN_G = 0.5
# In a larger fleet, craft are left out several at a time.
_MAX_REFITS = 20


@dataclass(frozen=True)
class PulseBound:
    """`margins` are the half-widths for the intercept and the slope, given enough craft.

    `left_out_above` is the share of impacts above the line that is fitted without their craft.
    """

    line: PulseLine
    margins: tuple[float, float] | None
    left_out_above: float | None


def fit_pulse_bound(
    peak_g: Floats, duration_s: Floats, craft: Indices, quantile: float, confidence: float
) -> PulseBound:
    """A quantile regression. A line over every impact would rise with each one added."""
    if len(peak_g) < _MIN_IMPACTS:
        raise NotApplicableError(f"too few impacts: {len(peak_g)}, where it needs {_MIN_IMPACTS}")
    if np.ptp(peak_g) < _MIN_PEAK_SPAN_G:
        raise NotApplicableError(f"the impacts' peaks span less than {_MIN_PEAK_SPAN_G} g")
    line = _quantile_line(peak_g, duration_s, quantile)
    group = np.unique(craft, return_inverse=True)[1] % _MAX_REFITS
    rests = [group != each for each in range(group.max() + 1)]
    if len(rests) < 2 or any(np.ptp(peak_g[rest]) < _MIN_PEAK_SPAN_G for rest in rests):
        return PulseBound(PulseLine(*line), None, None)
    refits = np.array([_quantile_line(peak_g[rest], duration_s[rest], quantile) for rest in rests])
    above = float(np.mean(duration_s > refits[group, 0] + refits[group, 1] * peak_g))
    if len(rests) < MIN_CRAFT:
        return PulseBound(PulseLine(*line), None, above)
    errors = np.sqrt(np.diag(jackknife_covariance(refits)))
    margins = t_factor(confidence, len(rests) - 1) * errors
    return PulseBound(PulseLine(*line), (float(margins[0]), float(margins[1])), above)


def _quantile_line(x: Floats, y: Floats, quantile: float) -> tuple[float, float]:
    """For any slope the best intercept is a quantile, and the loss is convex in the slope."""
    rank = int(np.ceil(quantile * len(x))) - 1

    def intercept(slope: float) -> float:
        return float(np.partition(y - slope * x, rank)[rank])

    def loss(slope: float) -> float:
        residuals = y - slope * x - intercept(slope)
        return float(np.maximum(residuals, 0).mean() - (1 - quantile) * residuals.mean())

    steepest = 10 * float(np.ptp(y) / np.ptp(x))
    found = minimize_scalar(loss, bounds=(-steepest, steepest), options={"xatol": 1e-6})
    return intercept(float(found.x)), float(found.x)
