"""How often loggers' faults are found, and how often a sound record is taken to have one.

`python -m benchmarks.validation.logger_faults [--seed N]`. Every record and radio link is
simulated.
"""

import argparse
from collections import defaultdict
from itertools import product

import numpy as np

from slamline.analysis.quality.fault_scan import ChunkedSegment, FaultScan
from slamline.analysis.quality.gauge_faults import GaugeChecks
from slamline.analysis.signal.late_stamps import undo_stalls
from slamline.analysis.signal.placeholders import PlaceholderScan
from slamline.analysis.signal.uneven_stamps import judge_uneven
from slamline.cli.options import Format
from slamline.cli.printing.console import print_rows
from tests.analysis.signal.test_time_base import fit
from tests.stages.quality.test_faults import ride
from tests.support.loggers import arrivals, wrapped

DURATION_S = 90


def placeholders(values, rate_hz):
    scan = PlaceholderScan()
    scan.add(values)
    return np.isnan(next(scan.finish(5 * rate_hz).blanked([values])))


def wraps(values, rate_hz):
    return GaugeChecks(FaultScan([ChunkedSegment([values], rate_hz)], 8, 5)).wraps() is not None


def gauges(rng):
    """Pairs of a question and its answer, for gauges of 8 to 16 bits over ±16 g."""
    for rate_hz, bits, gravity, _ in product([50, 200, 1000], [8, 10, 12, 16], [0, 1], range(10)):
        step = 32 / 2**bits
        values = np.round((ride(rng.integers(2**32), rate_hz, DURATION_S) + gravity) / step) * step
        yield "Sound record: a placeholder is reported", placeholders(values, rate_hz).any()
        yield "Sound record: a wrap is reported", wraps(values, rate_hz)
        yield "The top fifth wraps: found", wraps(wrapped(values, 0.8 * values.max()), rate_hz)
        first = rng.integers(rate_hz, len(values) - 5 * rate_hz)
        lost = slice(first, first + round(rng.uniform(0.3, 4) * rate_hz))
        for name, fill in (("zeros", 0), ("the last value", values[first - 1])):
            filled = values.copy()
            filled[lost] = fill
            yield f"Lost as {name}, {bits} bits: found", placeholders(filled, rate_hz)[lost].all()


def links(rng):
    """The same for links that stall for 0.3 to 1.5 s, about every 6 or 15 s."""
    for rate_hz, packet, catch_up, delay_s, every_s in product(
        [50, 200, 1000], [1, 4, 10], [1.5, 5, np.inf], [0, 0.001, 0.005], [6, 15]
    ):
        starts_s = np.cumsum(rng.uniform(0.6, 1.4, 20) * every_s) - rng.uniform(0, every_s)
        stalls = [(start_s, rng.uniform(0.3, 1.5)) for start_s in starts_s]
        true_s = np.arange(DURATION_S * rate_hz) / rate_hz
        link = packet, stalls, catch_up, rng.exponential(delay_s, len(true_s))
        stamps_s = arrivals(true_s, *link).round(3)
        stretches = fit(undo_stalls(stamps_s)[0]).stretches
        is_even = len(stretches) == 1 and abs(stretches[0].rate_hz / rate_hz - 1) < 0.003
        yield "Stalls alone: one segment, with the rate within 0.3 %", is_even
        values = ride(rng.integers(2**32), rate_hz, DURATION_S)[: len(true_s)]
        yield "Stalls alone: taken for uneven samples", judge_uneven(stamps_s, values) is not None
        lost_at = rng.integers(20 * rate_hz, 70 * rate_hz) // packet * packet
        true_s[lost_at:] += rng.choice([0.5, 3, 20])
        stretches = fit(undo_stalls(arrivals(true_s, *link).round(3))[0]).stretches
        yield "Stalls and a loss: split", len(stretches) > 1
        is_placed = len(stretches) == 2 and abs(stretches[1].first - lost_at) <= packet
        yield "Stalls and a loss: split once, within a packet of it", is_placed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    rng, answers = np.random.default_rng(parser.parse_args().seed), defaultdict(list)
    for question, answer in (*gauges(rng), *links(rng)):
        answers[question].append(bool(answer))
    rows = [{"case": name, "times": sum(own), "of": len(own)} for name, own in answers.items()]
    print_rows(rows, Format.TABLE)


if __name__ == "__main__":
    main()
