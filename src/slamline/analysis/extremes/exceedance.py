"""What every model of extremes gives: the level that is exceeded once, on average, in a given time.

Intervals are equal-tailed, from seeded draws of the parameters in proportion to their likelihood.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self, get_args

import numpy as np
from scipy.interpolate import PchipInterpolator

from slamline.analysis.extremes.evidence import NO_ADVICE, Evidence, advice, supported_h
from slamline.analysis.signal.arrays import Floats

RECOMMENDED = "recommended"
HOURS_PER_YEAR = 8766.0
RETURN_PERIODS_H = np.logspace(0, 9, 37)

# A test of fit fails below this probability.
_SIGNIFICANCE = 0.01
# With fitted parameters a right law seldom passes this; benchmarks.validation.extreme_coverage says
# how often.
_CRITICAL_ANDERSON_DARLING = 1.4

# An interval whose upper end is over this many times the estimate is too wide to design to.
_WIDEST = 2.0
# A record belies a model if even the upper limit expects it only once in so many like periods.
_UNLIKELY_RECORD = 20.0

# The gravest first.
Verdict = Literal["poor_fit", "beyond_tested", "short_of_data", "ok"]


class Note(NamedTuple):
    verdict: Verdict
    text: str


class Estimate(NamedTuple):
    level: float | None = None
    low: float | None = None
    high: float | None = None

    def at_least(self, floor: float | None) -> Self:
        """The lower limit stays, since a record may have come sooner than was to be expected."""
        if floor is None or self.level is None or self.high is None:
            return self
        return self._replace(level=max(self.level, floor), high=max(self.high, floor))


@dataclass(frozen=True, eq=False)
class ExceedanceCurve:
    return_period_h: Floats
    level: Floats
    level_low: Floats
    level_high: Floats

    @classmethod
    def from_draws(cls, level: Floats, draws: Floats, confidence: float) -> Self:
        """From levels at `RETURN_PERIODS_H`, which are NaN where the model does not reach."""
        low, high = np.quantile(draws, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0)
        columns = np.array(
            [RETURN_PERIODS_H, level, np.minimum(low, level), np.maximum(high, level)]
        )
        return cls(*columns[:, np.isfinite(columns).all(axis=0)])

    def points(self) -> list[dict[str, float]]:
        rows = np.transpose(list(vars(self).values())).tolist()
        return [dict(zip(vars(self), row, strict=True)) for row in rows]

    def limits_at(self, return_period_h: Floats) -> Floats:
        """The lower and upper limits as rows, which are NaN off the curve."""
        limits = self.level_low, self.level_high
        if not len(self.level):
            return np.full((2, len(return_period_h)), np.nan)
        return np.array(
            [np.interp(return_period_h, self.return_period_h, y, np.nan, np.nan) for y in limits]
        )

    def widened(self, other: "ExceedanceCurve") -> Self:
        """With an interval that takes in the other curve's."""
        low, high = other.limits_at(self.return_period_h)
        return replace(
            self, level_low=np.fmin(self.level_low, low), level_high=np.fmax(self.level_high, high)
        )

    def most_probable_maximum(self, exposure_h: float) -> Estimate:
        """The level exceeded once on average; there is a 63 % risk of meeting more."""
        periods = self.return_period_h
        if len(periods) < 2 or not periods[0] <= exposure_h <= periods[-1]:
            return Estimate()
        between = PchipInterpolator(
            np.log(periods), [self.level, self.level_low, self.level_high], axis=1
        )
        return Estimate(*map(float, between(math.log(exposure_h))))

    def level_at_risk(self, exposure_h: float, risk: float) -> Estimate:
        """The level with this chance of being exceeded at least once in the exposure."""
        return self.most_probable_maximum(return_period_at_risk(exposure_h, risk))


def return_period_at_risk(exposure_h: float, risk: float) -> float:
    return exposure_h / -math.log1p(-risk)


@dataclass(frozen=True, eq=False)
class ExtremeFit:
    """`n_fitted` counts the intervals, peaks or maxima that went in. `notes` hold at any exposure.

    A craft's fit also has its `evidence`, the largest value recorded, and the hours fitted.
    """

    model: str
    curve: ExceedanceCurve
    n_fitted: int
    parameters: Mapping[str, float | None]
    notes: Sequence[Note]
    evidence: Sequence[Evidence] = ()
    observed_max: float | None = None
    recorded_h: float = 0.0

    def with_notes(self, notes: Sequence[Note]) -> Self:
        return replace(self, notes=[*self.notes, *notes])

    def beside(self, recommended: ExceedanceCurve, outer: ExceedanceCurve | None = None) -> Self:
        """Judge this law by the recommended interval, and take that or the outer one in."""
        periods_h, level = self.curve.return_period_h, self.curve.level
        low, high = recommended.limits_at(periods_h)
        judged = (periods_h >= self.recorded_h) & (periods_h <= supported_h(self.evidence))
        notes = [
            Note("poor_fit", f"this model's levels run {side} the recommended interval")
            for side, is_outside in (("below", level < low), ("above", level > high))
            if (is_outside & judged).any()
        ]
        return replace(self, curve=self.curve.widened(outer or recommended)).with_notes(notes)

    def judgement(self) -> dict[str, str | None]:
        texts = "; ".join(note.text for note in self.notes)
        return {"verdict": verdict_of(self.notes), "notes": texts or None}

    def at(self, exposure_h: float, risk: float) -> dict[str, Any]:
        """Both levels with their intervals, and the verdict on them, by their column names."""
        likely = self.curve.most_probable_maximum(exposure_h)
        risky = self.curve.level_at_risk(exposure_h, risk)
        furthest_h = max(exposure_h, return_period_at_risk(exposure_h, risk))
        notes = self._check_reach(furthest_h)
        if likely.level is None or likely.high is None or risky.level is None:
            text = "this exposure or risk is off the model's curve, so there is no level for it"
            notes.append(Note("short_of_data", text))
        else:
            notes += self._check_record(exposure_h, min(likely.level, risky.level))
            if (
                verdict_of([*self.notes, *notes]) == "ok"
                and 0 < _WIDEST * likely.level < likely.high
            ):
                reach = f"reaches {likely.high / likely.level:.1f} times the estimate"
                # Only a plain series is judged by this; see the module `evidence`.
                verdict: Verdict = "ok" if self.evidence else "short_of_data"
                notes.append(Note(verdict, f"at {exposure_h:,.0f} h the interval {reach}"))
        row = {
            "exposure_h": exposure_h,
            **_named("most_probable_max", likely.at_least(self.observed_max)),
            "risk": risk,
            **_named("risk_level", risky.at_least(self.observed_max)),
            **self.with_notes(notes).judgement(),
        }
        if self.evidence:
            # More hours do not mend a model that is wrong.
            row |= NO_ADVICE if row["verdict"] == "poor_fit" else advice(self.evidence, furthest_h)
        return row

    def judgement_of_point(self, return_period_h: float, level: float) -> dict[str, str | None]:
        """A point of the curve below the record is nothing to design to, so has no verdict."""
        judgement = self.with_notes(self._check_reach(return_period_h)).judgement()
        is_below = self.observed_max is not None and level < self.observed_max
        return judgement | {"verdict": None} if is_below else judgement

    def _check_reach(self, return_period_h: float) -> list[Note]:
        if not (short := [each for each in self.evidence if each.more_hours(return_period_h)]):
            return []
        text = f"too few hours are recorded for a return period of {return_period_h:,.0f} h"
        if any(each.is_clipped for each in short):
            text += ", and the highest slams clipped"
        return [Note("short_of_data", text)]

    def _check_record(self, exposure_h: float, level: float) -> list[Note]:
        if self.observed_max is None or level >= self.observed_max:
            return []
        text = f"raised from {level:.3g} g to the {self.observed_max:.3g} g already recorded"
        rare = self.curve.most_probable_maximum(_UNLIKELY_RECORD * max(exposure_h, self.recorded_h))
        if rare.high is not None and rare.high < self.observed_max:
            return [Note("poor_fit", f"{text}, which this model and profile cannot explain")]
        return [Note("ok", text)]


def _named(name: str, estimate: Estimate) -> dict[str, float | None]:
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))


def verdict_of(notes: Sequence[Note]) -> Verdict:
    given = {"ok", *(note.verdict for note in notes)}
    verdict: Verdict = next(each for each in get_args(Verdict) if each in given)
    return verdict


def check_amount(n: float, enough: int, what: str) -> list[Note]:
    if n >= enough:
        return []
    return [Note("short_of_data", f"only {int(n)} {what}, where {enough} are wanted")]


def check_fit(p_value: float, fault: str) -> list[Note]:
    return [Note("poor_fit", f"{fault} (p = {p_value:.1g})")] if p_value < _SIGNIFICANCE else []


def check_shape(shapes: Floats, limits: tuple[float, float]) -> list[Note]:
    reached = [limit for limit in limits if np.isclose(shapes, limit, atol=1e-4).any()]
    return [
        Note("poor_fit", f"the shape is at its limit of {limit:g}, so the fit is unreliable")
        for limit in reached
    ]


def seeded() -> np.random.Generator:
    return np.random.default_rng(0)


def check_distribution(hazards: Floats, fault: str) -> list[Note]:
    """Under a right law, minus the log of each value's chance of being exceeded is exponential."""
    n, ordered = len(hazards), np.sort(np.maximum(hazards, 1e-12))
    terms = np.log(-np.expm1(-ordered)) - ordered[::-1]
    statistic = -n - float(np.arange(1, 2 * n, 2) @ terms) / n
    if statistic > _CRITICAL_ANDERSON_DARLING:
        return [Note("poor_fit", f"{fault} (Anderson–Darling statistic {statistic:.1f})")]
    return check_fit(n * math.exp(-ordered[-1]), "the largest value is too large for this law")
