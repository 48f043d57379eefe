"""Weibull and generalised Pareto laws of the excess over a threshold, and their likelihoods."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from slamline.analysis.signal.arrays import Floats, Indices

_NEWTON_STEPS = 6


@dataclass(frozen=True, eq=False)
class Excesses:
    """Several samples end to end, each in a unit of its own so that the user's cannot matter.

    A value that is not measured is censored: the true one was higher.
    """

    values: Floats
    counts: Indices
    is_measured: NDArray[np.bool_]

    @classmethod
    def of(cls, samples: Sequence[Floats], are_measured: Sequence[NDArray[np.bool_]]) -> Self:
        counts = np.array([len(sample) for sample in samples])
        return cls(np.concatenate(samples), counts, np.concatenate(are_measured))

    @cached_property
    def n_measured(self) -> Floats:
        return self.sums(self.is_measured.astype(np.float64))

    @property
    def largest(self) -> Floats:
        return np.maximum.reduceat(self.values, self.counts.cumsum() - self.counts)

    def sums(self, of_each_value: Floats) -> Floats:
        return np.add.reduceat(of_each_value, self.counts.cumsum() - self.counts, axis=-1)

    def spread(self, of_each_sample: Floats) -> Floats:
        return np.repeat(of_each_sample, self.counts, axis=-1)


class TailLaw(ABC):
    """An excess y is exceeded with probability exp(−hazard).

    Shapes and scales have a row for each trial value and a column for each sample.
    """

    name: str
    shape_limits: tuple[float, float]
    # How far the shape is expected to move from the mildest condition to the most severe.
    usual_shape_range: float

    @abstractmethod
    def unit(self, threshold: float, excesses: Floats) -> float:
        """What a sample's excesses are measured in."""

    @abstractmethod
    def hazard(self, y: Floats, shape: Floats, scale: Floats) -> Floats: ...

    @abstractmethod
    def excess(self, hazard: Floats, shape: Floats, scale: Floats) -> Floats: ...

    @abstractmethod
    def best_scale(self, data: Excesses, shape: Floats) -> tuple[Floats, Floats]:
        """The most likely scale for each shape, and its standard error."""

    @abstractmethod
    def least_scale(self, data: Excesses, shape: Floats) -> Floats:
        """The scale under which the law could not have given the data."""

    @abstractmethod
    def log_likelihood(self, data: Excesses, shape: Floats, scale: Floats) -> Floats: ...

    @abstractmethod
    def usual_scale(self, unit: Floats, shape: Floats, scale: Floats) -> Floats:
        """The scale as textbooks define it, in the user's unit."""


class Pareto(TailLaw):
    name = "generalised_pareto"
    # Below −0.5 the likelihood is irregular, and from 1 up the mean excess is infinite.
    shape_limits = (-0.5, 1.0)
    usual_shape_range = 0.1

    def unit(self, threshold: float, excesses: Floats) -> float:
        return float(excesses.mean())

    def hazard(self, y: Floats, shape: Floats, scale: Floats) -> Floats:
        shape = np.where(np.abs(shape) < 1e-9, 1e-9, shape)
        return np.log1p(np.maximum(shape * y / scale, 1e-15 - 1)) / shape

    def excess(self, hazard: Floats, shape: Floats, scale: Floats) -> Floats:
        return np.asarray(scale * hazard * special.exprel(shape * hazard), dtype=np.float64)

    def best_scale(self, data: Excesses, shape: Floats) -> tuple[Floats, Floats]:
        # The root of Σ w y/(scale + shape y) = n, where w is 1 + shape, or 1 if y is censored. The
        # sum's reciprocal is concave, so Newton's method on that climbs to the root from below.
        n, stretched = data.n_measured, data.spread(shape) * data.values
        weighted = data.values + stretched * data.is_measured
        first_step = np.where(shape < 0, data.largest * (1 + shape) / n, 1e-6)
        scale = self.least_scale(data, shape) + first_step
        for _ in range(_NEWTON_STEPS):
            inverse = 1 / (data.spread(scale) + stretched)
            terms = weighted * inverse
            total, slope = data.sums(terms), data.sums(terms * inverse)
            scale = scale + total * (total / n - 1) / slope
        return scale, np.sqrt(scale / slope)

    def least_scale(self, data: Excesses, shape: Floats) -> Floats:
        return np.maximum(-shape, 0) * data.largest

    def log_likelihood(self, data: Excesses, shape: Floats, scale: Floats) -> Floats:
        shape = np.where(np.abs(shape) < 1e-9, 1e-9, shape)
        logs = np.log1p(data.spread(shape / scale) * data.values)
        of_measured = data.n_measured * np.log(scale) + data.sums(logs * data.is_measured)
        return np.asarray(-of_measured - data.sums(logs) / shape)

    def usual_scale(self, unit: Floats, shape: Floats, scale: Floats) -> Floats:
        return unit * scale


class Weibull(TailLaw):
    """The upper end of a Weibull law that starts at zero, so the threshold must be positive."""

    name = "weibull"
    shape_limits = (0.05, 30.0)
    usual_shape_range = 1.0

    def unit(self, threshold: float, excesses: Floats) -> float:
        return threshold

    def hazard(self, y: Floats, shape: Floats, scale: Floats) -> Floats:
        return np.expm1(shape * np.log1p(y)) / (shape * scale)

    def excess(self, hazard: Floats, shape: Floats, scale: Floats) -> Floats:
        return np.expm1(np.log1p(hazard * shape * scale) / shape)

    def best_scale(self, data: Excesses, shape: Floats) -> tuple[Floats, Floats]:
        total = data.sums(np.expm1(data.spread(shape) * np.log1p(data.values))) / shape
        return total / data.n_measured, total / data.n_measured**1.5

    def least_scale(self, data: Excesses, shape: Floats) -> Floats:
        return np.zeros_like(shape)

    def log_likelihood(self, data: Excesses, shape: Floats, scale: Floats) -> Floats:
        logs = data.sums(np.log1p(data.values) * data.is_measured)
        best = self.best_scale(data, shape)[0]
        return (shape - 1) * logs - data.n_measured * (np.log(scale) + best / scale)

    def usual_scale(self, unit: Floats, shape: Floats, scale: Floats) -> Floats:
        return unit * (shape * scale) ** (1 / shape)


PARETO, WEIBULL = Pareto(), Weibull()
