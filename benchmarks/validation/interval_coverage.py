"""How often the intervals of single runs and of the Ride Severity Index hold a simulated truth.

Run as `python -m benchmarks.validation.interval_coverage`. The truth is each statistic of all a
case's records taken together. It also measures the advice on how much longer to run.
"""

import argparse
from collections import defaultdict
from types import SimpleNamespace

import numpy as np

from benchmarks.validation.physical_fleet import CASES, RATE_HZ, RECORD_S, motions, vertical_records
from slamline.analysis.motion.intervals import (
    N_BLOCKS,
    ONE_IN,
    UNSEEN_FALL,
    UNSEEN_SLAM,
    Blocks,
    t_factor,
)
from slamline.analysis.motion.peaks import (
    blocks_of,
    count_peaks,
    count_worse_direction,
    mean_of_highest,
    with_intervals,
)
from slamline.analysis.motion.ride_severity import RidePair, pair_by_rank, ride_severity_index
from slamline.analysis.motion.velocity import integrate_velocity
from slamline.analysis.signal.arrays import Series
from slamline.analysis.signal.filters import LowPass
from slamline.cli.options import Format
from slamline.cli.printing.console import print_rows
from slamline.fleet.motion.comparison import Comparison
from slamline.fleet.motion.rides import Ride
from slamline.schemas.settings.motion.impacts import VelocitySettings
from tests.support.seas import OTHER_SEAS

MINUTES = (3, 5, 10, 20)
CONFIDENCE, RULE = 0.9, (1.0, 0.5)
# A rate from fewer runs than this says too little to print.
FEWEST_RUNS = 100
ADVISED_RUNS = 100


class Gauge:
    """One channel's records, filtered, with its long-run statistics and short runs cut from it."""

    def __init__(self, records, unseen=UNSEEN_SLAM, either_way=False, per_record=1):
        self.records = np.array([np.float32(record) for record in records])
        self.unseen, self.either_way = unseen, either_way
        self.truth = self.counted([Series(record, RATE_HZ) for record in self.records])[1]
        self.runs = {}
        for minutes in MINUTES:
            size = round(minutes * 60 * RATE_HZ)
            count = min(per_record, self.records.shape[1] // size)
            cuts = (r[-count * size :].reshape(count, size) for r in self.records)
            self.runs[minutes] = [self.run(values) for cut in cuts for values in cut]

    def counted(self, segments):
        if self.either_way:
            return count_worse_direction(segments, *RULE)[1:]
        return segments, count_peaks(segments, *RULE)

    def run(self, values):
        segments, peaks = self.counted([Series(values - values.mean(dtype=float), RATE_HZ)])
        blocks = blocks_of(segments, peaks, *RULE)
        return with_intervals(peaks, blocks, CONFIDENCE, self.unseen), blocks


def rigid(record):
    return LowPass().of(Series(np.float64(record), RATE_HZ).without_mean()).values


def downward(record):
    series = Series(np.float64(record), RATE_HZ)
    return -integrate_velocity(series, VelocitySettings().high_pass).values


def score(found):
    """From rows of truth, value, low and high. Width is against the narrowest fixed one."""
    truth, value, low, high = np.array(found, dtype=float).T
    given = np.isfinite(low)
    row = {"runs": len(given), "given_pct": 100 * given.mean()}
    if given.sum() < FEWEST_RUNS:
        return row
    truth, value, low, high = (each[given] for each in (truth, value, low, high))
    needed = np.ptp(np.quantile(np.log(value / truth), [0.05, 0.95]))
    return row | {
        "covered_pct": 100 * np.mean((low <= truth) & (truth <= high)),
        "truth_above_pct": 100 * np.mean(truth > high),
        "width": np.median(np.log(high / low)) / needed,
    }


def single_runs(gauge):
    for name in ONE_IN:
        for minutes, runs in gauge.runs.items():
            ends = [[getattr(p, name + end) for end in ("", "_low", "_high")] for p, _ in runs]
            yield name, minutes, [[getattr(gauge.truth, name), *each] for each in ends]


def advice(gauge, minutes):
    """Run on for as long as is advised, and look again."""
    whole, found = gauge.records.ravel(), []
    size = round(minutes * 60 * RATE_HZ)
    for start in np.linspace(0, 0.9 * len(whole), ADVISED_RUNS).astype(int):
        if (more := gauge.run(whole[start : start + size])[0].more_minutes) is not None:
            end = start + round((minutes + more) * 60 * RATE_HZ)
            peaks = gauge.run(whole[start:end])[0]
            error = abs(peaks.a_1_10 / gauge.truth.a_1_10 - 1)
            found.append((more, error <= 0.1, peaks.a_1_10_high / peaks.a_1_10 - 1))
    more, within, reach = np.transpose(found)
    return {
        "more_minutes": np.median(more),
        "within_10_pct": 100 * within.mean(),
        "upper_limit_pct": 100 * np.median(reach),
    }


def ride(runs, name):
    blocks = Blocks.pooled([blocks for _, blocks in runs])
    statistics = {key: mean_of_highest(blocks.peaks, one_in) for key, one_in in ONE_IN.items()}
    statistics["rms"] = np.sqrt(np.mean([peaks.rms**2 for peaks, _ in runs]))
    row = {"trial_id": "", "run_id": name, "confidence": CONFIDENCE}
    return Ride("", [row], statistics, blocks.peaks, blocks.duration_s, blocks)


def comparisons(first, second, minutes, pooled=1, same_run=False):
    """Both indices, as rows of truth, value, low and high."""
    by_peaks = ride_severity_index(*pair_by_rank(first.truth.values, second.truth.values))
    x, y = first.runs[minutes[0]], second.runs[minutes[1]]
    found = defaultdict(list)
    for i in range(0, len(x) - pooled, pooled if same_run else 2 * pooled):
        j = i if same_run else i + pooled
        pair = Comparison(ride(x[i : i + pooled], i), ride(y[j : j + pooled], j))
        truths = ([getattr(g.truth, n) for n in pair.paired_statistics] for g in (first, second))
        truth = {"rsi_peaks": by_peaks, "rsi_statistics": ride_severity_index(*truths)}
        for (name, value), limits in zip(truth.items(), pair.limits, strict=True):
            found[name].append([value, getattr(pair, name), *(limits or (None, None))])
    return found


def ride_quality(gauge, minutes):
    """As the view computes it, where Level I has the craft's long-run ratios."""
    level = {name: getattr(gauge.truth, name) / gauge.truth.a_1_10 for name in list(ONE_IN)[1:]}
    without = {name: np.full(N_BLOCKS, value) for name, value in level.items()}
    exact = SimpleNamespace(statistics_without=without, slam_weight=0, n_peaks_without=np.ones(1))
    for peaks, blocks in gauge.runs[minutes]:
        names = [name for name in level if getattr(peaks, name)]
        index = ride_severity_index([level[n] for n in names], [getattr(peaks, n) for n in names])
        pair = RidePair(exact, blocks, t_factor(CONFIDENCE), same_runs=False)
        yield [gauge.truth.a_1_10, index, *pair.limits_by_statistics(index, names)]


def study_case(lcg, velocity, last):
    """Yields what is measured, and the measures. `last` is another case's gauge."""
    for kind, gauge in (("vertical", lcg), ("velocity", velocity)):
        for name, minutes, found in single_runs(gauge):
            yield ("runs", kind, name, minutes), score(found)
    for minutes in (3, 10):
        yield ("advice", "vertical", "a_1_10", minutes), advice(lcg, minutes)
        yield ("index", "Level I", "ride_quality", minutes), score([*ride_quality(lcg, minutes)])
    for minutes in ((3, 3), (10, 10), (20, 20), (20, 3)):
        for name, found in comparisons(lcg, lcg, minutes).items():
            yield ("index", "like runs", name, minutes), score(found)
            if name == "rsi_peaks":
                # The index and its limits grow in proportion to the other ride.
                low = np.array(found, dtype=float)[:, 2]
                power = {
                    f"{pct}_pct_harder": 100 * np.mean(low * (1 + pct / 100) > 1)
                    for pct in (10, 25, 50)
                }
                yield ("power", "like runs", name, minutes), power
    for name, found in comparisons(lcg, lcg, (3, 3), pooled=3).items():
        yield ("index", "three runs pooled", name, (3, 3)), score(found)
    for minutes in ((3, 3), (10, 10)) if last else ():
        for name, found in comparisons(last, lcg, minutes).items():
            yield ("index", "two craft", name, minutes), score(found)


def study_gauges(case):
    """Only ten hours are kept with every gauge, so these rows are pooled over the cases."""
    whole = motions(case, 10)
    forward_m = 0.3 * CASES[case].hull.length_m
    lcg, bow = (
        Gauge((rigid(m.vertical_g(x)) for m in whole), per_record=6) for x in (0, forward_m)
    )
    fore_aft = Gauge((rigid(m.cg_x_g) for m in whole), either_way=True, per_record=6)
    for kind, gauge in (("bow", bow), ("fore-aft", fore_aft)):
        for name, minutes, found in single_runs(gauge):
            yield ("runs", kind, name, minutes), found
    for minutes in ((3, 3), (10, 10)):
        for name, found in comparisons(lcg, bow, minutes, same_run=True).items():
            yield ("index", "bow against LCG", name, minutes), found


def summary(rows):
    """Each measure's least, mean and greatest value among the cases."""
    values = defaultdict(list)
    for row in rows:
        for name, value in row.items():
            values[name].append(value)
    shown = {}
    for name, own in values.items():
        form = ".2f" if name == "width" else ".0f"
        spread = f" ({min(own):{form}} to {max(own):{form}})" if min(own) < max(own) else ""
        shown[name] = f"{np.mean(own):{form}}{spread}"
    return shown


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=240, help="for each case")
    parser.add_argument("--by-case", action="store_true", help="also print each case's rows")
    options = parser.parse_args()
    results, pooled, last = defaultdict(dict), defaultdict(list), None
    for case in CASES:
        records = vertical_records(case, options.hours)
        lcg = Gauge(map(rigid, records))
        for key, row in study_case(lcg, Gauge(map(downward, records), UNSEEN_FALL), last):
            results[key][case] = row
        for key, found in study_gauges(case):
            pooled[key] += found
        last = lcg
    for key, found in pooled.items():
        results[key]["all"] = {k: v for k, v in score(found).items() if k != "width"}
    rng = np.random.default_rng(0)
    for case, sea in OTHER_SEAS.items():
        count = round(options.hours * 3600 / RECORD_S / 2)
        gauge = Gauge((rigid(sea(rng, RECORD_S, RATE_HZ)) for _ in range(count)), per_record=2)
        for name, minutes, found in single_runs(gauge):
            results["runs", "not a hull", name, minutes][case] = score(found)
    show(results, options.by_case)


def show(results, by_case):
    for table in ("runs", "advice", "index", "power"):
        rows = []
        for (own, kind, name, minutes), cases in results.items():
            if own == table:
                ids = {"of": kind, "statistic": name, "minutes": str(minutes)}
                rows.append(ids | summary(cases.values()))
                if by_case:
                    rows += (ids | {"of": case} | summary([row]) for case, row in cases.items())
        print_rows(rows, Format.TABLE)
        print()


if __name__ == "__main__":
    main()
