"""How often the intervals of lifetime extremes that are called `ok` cover a simulated truth.

Run as `python -m benchmarks.validation.slam_coverage physical|known|trials|ships`.
No truth follows a fitted law.
"""

import argparse
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from scipy import stats

from benchmarks.validation import physical_fleet
from slamline.analysis.extremes.cycles import count_near_extreme
from slamline.analysis.extremes.evidence import REACH, Evidence
from slamline.analysis.extremes.exceedance import return_period_at_risk
from slamline.analysis.extremes.long_term import (
    Intervals,
    allow_for_law,
    choose_model,
    fit_lewis_bennet,
    fit_log_normal,
    grouped_sea_states,
)
from slamline.analysis.extremes.operating_profile import Condition
from slamline.analysis.extremes.slams import RunPeaks, predict_slams
from slamline.analysis.extremes.tail_laws import PARETO, WEIBULL
from slamline.analysis.motion.peaks import peak_statistics
from slamline.analysis.signal.arrays import Floats, Trace
from slamline.cli.options import Format
from slamline.cli.printing.console import print_rows

EXPOSURES_H = (5, 25, 50, 100, 250, 1000, 25_000)
RISK = 0.1
RUN_S = physical_fleet.RECORD_S
RUNS_PER_HOUR = 3
TRUTH_H = 240
# The level of a longer return period would rest on fewer than five of the simulated slams.
LONGEST_KNOWN_H = 50
PEAKS_PER_HOUR = 2000
LEVELS = np.linspace(0, 200, 200_001)
AS_TESTED = (Condition(1.0),)

# The true level at a return period in hours; NaN where it is not known.
Truth = Callable[[float], float]


@dataclass(frozen=True)
class Known:
    """Peaks with this chance of exceeding a level, in groups of `group` that are nearly alike."""

    exceedance: Callable[[Floats], Floats]
    group: int = 1

    def run(self, random: np.random.Generator) -> RunPeaks:
        n = PEAKS_PER_HOUR // RUNS_PER_HOUR
        common = np.repeat(random.standard_normal(n), self.group)[:n]
        scores = 0.98 * common + math.sqrt(1 - 0.98**2) * random.standard_normal(n)
        values = np.interp(-stats.norm.logsf(scores), hazards_of(self), LEVELS)
        return RunPeaks(Condition(RUN_S), np.arange(n) * RUN_S / n, values)

    def truth(self, period_h: float) -> float:
        return float(np.interp(math.log(PEAKS_PER_HOUR * period_h), hazards_of(self), LEVELS))


@cache
def hazards_of(known: Known) -> Floats:
    return -np.log(np.maximum(known.exceedance(LEVELS), 1e-300))


def _mixture(share: float, usual, rare) -> Known:
    return Known(lambda x: (1 - share) * usual.sf(x) + share * rare.sf(x))


KNOWN = {
    "log-normal": Known(stats.lognorm(0.5).sf),
    "gamma, in groups of 4": Known(stats.gamma(3, scale=0.4).sf, group=4),
    "steepens": Known(lambda x: np.exp(-x - (x / 6) ** 4)),
    "flattens": Known(lambda x: np.exp(-np.minimum(2 * x, 5 + 1.3 * (x - 2.5)))),
    "1 in 10 is a slam": _mixture(0.1, stats.rayleigh(0, 0.6), stats.weibull_min(1.3, 0, 1.3)),
    "1 in 50 is a slam": _mixture(0.02, stats.rayleigh(0, 0.5), stats.expon()),
}


def peaks_of(record: Floats, limit_g: float = math.inf) -> RunPeaks:
    clipped = np.minimum(record, limit_g).astype(np.float64)
    peaks = peak_statistics(clipped, physical_fleet.RATE_HZ)
    centred = Trace(clipped, physical_fleet.RATE_HZ).without_mean()
    n_clipped = count_near_extreme([centred]) if record.max() > limit_g else 0
    return RunPeaks(Condition(RUN_S), peaks.times_s, peaks.values, n_clipped)


@cache
def physical_runs(case: str) -> list[RunPeaks]:
    return [peaks_of(record) for record in physical_fleet.vertical_records(case, TRUTH_H)]


def physical_truth(shares: dict[str, float]) -> Truth:
    """The level that the cases' 240 h, weighted by their shares, exceed once in the period."""
    peaks = [np.concatenate([run.values for run in physical_runs(case)]) for case in shares]
    weights = np.repeat(list(shares.values()), [len(each) for each in peaks]) / TRUTH_H
    order = np.argsort(-np.concatenate(peaks))
    rates, levels = weights[order].cumsum(), np.concatenate(peaks)[order]
    return lambda h: float(np.interp(1 / h, rates, levels)) if h <= LONGEST_KNOWN_H else math.nan


def samples_of(runs: Sequence[RunPeaks], hours: float, most: int) -> list[Sequence[RunPeaks]]:
    """They share no run."""
    n = round(hours * RUNS_PER_HOUR)
    return [runs[first : first + n] for first in range(0, len(runs) - n + 1, n)][:most]


def score(
    samples: Iterable[Sequence[RunPeaks]],
    truth: Truth,
    profile: Sequence[Condition] = AS_TESTED,
    laws: Sequence = (WEIBULL, PARETO),
) -> dict[str, object]:
    """Coverage is among the levels called ok. The counts, estimate and span are at 25 h."""
    outcomes, n_ok, n_samples = defaultdict(list), defaultdict(int), 0
    for runs in samples:
        slams, n_samples = predict_slams(runs, profile), n_samples + 1
        for fit in (slams.recommended, *(slams.by_law(law)[0] for law in laws)):
            rows = [row for h in EXPOSURES_H if (row := fit.at(h, RISK))["verdict"] == "ok"]
            n_ok[fit.model] += any(row["exposure_h"] == 25 for row in rows)
            for row in rows:
                for name, period_h, ratios in _against_truth(row, truth):
                    outcomes[fit.model, name, period_h].append(ratios)
    result: dict[str, object] = {"samples": n_samples}
    for model, n in n_ok.items():
        own = [np.array(each) for (name, *_), each in outcomes.items() if name == model]
        covered = [(r[:, 1] <= 1) & (r[:, 2] >= 1) for r in own]
        result[f"{model}_ok"] = n
        result[f"{model}_covered_pct"] = round(100 * np.hstack(covered).mean()) if own else None
        if model == "recommended":
            least = (each.mean() for each in covered if len(each) >= n_samples / 2)
            result["least_covered_pct"] = round(100 * min(least, default=0)) or None
    if at_25 := outcomes["recommended", "most_probable_max", 25]:
        level, low, high = np.transpose(at_25)
        result |= {"estimate": np.median(level).round(2), "span": np.median(high / low).round(1)}
    return result


def _against_truth(row: dict, truth: Truth) -> Iterator[tuple[str, float, list[float]]]:
    exposure_h = row["exposure_h"]
    periods = {
        "most_probable_max": exposure_h,
        "risk_level": return_period_at_risk(exposure_h, RISK),
    }
    for name, period_h in periods.items():
        if not math.isnan(true := truth(period_h)):
            yield name, period_h, [row[name + end] / true for end in ("", "_low", "_high")]


def physical(most: int) -> Iterator[dict]:
    for case in physical_fleet.CASES:
        for hours in (1, 4):
            samples = samples_of(physical_runs(case), hours, most)
            yield {"case": case, "hours": hours, **score(samples, physical_truth({case: 1}))}


def known(most: int) -> Iterator[dict]:
    for seed, (case, law) in enumerate(KNOWN.items()):
        random = np.random.default_rng(seed)
        for hours in (1, 4):
            runs = [law.run(random) for _ in range(most * hours * RUNS_PER_HOUR)]
            yield {"case": case, "hours": hours, **score(samples_of(runs, hours, most), law.truth)}


def trials(most: int) -> Iterator[dict]:
    """As trials are run: clipped, in several conditions, and lengthened on slamline's advice."""
    for case in ("a-moderate", "b-moderate"):
        records = physical_fleet.vertical_records(case, 2 * most)
        for per_hour in (1, 10):
            crests = np.concatenate([np.reshape(r, (-1, 100)).max(axis=1) for r in records])
            limit_g = float(np.quantile(crests, 1 - per_hour / 3600))
            runs = list(map(partial(peaks_of, limit_g=limit_g), records))
            name = f"{case}, clipped {per_hour} times an hour"
            yield {"case": name, **score(samples_of(runs, 2, most), physical_truth({case: 1}))}
    yield {"case": "4 conditions of 20 min, no profile", **_several(most, None)}
    yield {"case": "4 conditions of 1 h, rough ones rare", **_several(most, (60, 30, 9, 1))}
    yield {"case": "20 min each, then as advised", **_several(most, (60, 30, 9, 1), advised=True)}


def _several(most: int, times: Sequence[float] | None, advised: bool = False) -> dict:
    """Four of the cases stand for one craft in rising seas."""
    cases = ("a-swell", "a-chop", "b-moderate", "a-moderate")
    stocks = {
        float(hs_m): iter([replace(r, condition=Condition(RUN_S, hs_m=hs_m)) for r in runs])
        for hs_m, runs in enumerate(map(physical_runs, cases), 1)
    }
    shares = np.divide(times or [1] * 4, sum(times or [1] * 4))
    profile = [Condition(share, hs_m=hs_m) for hs_m, share in zip(stocks, shares, strict=True)]
    profile = profile if times else AS_TESTED

    def sample() -> list[RunPeaks]:
        n_runs = RUNS_PER_HOUR if times and not advised else 1
        runs = [next(stock) for stock in stocks.values() for _ in range(n_runs)]
        for each in predict_slams(runs, profile).recommended.evidence if advised else ():
            more_h = each.more_hours(return_period_at_risk(25, RISK))
            runs += [next(stocks[each.hs_m]) for _ in range(math.ceil(more_h * RUNS_PER_HOUR))]
        return runs

    truth = physical_truth(dict(zip(cases, shares, strict=True)))
    return score((sample() for _ in range(most)), truth, profile)


def ships(most: int) -> Iterator[dict]:
    """Half an hour in each of some sea states, on a ship whose √E grows ever less with the sea."""
    seas = stats.weibull_min(1.6, 0.3, 2.7)
    heights = np.arange(0.5, 16, 0.5)
    shares = seas.pdf(heights) / seas.pdf(heights).sum()
    scatter = stats.gamma(25, scale=1 / 25)
    root_e = np.outer(0.06 * heights**0.9, scatter.ppf((np.arange(200) + 0.5) / 200))
    levels = np.linspace(0.3, 5, 200)
    chances = (-np.expm1(-1440 * np.exp(-((levels[:, None, None] / root_e) ** 2)))).mean(2) @ shares
    true = np.interp(math.log(5760 / 4), -np.log(np.maximum(chances, 1e-300)), levels)
    for n, has_route in ((40, False), (200, False), (40, True), (200, True)):
        random, ratios = np.random.default_rng(n), []
        for _ in range(most):
            hs_m = random.choice(heights, n, p=shares)
            met = 0.06 * hs_m**0.9 * scatter.rvs(n, random_state=random)
            intervals = Intervals(met, np.zeros(n, bool), 360)
            route = grouped_sea_states(*((heights, shares) if has_route else (hs_m, np.ones(n))))
            fits = fit_log_normal(intervals), fit_lewis_bennet(intervals, hs_m, *route)
            fit = replace(
                choose_model(*fits, has_route), evidence=[Evidence(n / 2, reach=8 * REACH)]
            )
            fit = allow_for_law(replace(fit, recorded_h=n / 2))
            if fit.at(5760, RISK)["verdict"] == "ok":
                ratios.append(np.array(fit.curve.most_probable_maximum(5760)) / true)
        level, low, high = np.reshape(ratios, (-1, 3)).T
        counts = {"ok": len(level), "covered": int(((low <= 1) & (high >= 1)).sum())}
        counts["too_low"] = int((high < 1).sum())
        yield {"intervals": n, "route": has_route, **counts, "estimate": np.median(level).round(2)}


def main() -> None:
    studies = {study.__name__: study for study in (physical, known, trials, ships)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("--samples", type=int, default=60, help="at most, in each row")
    options = parser.parse_args()
    print_rows(list(studies[options.study](options.samples)), Format.CSV)


if __name__ == "__main__":
    main()
