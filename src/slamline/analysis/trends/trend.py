"""A trend: its equation, how far it can be trusted, and the region that its data cover."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from slamline.analysis.signal.arrays import Amount, Floats

# The stated uncertainty of a speed or a wave height is taken to hold nine normal errors in ten.
DEVIATIONS_IN_UNCERTAINTY = 1.645


@dataclass(frozen=True)
class Bilinear:
    """k0 + k1 V + k2 H + k3 V H, with V in knots and the significant wave height H in feet."""

    k0: float
    k1: float
    k2: float
    k3: float

    @classmethod
    def from_factored(cls, a: float, b: float, c: float, d: float) -> Self:
        """From the published form, ((V + a)(H − b) − c) / d."""
        return cls(-(a * b + c) / d, -b / d, a / d, 1 / d)

    def factored(self) -> tuple[float, float, float, float]:
        """a, b, c and d. They grow without limit as k3 nears zero."""
        d = 1 / self.k3
        a, b = self.k2 * d, -self.k1 * d
        return a, b, -self.k0 * d - a * b, d

    def at(self, speed_kn: Amount, hs_ft: Amount) -> Amount:
        return self.k0 + self.k1 * speed_kn + self.k2 * hs_ft + self.k3 * speed_kn * hs_ft

    def per_knot(self, hs_ft: Amount) -> Amount:
        return self.k1 + self.k3 * hs_ft

    def per_foot(self, speed_kn: Amount) -> Amount:
        return self.k2 + self.k3 * speed_kn


def terms(speed_kn: ArrayLike, hs_ft: ArrayLike) -> Floats:
    """1, V, H and V H, along the last axis."""
    speed, height = np.broadcast_arrays(np.asarray(speed_kn, float), np.asarray(hs_ft, float))
    return np.stack([np.ones_like(speed), speed, height, speed * height], axis=-1)


@dataclass(frozen=True)
class Scatter:
    """One run's standard deviation about the equation: a fixed part and a share of the value."""

    fixed: float
    share: float

    def at(self, value: Floats) -> Floats:
        return np.hypot(self.fixed, self.share * value)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """`t_mean` and `t_run` turn standard errors into half-widths at the fit's confidence."""

    covariance: Floats
    scatter: Scatter
    t_mean: float
    t_run: float

    def coefficient_margins(self) -> Floats:
        return self.t_mean * np.sqrt(np.diag(self.covariance))


@dataclass(frozen=True, eq=False)
class Region:
    """A convex outline, anticlockwise, without the part where the equation outruns the data."""

    speed_kn: Floats
    hs_ft: Floats
    max_value: float

    def encloses(self, speed_kn: float, hs_ft: float) -> bool:
        along_speed = np.roll(self.speed_kn, -1) - self.speed_kn
        along_height = np.roll(self.hs_ft, -1) - self.hs_ft
        turn = along_speed * (hs_ft - self.hs_ft) - along_height * (speed_kn - self.speed_kn)
        return bool((turn >= 0).all())


@dataclass(frozen=True, eq=False)
class Trend:
    """`uncertainty` is None where the craft are too few to give it."""

    equation: Bilinear
    region: Region
    uncertainty: Uncertainty | None

    def covers(self, speed_kn: float, hs_ft: float) -> bool:
        value = self.equation.at(speed_kn, hs_ft)
        return self.region.encloses(speed_kn, hs_ft) and value <= self.region.max_value

    def mean_margin(self, speed_kn: ArrayLike, hs_ft: ArrayLike) -> Floats | None:
        """The half-width of the interval for the mean over all such craft."""
        if not (known := self.uncertainty):
            return None
        return known.t_mean * _standard_error(known, terms(speed_kn, hs_ft))

    def run_margin(self, speed_kn: ArrayLike, hs_ft: ArrayLike) -> Floats | None:
        """The half-width of the prediction interval: for one run of a craft not yet tested."""
        if not (known := self.uncertainty):
            return None
        value = self.equation.at(np.asarray(speed_kn, float), np.asarray(hs_ft, float))
        of_mean = _standard_error(known, terms(speed_kn, hs_ft))
        return known.t_run * np.hypot(of_mean, known.scatter.at(value))


def _standard_error(uncertainty: Uncertainty, at: Floats) -> Floats:
    variance = np.sum(at @ uncertainty.covariance * at, axis=-1)
    return np.asarray(np.sqrt(np.maximum(variance, 0)))
