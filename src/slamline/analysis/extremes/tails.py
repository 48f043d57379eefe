"""Extremes from the tails of peaks in several conditions, each with its share of the time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats
from scipy.interpolate import CubicSpline

from slamline.analysis.extremes.exceedance import (
    RETURN_PERIODS_H,
    ExceedanceCurve,
    ExtremeFit,
    check_amount,
    check_distribution,
    check_shape,
    seeded,
)
from slamline.analysis.extremes.tail_laws import Excesses, TailLaw
from slamline.analysis.signal.arrays import Floats

FEWEST_PEAKS = 10
_ENOUGH_PEAKS = 50
_BISECTIONS = 7
# Draws are shared out so that many conditions cost little more than a few.
_DRAWS_IN_ALL, _FEWEST_DRAWS = 4000, 400

_MOST_ZOOMS = 6
# Shapes whose log-likelihood is this far under the best are too unlikely to matter.
_NEGLIGIBLE = 9.0
_SCORES = np.linspace(-3.6, 3.6, 7)
# Places between a sample's least and greatest likely shape.
_COARSE, _MEDIUM, _FINE = (np.linspace(0, 1, n) for n in (21, 81, 2001))
# Shapes lie on a line unless the data speak against that at this probability.
_LINE_SIGNIFICANCE = 0.01


@dataclass(frozen=True, eq=False)
class TailSample:
    """The peaks above `threshold` in `hours` of one condition, which takes `share` of the time.

    Those marked `is_censored` are known only to have been higher than their value.
    """

    peaks: Floats
    threshold: float
    hours: float
    share: float = 1.0
    is_censored: NDArray[np.bool_] | None = None

    @property
    def is_measured(self) -> NDArray[np.bool_]:
        return np.ones(len(self.peaks), bool) if self.is_censored is None else ~self.is_censored


@dataclass(frozen=True)
class Tail:
    shape: float
    shape_se: float
    scale: float
    scale_se: float


@dataclass(frozen=True, eq=False)
class _TailDraws:
    """A column for each sample. The first row is the estimate, and the others are draws."""

    shape: Floats
    scale: Floats
    on_a_line: bool = False


def highest_share(peaks: Floats, share: float) -> tuple[Floats, float]:
    """That share of the peaks, and the next highest as their threshold."""
    if not len(peaks):
        return peaks, 0.0
    threshold = float(np.sort(peaks)[-min(int(len(peaks) * share + 1e-9) + 1, len(peaks))])
    return peaks[peaks > threshold], threshold


def fit_tails(
    law: TailLaw, samples: Sequence[TailSample], confidence: float = 0.9
) -> tuple[ExtremeFit, list[Tail]]:
    """The rate of exceedance is the sum of each condition's share × rate of peaks × tail."""
    thresholds = np.array([sample.threshold for sample in samples])
    units = np.array([law.unit(s.threshold, s.peaks - s.threshold) for s in samples])
    excesses = [(s.peaks - s.threshold) / u for s, u in zip(samples, units, strict=True)]
    data = Excesses.of(excesses, [sample.is_measured for sample in samples])
    random, n_draws = seeded(), max(_DRAWS_IN_ALL // len(samples), _FEWEST_DRAWS)
    draws = _draw_tails(law, data, thresholds, n_draws, random)
    counts = np.vstack([data.counts, random.gamma(data.counts, size=(n_draws, len(samples)))])
    rates = counts * [sample.share / sample.hours for sample in samples]
    used = rates[0] > 0
    in_service = _TailDraws(draws.shape[:, used], draws.scale[:, used])
    levels = _levels(law, in_service, rates[:, used], thresholds[used], units[used])
    levels[0, rates[0].sum() * RETURN_PERIODS_H < 1] = np.nan
    curve = ExceedanceCurve.from_draws(levels[0], levels[1:], confidence)
    hazards = law.hazard(data.values, data.spread(draws.shape[0]), data.spread(draws.scale[0]))
    # What a censored peak had left of its hazard is exponential, if the law is right.
    hazards[~data.is_measured] += random.exponential(size=(~data.is_measured).sum())
    n_behind_shape = data.n_measured.sum() if draws.on_a_line else data.n_measured[used].min()
    notes = [
        *check_amount(int(n_behind_shape), _ENOUGH_PEAKS, "peaks behind the tail's shape"),
        *check_distribution(hazards, "the peaks do not follow this law"),
        *check_shape(draws.shape[0, used], law.shape_limits),
    ]
    scales = law.usual_scale(units, draws.shape, draws.scale)
    columns = (draws.shape[0], draws.shape[1:].std(axis=0), scales[0], scales[1:].std(axis=0))
    tails = [Tail(*values) for values in np.transpose(columns).tolist()]
    return ExtremeFit(law.name, curve, len(data.values), {}, notes), tails


def _levels(
    law: TailLaw, draws: _TailDraws, rates: Floats, thresholds: Floats, units: Floats
) -> Floats:
    """A row of levels for each row of parameters. Under its threshold a tail is exponential."""
    shape, scale = draws.shape[:, None], draws.scale[:, None]
    log_counts = np.log(rates[:, None] * RETURN_PERIODS_H[:, None])

    def highest_alone(log_count: Floats) -> Floats:
        above = law.excess(np.maximum(log_count, 0), shape, scale)
        excess = above + np.minimum(log_count, 0) * scale
        return np.asarray((thresholds + units * excess).max(axis=-1))

    # The sum is no less than its largest term, and no more than that times the number of terms.
    low, high = highest_alone(log_counts), highest_alone(log_counts + math.log(len(units)))
    for _ in range(_BISECTIONS if len(units) > 1 else 0):
        middle = (low + high) / 2
        y = (middle[:, :, None] - thresholds) / units
        hazard = law.hazard(np.maximum(y, 0), shape, scale) + np.minimum(y, 0) / scale
        too_low = np.exp(np.maximum(log_counts - hazard, -50)).sum(axis=-1) > 1
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return (low + high) / 2


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """Log-likelihoods on a grid of shapes, with a column for each sample.

    `best` is at the most likely scale and `summed` is over ln scale. Given the shape, the scale is
    taken as log-normal above its least value, with `median` and `log_sd`.
    """

    shapes: Floats
    best: Floats
    summed: Floats
    median: Floats
    log_sd: Floats

    @classmethod
    def of(cls, law: TailLaw, data: Excesses) -> Self:
        shapes = _likely_shapes(law, data)
        (scale, error), least = law.best_scale(data, shapes), law.least_scale(data, shapes)
        step, scores = np.minimum(error / (scale - least), 1), _SCORES[:, None, None]
        gaps = (scale - least) * np.exp(step * scores)
        logs = law.log_likelihood(data, shapes, least + gaps)
        terms = logs + np.log(step * gaps / (least + gaps))
        weights = special.softmax(terms, axis=0)
        mean = (weights * scores).sum(axis=0)
        columns = (
            logs[len(_SCORES) // 2],
            special.logsumexp(terms, axis=0),
            least + (scale - least) * np.exp(step * mean),
            step * np.sqrt((weights * (scores - mean) ** 2).sum(axis=0)),
        )
        fine = np.linspace(shapes[0], shapes[-1], len(_FINE))
        return cls(fine, *(CubicSpline(_COARSE, column)(_FINE) for column in columns))

    def at(self, shapes: Floats, values: Floats, outside: float | None = None) -> Floats:
        columns = zip(shapes.T, self.shapes.T, values.T, strict=True)
        return np.transpose([np.interp(*each, outside, outside) for each in columns])


def _draw_tails(
    law: TailLaw, data: Excesses, severity: Floats, n_draws: int, random: np.random.Generator
) -> _TailDraws:
    """The samples' shapes lie on a straight line against their severity, where they can.

    Fitted apart, short samples scatter in shape, and the one that errs highest rules the extremes.
    """
    likelihood = _Likelihood.of(law, data)
    on_a_line = _shapes_on_a_line(law, likelihood, severity, n_draws, random)
    shape = _own_shapes(likelihood, n_draws, random) if on_a_line is None else on_a_line
    drawn, least = shape[1:], law.least_scale(data, shape[1:])
    gap = np.maximum(likelihood.at(drawn, likelihood.median) - least, 1e-6 * least)
    spread = likelihood.at(drawn, likelihood.log_sd) * random.standard_normal(drawn.shape)
    scale = np.vstack([law.best_scale(data, shape[:1])[0], least + gap * np.exp(spread)])
    return _TailDraws(shape, scale, on_a_line is not None)


def _likely_shapes(law: TailLaw, data: Excesses) -> Floats:
    low, high = (np.full(len(data.counts), limit) for limit in law.shape_limits)
    for _ in range(_MOST_ZOOMS):
        shapes: Floats = np.linspace(low, high, len(_COARSE))
        logs = law.log_likelihood(data, shapes, law.best_scale(data, shapes)[0])
        likely = logs >= logs.max(axis=0) - _NEGLIGIBLE
        if likely.sum(axis=0).min() > len(_COARSE) // 3:
            break
        step = shapes[1] - shapes[0]
        low = np.maximum(np.where(likely, shapes, np.inf).min(axis=0) - step, low)
        high = np.minimum(np.where(likely, shapes, -np.inf).max(axis=0) + step, high)
    return shapes


def _own_shapes(likelihood: _Likelihood, n_draws: int, random: np.random.Generator) -> Floats:
    likeliest = np.take_along_axis(likelihood.shapes, likelihood.best.argmax(axis=0)[None], 0)
    columns = zip(likelihood.shapes.T, special.softmax(likelihood.summed, axis=0).T, strict=True)
    drawn = [random.choice(shapes, n_draws, p=chances) for shapes, chances in columns]
    return np.vstack([likeliest, np.transpose(drawn)])


def _shapes_on_a_line(
    law: TailLaw,
    likelihood: _Likelihood,
    severity: Floats,
    n_draws: int,
    random: np.random.Generator,
) -> Floats | None:
    """None for one sample, or where no line fits."""
    if len(severity) == 1:
        return None
    order = np.argsort(severity)
    ends = (np.interp(_MEDIUM, _FINE, likelihood.shapes[:, order[end]]) for end in (0, -1))
    mild, severe = np.reshape(np.meshgrid(*ends), (2, -1, 1))
    lines = mild + (severe - mild) * (severity - severity.min()) / (np.ptp(severity) or 1)
    # With a scale to fit for every sample, the plain likelihood would give too short a tail.
    logs = likelihood.at(lines, likelihood.summed, -np.inf).sum(axis=1)
    logs -= ((severe - mild)[:, 0] / law.usual_shape_range) ** 2 / 2
    loss = likelihood.summed.max(axis=0).sum() - logs.max()
    if stats.chi2.sf(2 * loss, len(severity) - 1) < _LINE_SIGNIFICANCE:
        return None
    drawn = random.choice(len(lines), n_draws, p=special.softmax(logs))
    return np.asarray(lines[np.append(logs.argmax(), drawn)])
