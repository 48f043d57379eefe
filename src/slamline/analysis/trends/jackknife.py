"""Uncertainty from refitting with one craft left out at a time.

The runs of one craft share its hull, coxswain and gauge, so the craft is the unit of evidence.
With Student's t this holds its confidence on a handful of craft, where a bootstrap does not.
"""

import numpy as np
from scipy.special import stdtrit

from slamline.analysis.signal.arrays import Floats

MIN_CRAFT = 3


def jackknife_covariance(refits: Floats) -> Floats:
    """`refits` has a row of coefficients for each craft that was left out."""
    return np.asarray(np.cov(refits, rowvar=False, bias=True) * (len(refits) - 1), np.float64)


def t_factor(confidence: float, degrees_of_freedom: float) -> float:
    """The number of standard errors on each side of a two-sided interval."""
    return float(stdtrit(degrees_of_freedom, (1 + confidence) / 2))


def too_few(n_craft: int) -> str:
    """Why a fit to this many craft has no intervals."""
    if n_craft < MIN_CRAFT:
        return f"too few craft: {n_craft}, where intervals need {MIN_CRAFT}"
    return (
        "the fit rests on one craft and fails without it; add runs of other craft at those "
        "speeds and wave heights"
    )
