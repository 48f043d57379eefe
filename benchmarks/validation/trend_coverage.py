"""How often the trends' 90 % intervals cover a simulated truth.

Run as `python -m benchmarks.validation.trend_coverage`. The truth is the published Category A
A1/100.
"""

import argparse
from dataclasses import astuple, dataclass
from statistics import NormalDist

import numpy as np

from slamline.analysis.trends.least_squares import fit_trend
from slamline.analysis.trends.published import PUBLISHED
from slamline.analysis.trends.pulse_bound import fit_pulse_bound
from slamline.common.errors import NotApplicableError

TRUTH = PUBLISHED["A"].equations["a_1_100"]
SPEED_KN, HS_FT = PUBLISHED["A"].speed_kn, PUBLISHED["A"].hs_ft


@dataclass(frozen=True)
class Scenario:
    """`runs` is the range for one craft, and `seas` how many wave heights they share.

    Scatter is a standard deviation, as a share of the value unless it ends in a unit.
    """

    name: str
    n_craft: int
    runs: tuple[int, int] = (8, 8)
    seas: int = 3
    between_craft: float = 0.06
    between_runs: float = 0.05
    fixed_g: float = 0.0
    speed_error_kn: float = 0.0
    hs_error_ft: float = 0.0


SCENARIOS = (
    *(Scenario("8 runs each, in 3 seas", n) for n in (3, 4, 6, 8, 20)),
    *(Scenario("3 to 20 runs each", n, runs=(3, 20)) for n in (4, 8)),
    *(Scenario("one sea each", n, runs=(4, 4), seas=1) for n in (4, 8)),
    Scenario("2 runs each, like the published data", 8, runs=(2, 2), seas=2),
    Scenario("craft alike", 5, between_craft=0),
    Scenario("craft far apart", 5, between_craft=0.15, between_runs=0.03),
    Scenario("fixed scatter of 0.2 g", 5, between_craft=0.03, between_runs=0, fixed_g=0.2),
    Scenario("conditions logged with error", 8, speed_error_kn=1.8, hs_error_ft=0.3),
)


def simulate_craft(scenario, random):
    """One craft's logged speeds and wave heights, and its values."""
    n_runs = random.integers(*scenario.runs, endpoint=True)
    sea = np.arange(n_runs) % scenario.seas
    speed, height = random.uniform(*SPEED_KN, n_runs), random.uniform(*HS_FT, scenario.seas)[sea]
    # A craft differs in level, and in how steeply it responds to speed.
    level, tilt = random.normal(0, scenario.between_craft, 2)
    share = level + tilt * (speed - np.mean(SPEED_KN)) / np.ptp(SPEED_KN)
    share += random.normal(0, scenario.between_runs, n_runs)
    values = TRUTH.at(speed, height) * (1 + share) + random.normal(0, scenario.fixed_g, n_runs)
    speed_error = random.normal(0, scenario.speed_error_kn, n_runs)
    hs_error = random.normal(0, scenario.hs_error_ft, scenario.seas)[sea]
    return speed + speed_error, height + hs_error, values


def fit_fleet(scenario, random):
    fleet = [simulate_craft(scenario, random) for _ in range(scenario.n_craft)]
    craft = np.repeat(np.arange(len(fleet)), [len(speed) for speed, _, _ in fleet])
    try:
        return fit_trend(*np.concatenate(fleet, axis=1), craft)
    except NotApplicableError:
        return None


def one_fleet(scenario, random):
    """The shares covered of k0 to k3, of the mean and of a new craft's runs; None for no fit."""
    if not (fit := fit_fleet(scenario, random)) or not (trend := fit.trend).uncertainty:
        return None
    errors = np.subtract(astuple(trend.equation), astuple(TRUTH))
    speed, height, values = simulate_craft(scenario, random)
    predicted = trend.equation.at(speed, height)
    return (
        *(np.abs(errors) <= trend.uncertainty.coefficient_margins()),
        np.mean(np.abs(predicted - TRUTH.at(speed, height)) <= trend.mean_margin(speed, height)),
        np.mean(np.abs(predicted - values) <= trend.run_margin(speed, height)),
    )


def coverage(scenario, n_fleets):
    """Per cent covered, as in `one_fleet`, and the number of fleets that had intervals."""
    random = np.random.default_rng(0)
    covered = [row for _ in range(n_fleets) if (row := one_fleet(scenario, random))]
    return 100 * np.mean(covered, axis=0), len(covered)


def factored_coverage(scenario, n_fleets):
    """Per cent covered of a, b, c and d, and the number of fleets that had their intervals."""
    random, covered = np.random.default_rng(0), []
    for _ in range(n_fleets):
        if (fit := fit_fleet(scenario, random)) and (intervals := fit.factored_intervals()):
            low, high = np.transpose(intervals)
            covered.append((low <= TRUTH.factored()) & (high >= TRUTH.factored()))
    return 100 * np.mean(covered, axis=0), len(covered)


def pulse_coverage(n_craft, n_fleets, n_impacts=150):
    """Per cent covered of the pulse line's intercept and slope, whose truth is Category A's."""
    random, line = np.random.default_rng(0), PUBLISHED["A"].pulse
    craft = np.repeat(np.arange(n_craft), n_impacts)
    between_s, within_s = 0.005, 0.02
    below_s = NormalDist(0, np.hypot(between_s, within_s)).inv_cdf(0.99)
    covered = []
    for _ in range(n_fleets):
        peak = 2 + random.exponential(0.8, len(craft))
        scatter = random.normal(0, between_s, n_craft)[craft] + random.normal(
            0, within_s, len(craft)
        )
        bound = fit_pulse_bound(peak, line.at(peak) - below_s + scatter, craft, 0.99, 0.9)
        covered.append(np.abs(np.subtract(astuple(bound.line), astuple(line))) <= bound.margins)
    return 100 * np.mean(covered, axis=0)


def print_study(study, scenarios, names, n_fleets):
    print(f"\n| Simulated fleet | Craft | Fitted | {' | '.join(names)} |")
    print("|---" * (3 + len(names)) + "|")
    for scenario in scenarios:
        shares, n_fitted = study(scenario, n_fleets)
        cells = (scenario.name, scenario.n_craft, n_fitted, *(f"{share:.1f}" for share in shares))
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=2000, help="for each scenario")
    n_fleets = parser.parse_args().fleets
    print_study(coverage, SCENARIOS, ("k0", "k1", "k2", "k3", "Mean", "New run"), n_fleets)
    print_study(factored_coverage, [s for s in SCENARIOS if s.n_craft > 3], "abcd", n_fleets)
    print("\n| Pulse bound: craft | Intercept | Slope |\n|---|---|---|")
    for n_craft in (4, 8):
        print("| {} | {:.1f} | {:.1f} |".format(n_craft, *pulse_coverage(n_craft, n_fleets)))


if __name__ == "__main__":
    main()
