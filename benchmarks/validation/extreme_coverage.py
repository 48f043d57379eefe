"""How often the 90 % intervals of the extremes cover a simulated truth.

Run as `python -m benchmarks.validation.extreme_coverage`.
"""

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import optimize, stats

from slamline.analysis.extremes.annual_maxima import fit_annual_maxima
from slamline.analysis.extremes.exceedance import HOURS_PER_YEAR, ExtremeFit, verdict_of
from slamline.analysis.extremes.long_term import Intervals, fit_lewis_bennet, fit_log_normal
from slamline.analysis.extremes.tail_laws import PARETO, WEIBULL, TailLaw
from slamline.analysis.extremes.tails import TailSample, fit_tails, highest_share
from slamline.cli.options import Format
from slamline.cli.printing.console import print_rows

# A case simulates data, fits them, and gives the fit, an exposure in hours and the true level.
Outcome = tuple[ExtremeFit, float, float]
Case = Callable[[np.random.Generator], Outcome]

SEVEN_YEARS_H = 7 * 5760.0
CENTURY_H = 100 * HOURS_PER_YEAR
CYCLES_PER_HOUR = 450.0


def level_exceeded_once(count_above: Callable[[float], float]) -> float:
    return optimize.brentq(lambda level: count_above(level) - 1, 1e-3, 1e3, xtol=1e-6)


def log_normal(random: np.random.Generator, n: int, likeness: float = 0.0) -> Outcome:
    scores = random.standard_normal(n)
    for index in range(1, n):
        scores[index] = likeness * scores[index - 1] + np.sqrt(1 - likeness**2) * scores[index]
    intervals = Intervals(
        0.1023 * np.exp(0.638 * scores), np.full(n, likeness > 0), CYCLES_PER_HOUR
    )
    root_e = stats.lognorm.isf(4 / SEVEN_YEARS_H, 0.638, scale=0.1023)
    return fit_log_normal(intervals), SEVEN_YEARS_H, root_e * np.sqrt(np.log(4 * CYCLES_PER_HOUR))


def lewis_bennet(random: np.random.Generator, n: int, power: float) -> Outcome:
    heights, shares = np.arange(1.0, 8), np.array([30, 30, 20, 10, 6, 3, 1]) / 100
    means, sds = 0.05 + 0.06 * heights, 0.018 * (heights / 2) ** power
    met = np.arange(n) % 5
    root_e = np.abs(random.normal(means[met], sds[met]))
    intervals = Intervals(root_e, np.zeros(n, bool), CYCLES_PER_HOUR)
    grid = np.linspace(0.001, 1.5, 1500)
    weights = stats.norm.pdf(grid[:, None], means, sds) @ shares * (grid[1] - grid[0])
    cycles = CYCLES_PER_HOUR * SEVEN_YEARS_H
    truth = level_exceeded_once(lambda level: cycles * weights @ np.exp(-((level / grid) ** 2)))
    return fit_lewis_bennet(intervals, heights[met], heights, shares), SEVEN_YEARS_H, truth


def slam_tails(random: np.random.Generator, law: TailLaw, shapes: list[float], n: int) -> Outcome:
    """Each condition is run for n peaks, at 2,400 an hour. Rough ones are rare in service."""
    family = stats.weibull_min if law is WEIBULL else stats.genpareto
    scales, shares = np.linspace(1.2, 0.5, len(shapes)), np.arange(1.0, len(shapes) + 1)
    shares /= shares.sum()
    peaks = family.rvs(shapes, scale=scales, size=(n, len(shapes)), random_state=random)
    samples = [
        TailSample(*highest_share(column, 1 / 3), n / 2400, share)
        for column, share in zip(peaks.T, shares, strict=True)
    ]
    truth = level_exceeded_once(lambda x: 2400 * 1000 * shares @ family.sf(x, shapes, scale=scales))
    return fit_tails(law, samples)[0], 1000.0, truth


def storm_peaks(random: np.random.Generator, shape: float) -> Outcome:
    """Five storms a year for twenty years."""
    peaks = stats.genpareto.rvs(shape, 4, 0.9, size=random.poisson(100), random_state=random)
    fit, _ = fit_tails(PARETO, [TailSample(peaks, 4, 20 * HOURS_PER_YEAR)])
    return fit, CENTURY_H, stats.genpareto.isf(1 / 500, shape, 4, 0.9)


def maxima(random: np.random.Generator, n: int, shape: float | None) -> Outcome:
    law = stats.genextreme(-(shape or 0.0), 6, 0.8)
    fit = fit_annual_maxima(law.rvs(n, random_state=random), gumbel=shape is None)
    return fit, CENTURY_H, law.ppf(np.exp(-1 / 100))


CASES: dict[str, Case] = {
    "12 intervals": partial(log_normal, n=12),
    "200 intervals": partial(log_normal, n=200),
    "200 consecutive intervals, correlation 0.8": partial(log_normal, n=200, likeness=0.8),
    "30 intervals, even spread": partial(lewis_bennet, n=30, power=0),
    "100 intervals, spread as Hs": partial(lewis_bennet, n=100, power=1),
    "1 condition of 300 peaks, shape 1.3": partial(slam_tails, law=WEIBULL, shapes=[1.3], n=300),
    "6 conditions of 300, shape 1.3": partial(slam_tails, law=WEIBULL, shapes=[1.3] * 6, n=300),
    "8 conditions of 120 peaks, shape 1": partial(slam_tails, law=WEIBULL, shapes=[1] * 8, n=120),
    "3 conditions of 300, shapes 1, 1.5, 2": partial(
        slam_tails, law=WEIBULL, shapes=[1, 1.5, 2], n=300
    ),
    "1 condition of 300 peaks, shape 0.1": partial(slam_tails, law=PARETO, shapes=[0.1], n=300),
    "6 conditions of 300, shape −0.1": partial(slam_tails, law=PARETO, shapes=[-0.1] * 6, n=300),
    "8 conditions of 120 peaks, shape 0": partial(slam_tails, law=PARETO, shapes=[0] * 8, n=120),
    "100 storms, shape −0.2": partial(storm_peaks, shape=-0.2),
    "100 storms, shape 0.15": partial(storm_peaks, shape=0.15),
    "20 years, shape −0.1": partial(maxima, n=20, shape=-0.1),
    "65 years, shape 0.1": partial(maxima, n=65, shape=0.1),
    "20 years": partial(maxima, n=20, shape=None),
}


def score(case: Case, repeats: int, seed: int) -> dict[str, object]:
    """Every fit counts, whatever its verdict."""
    random, outcomes = np.random.default_rng(seed), []
    for _ in range(repeats):
        fit, exposure_h, truth = case(random)
        level, low, high = fit.curve.most_probable_maximum(exposure_h)
        outcomes.append(
            (truth < low, truth > high, verdict_of(fit.notes) == "poor_fit", level / truth)
        )
    under, over, poor, _ = 100 * np.mean(outcomes, axis=0)
    return {
        "model": fit.model,
        "covered_percent": 100 - under - over,
        "truth_above_percent": over,
        "called_poor_percent": poor,
        "median_estimate_to_truth": np.median(outcomes, axis=0)[-1],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=400)
    repeats = parser.parse_args().repeats
    rows = [
        {"simulated_case": name, **score(case, repeats, seed)}
        for seed, (name, case) in enumerate(CASES.items(), 1)
    ]
    print_rows(rows, Format.TABLE)


if __name__ == "__main__":
    main()
