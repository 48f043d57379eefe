"""A service life's largest slam, from the peaks of a craft's runs and its operating profile."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from slamline.analysis.extremes.evidence import Evidence
from slamline.analysis.extremes.exceedance import RECOMMENDED, ExceedanceCurve, ExtremeFit, Note
from slamline.analysis.extremes.operating_profile import (
    Condition,
    Weighting,
    group_conditions,
    mean_condition,
    weigh_conditions,
)
from slamline.analysis.extremes.tail_laws import TailLaw
from slamline.analysis.extremes.tails import (
    FEWEST_PEAKS,
    Tail,
    TailSample,
    fit_tails,
    highest_share,
)
from slamline.analysis.extremes.varying_tail import VaryingTail, fit_varying_tail, sum_tails
from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import NotApplicableError

# The low-pass reorders slams, so the clipped ones are not exactly the highest peaks.
_CLIPPED_MARGIN = 1.5
# Groups of waves pass well within this.
_BLOCK_S = 60.0
_GROUPED_SHARE, _FEWEST_GROUPED = 0.05, 20
# A condition is negligible if, at its interval's upper end, it adds less to the exceedances.
_NEGLIGIBLE_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class RunPeaks:
    """The condition's `time` is in seconds. The gauge clipped in up to `n_clipped` slams."""

    condition: Condition
    times_s: Floats
    values: Floats
    n_clipped: int = 0

    @cached_property
    def ceiling(self) -> float:
        """Of a peak above this, it is known only that it was above. Zero if that is all of them.

        The low-pass blurs the gauge's limit, so the ceiling is found by rank and not by level.
        """
        if not self.n_clipped:
            return math.inf
        below = np.sort(self.values)[: -math.ceil(_CLIPPED_MARGIN * self.n_clipped)]
        return float(below.max(initial=0))


@dataclass(frozen=True, eq=False)
class Pool:
    """Runs whose peaks are fitted together. They take `share` of the service."""

    runs: Sequence[RunPeaks]
    tail_share: float
    share: float = 1.0

    @property
    def condition(self) -> Condition:
        return mean_condition([run.condition for run in self.runs])

    @property
    def hours(self) -> float:
        return sum(run.condition.time for run in self.runs) / 3600

    @cached_property
    def peaks(self) -> Floats:
        return np.concatenate([run.values for run in self.runs])

    @cached_property
    def sample(self) -> TailSample:
        """The tail starts below every ceiling, and holds each censored peak at its ceiling."""
        ceilings = np.concatenate([np.full(len(run.values), run.ceiling) for run in self.runs])
        below_all = self.peaks[self.peaks <= ceilings.min(initial=math.inf)]
        _, threshold = highest_share(below_all, self.tail_share)
        values, ceilings = self.peaks[self.peaks > threshold], ceilings[self.peaks > threshold]
        censored = np.minimum(values, ceilings)
        return TailSample(censored, threshold, self.hours, self.share, values > ceilings)

    @property
    def has_enough(self) -> bool:
        return self.sample.is_measured.sum() >= FEWEST_PEAKS and self.sample.threshold > 0


@dataclass(frozen=True, eq=False)
class Slams:
    """The tested conditions, and the prediction that is recommended from them."""

    conditions: Sequence[Pool]
    weighting: Weighting
    recommended: ExtremeFit
    outer: ExceedanceCurve
    confidence: float

    def by_law(self, law: TailLaw) -> tuple[ExtremeFit, list[Tail]]:
        """One law's prediction, with a tail for each condition."""
        fit, tails = fit_tails(law, [each.sample for each in self.conditions], self.confidence)
        own = replace(self.recommended, model=fit.model, curve=fit.curve, n_fitted=fit.n_fitted)
        return own.with_notes(fit.notes).beside(self.recommended.curve, self.outer), tails


def predict_slams(
    runs: Sequence[RunPeaks],
    profile: Sequence[Condition] = (Condition(1.0),),
    tolerances: tuple[float, float] = (3.0, 0.15),
    tail_share: float = 1 / 3,
    confidence: float = 0.9,
) -> Slams:
    """`tolerances` are of speed in knots and of wave height in metres."""
    conditions, weighting = _weigh(runs, profile, tolerances, tail_share)
    groups = _pooled(conditions)
    pools = [
        Pool([run for each in group for run in each.runs], tail_share, sum(c.share for c in group))
        for group in groups
    ]
    tails = [
        fit_varying_tail(pool.sample, _grouping(group, pool), confidence)
        for group, pool in zip(groups, pools, strict=True)
    ]
    shares = [pool.share for pool in pools]
    curve = sum_tails(tails, shares)
    evidence = [
        _evidence(pool, len(group), tail, _negligible_to_h(pool, tail, curve, len(pools)))
        for group, pool, tail in zip(groups, pools, tails, strict=True)
    ]
    notes, lacking = _left_out(runs, conditions)
    fit = ExtremeFit(
        RECOMMENDED,
        curve,
        sum(len(pool.sample.peaks) for pool in pools),
        {},
        notes,
        evidence=[*evidence, *(weighting.untested or lacking)],
        observed_max=max(float(run.values.max(initial=0)) for run in runs),
        recorded_h=sum(each.hours for each in conditions),
    )
    return Slams(conditions, weighting, fit, sum_tails(tails, shares, outer=True), confidence)


def _weigh(
    runs: Sequence[RunPeaks],
    profile: Sequence[Condition],
    tolerances: tuple[float, float],
    tail_share: float,
) -> tuple[list[Pool], Weighting]:
    """Runs are weighed one by one, and merged only if they stand for the same service.

    So a milder run never stands in for a severe one by being merged with it.
    """
    runs = [run for run in runs if run.ceiling > 0]
    while runs:
        tested = [run.condition for run in runs]
        weighting = weigh_conditions(profile, tested, *tolerances)
        alike = defaultdict(list)
        for number, group in enumerate(group_conditions(tested, *tolerances)):
            for i in group:
                alike[number, _weight(weighting.shares[i], tested[i].time)].append(i)
        conditions = [
            Pool([runs[i] for i in group], tail_share, float(weighting.shares[group].sum()))
            for group in alike.values()
        ]
        if all(each.has_enough for each in conditions):
            return conditions, weighting
        runs = [run for each in conditions if each.has_enough for run in each.runs]
    raise NotApplicableError(f"too few peaks: no condition has {FEWEST_PEAKS} in its tail")


def _weight(share: float, time: float) -> float:
    """The log of the service that a recorded hour stands for, rounded so that equals match."""
    return round(math.log(share / time), 6) if share else -math.inf


def _pooled(conditions: Sequence[Pool]) -> list[list[Pool]]:
    """Conditions of one weight are together a fair sample of their part of the service.

    One that clipped stays apart, since its lost peaks were not like another condition's.
    """
    groups: dict[float | Pool, list[Pool]] = defaultdict(list)
    for each in (each for each in conditions if each.share > 0):
        is_whole = each.sample.is_measured.all()
        groups[_weight(each.share, each.hours) if is_whole else each].append(each)
    return list(groups.values())


def _grouping(conditions: Sequence[Pool], pool: Pool) -> float:
    """The variance of the count of high peaks in a minute, over what independent peaks would give.

    It takes in both groups of slams and the differences between repeats of a condition.
    """
    n_high = max(int(_GROUPED_SHARE * len(pool.peaks)), _FEWEST_GROUPED)
    level = np.sort(pool.peaks)[-n_high:][0]
    found = expected = 0.0
    for condition in conditions:
        blocks = [_count_in_blocks(run, run.values >= level) for run in condition.runs]
        counts, lengths = np.hstack(blocks)
        means = counts.sum() * lengths / lengths.sum()
        found += float(((counts - means) ** 2).sum())
        expected += float(means @ (1 - lengths / lengths.sum()))
    return max(found / expected, 1.0) if expected > 0 else 1.0


def _count_in_blocks(run: RunPeaks, chosen: NDArray[np.bool_]) -> Floats:
    """Two rows: each block's count, and its length."""
    duration_s, n = run.condition.time, max(round(run.condition.time / _BLOCK_S), 1)
    # Gaps in the record are closed, so that they do not pass for calm spells.
    steps_s = np.diff(run.times_s, prepend=run.times_s[:1])
    is_gap = (steps_s > _BLOCK_S) & (steps_s.sum() > duration_s)
    times_s = np.cumsum(np.where(is_gap, 0, steps_s))
    counts, _ = np.histogram(times_s[chosen], n, (0, times_s.max(initial=duration_s)))
    return np.array([counts, np.full(n, duration_s / n)])


def _negligible_to_h(pool: Pool, tail: VaryingTail, curve: ExceedanceCurve, n_pools: int) -> float:
    counts = pool.share * tail.highest_rates(curve.level) * curve.return_period_h
    return float(curve.return_period_h[counts < _NEGLIGIBLE_SHARE / n_pools].max(initial=0))


def _evidence(pool: Pool, n_conditions: int, tail: VaryingTail, negligible_to_h: float) -> Evidence:
    hardest = max(pool.runs, key=lambda run: run.values.max(initial=0)).condition
    return Evidence(
        tail.counted_h,
        pool.share,
        hardest.speed_kn,
        hardest.hs_m,
        hardest.heading,
        n_conditions,
        is_clipped=not pool.sample.is_measured.all(),
        negligible_to_h=negligible_to_h,
    )


def _left_out(
    runs: Sequence[RunPeaks], conditions: Sequence[Pool]
) -> tuple[list[Note], list[Evidence]]:
    """A note on the runs that could not be fitted, and the hardest of them if it may matter."""
    fitted = dict.fromkeys(run for each in conditions for run in each.runs)
    if not (short := [run for run in runs if run not in fitted]):
        return [], []
    text = f"{len(short)} run(s) with too few measured peaks in their condition are left out"
    tested, highest = [run.condition for run in fitted], max(c.peaks.max() for c in conditions)
    severe = [
        run
        for run in short
        if run.values.max(initial=0) > highest
        or (run.n_clipped and weigh_conditions([run.condition], tested).beyond_share)
    ]
    if not severe:
        return [Note("ok", text)], []
    hardest = max(severe, key=lambda run: run.values.max(initial=0))
    time, *where = vars(hardest.condition).values()
    share = time / sum(run.condition.time for run in runs)
    lacking = replace(Evidence(0.0, share, *where), is_clipped=hardest.n_clipped > 0)
    return [Note("short_of_data", f"{text}, though they may be the hardest")], [lacking]
