"""The Ride Severity Index between two selections of runs, gauge by gauge."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection

from slamline.analysis.motion.intervals import FEWEST_WAVES, t_factor
from slamline.analysis.motion.ride_severity import RidePair, pair_by_rank, ride_severity_index
from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import InputError
from slamline.fleet.motion.rides import (
    STATISTICS,
    Ride,
    RideSelection,
    Row,
    by_gauge,
    load_ride,
    select_rows,
)
from slamline.schemas.findings import Finding

# Durations within this factor count as equal: it moves a ranked peak by about one per cent.
_SAME_DURATION = 1.05
# A ride against itself has limits of 1, give or take this.
_ROUNDING = 1e-9

Limits = tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class Comparison:
    """An index above 1 says that `other` is the harder ride."""

    baseline: Ride
    other: Ride

    @property
    def unequal_durations(self) -> float | None:
        """The other's duration over the baseline's, where they differ."""
        if self.baseline.duration_s is None or self.other.duration_s is None:
            return None
        ratio = self.other.duration_s / self.baseline.duration_s
        return None if 1 / _SAME_DURATION <= ratio <= _SAME_DURATION else ratio

    @cached_property
    def paired_peaks(self) -> tuple[Floats, Floats]:
        return pair_by_rank(self.baseline.peaks, self.other.peaks, self.unequal_durations or 1)

    @cached_property
    def paired_statistics(self) -> dict[str, tuple[float, float]]:
        """Those of the four that both rides have."""
        pairs = ((n, self.baseline.statistics[n], self.other.statistics[n]) for n in STATISTICS)
        return {name: (x, y) for name, x, y in pairs if x and y is not None}

    @cached_property
    def rsi_peaks(self) -> float | None:
        return ride_severity_index(*self.paired_peaks)

    @cached_property
    def rsi_statistics(self) -> float | None:
        return ride_severity_index(*np.reshape([*self.paired_statistics.values()], (-1, 2)).T)

    @property
    def confidence(self) -> float | None:
        """That of the snapshot's method, unless a ride has no blocks."""
        return (
            self.other.rows[0]["confidence"] if self.baseline.blocks and self.other.blocks else None
        )

    @cached_property
    def limits(self) -> tuple[Limits, Limits]:
        """Those of `rsi_peaks` and of `rsi_statistics`."""
        x, y = self.baseline.blocks, self.other.blocks
        if not (x and y and self.confidence) or min(x.n_waves, y.n_waves) < FEWEST_WAVES:
            return None, None
        pair = RidePair(x, y, t_factor(self.confidence), self.baseline.runs == self.other.runs)
        by_peaks, by_statistics = self.rsi_peaks, self.rsi_statistics
        return (
            pair.limits_by_peaks(by_peaks, self.unequal_durations or 1) if by_peaks else None,
            pair.limits_by_statistics(by_statistics, [*self.paired_statistics])
            if by_statistics
            else None,
        )

    @property
    def verdict(self) -> str | None:
        """By `rsi_peaks`, which scatters less than `rsi_statistics`."""
        if not (limits := self.limits[0]):
            return None
        if limits[0] > 1 + _ROUNDING:
            return "harder"
        return "softer" if limits[1] < 1 - _ROUNDING else "no clear difference"

    def row(self) -> dict[str, Any]:
        ratios = {name: y / x for name, (x, y) in self.paired_statistics.items()}
        by_peaks, by_statistics = (limits or (None, None) for limits in self.limits)
        return {
            "baseline_gauge": self.baseline.gauge,
            "gauge": self.other.gauge,
            "verdict": self.verdict,
            "rsi_peaks": self.rsi_peaks,
            "rsi_peaks_low": by_peaks[0],
            "rsi_peaks_high": by_peaks[1],
            "rsi_statistics": self.rsi_statistics,
            "rsi_statistics_low": by_statistics[0],
            "rsi_statistics_high": by_statistics[1],
            **{f"{name}_ratio": ratios.get(name) for name in STATISTICS},
            "n_pairs": len(self.paired_peaks[0]),
            "baseline_runs": len(self.baseline.rows),
            "runs": len(self.other.rows),
            "baseline_duration_s": self.baseline.duration_s,
            "duration_s": self.other.duration_s,
            "origin": "+".join(self.distinct("origin")),
            "confidence": self.confidence,
        }

    def distinct(self, column: str) -> list[str]:
        return sorted({*self.baseline.distinct(column), *self.other.distinct(column)})


def compare_rides(
    connection: DuckDBPyConnection,
    baseline: RideSelection,
    other: RideSelection,
    shared: Sequence[RideSelection] = (),
) -> tuple[list[Comparison], list[Finding]]:
    """Each gauge against its like, or against the one gauge where a side has only one."""
    first, second = (
        by_gauge(select_rows(connection, [side, *shared])) for side in (baseline, other)
    )
    pairs = _pairs(list(first), list(second))
    comparisons = [
        Comparison(load_ride(connection, x, first[x]), load_ride(connection, y, second[y]))
        for x, y in pairs
    ]
    findings = [finding for comparison in comparisons for finding in _check(comparison)]
    if unpaired := {*first, *second} - {gauge for pair in pairs for gauge in pair}:
        message = (
            f"these gauges are left out, as only one ride has them: {', '.join(sorted(unpaired))}"
        )
        findings.append(Finding("info", "gauges_unpaired", message))
    return comparisons, list(dict.fromkeys(findings))


def _pairs(baseline: Sequence[str], other: Sequence[str]) -> list[tuple[str, str]]:
    if len(baseline) == 1 or len(other) == 1:
        return [(x, y) for x in baseline for y in other]
    if common := [(gauge, gauge) for gauge in baseline if gauge in other]:
        return common
    raise InputError(
        f"the two sides share no gauge ({', '.join(baseline)}; {', '.join(other)}): "
        "choose one on each with channel= or location=",
        "ambiguous_selection",
    )


def _check(comparison: Comparison) -> Iterator[Finding]:
    if len(filters := comparison.distinct("filter")) > 1:
        raise InputError(
            f"{comparison.other.gauge} cannot be compared with {comparison.baseline.gauge}: the "
            f"filters differ ({'; '.join(filters)}), and peaks depend on the filter. Process with "
            "a cutoff low enough for every record's sample rate",
            "filters_differ",
        )
    for code, message in _cautions(comparison):
        yield Finding("warning", code, message)


def _cautions(comparison: Comparison) -> Iterator[tuple[str, str]]:
    rows = [*comparison.baseline.rows, *comparison.other.rows]
    if ratio := comparison.unequal_durations:
        paired = "peaks are paired by how often they are exceeded, not by rank"
        yield "durations_differ", f"the second ride is {ratio:.3g} times as long, so {paired}"
    if any(row["filter"] is None for row in rows):
        yield "filter_unknown", "a reported run's filter and duration are not known"
    if any(row["is_ship"] for row in rows):
        yield "ship_motion", "a ship's peaks are ripples on slow waves, not slams; see `wave_stats`"
    if unfit := sorted({_name(row) for row in rows if not row["fit_for_use"]}):
        named = ", ".join(unfit[:5]) + (", …" if len(unfit) > 5 else "")
        yield (
            "unfit_included",
            f"results that are unfit for use are included ({named}); see `problems`",
        )
    for column, code in (("origin", "origins_differ"), ("axis", "axes_differ")):
        if len(values := comparison.distinct(column)) > 1:
            yield code, f"the rides mix more than one {column}: {', '.join(values)}"
    if missing := [name for name in STATISTICS if name not in comparison.paired_statistics]:
        gauge = comparison.other.gauge
        yield (
            "statistics_missing",
            f"{gauge}: the index leaves out {', '.join(missing)}, which a ride lacks",
        )
    if comparison.verdict is None:
        cannot = f"{comparison.other.gauge}: it is not known whether the rides really differ"
        yield "difference_unknown", f"{cannot}, as {_why_no_limits(comparison)}"


def _why_no_limits(comparison: Comparison) -> str:
    rides = comparison.baseline, comparison.other
    if any(ride.duration_s is None for ride in rides):
        return "a reported run has no record to show its scatter"
    n_waves = [ride.blocks.n_waves for ride in rides if ride.blocks]
    if len(n_waves) < len(rides):
        return "this snapshot is from before intervals were stored; run `slamline process`"
    if min(n_waves) < FEWEST_WAVES:
        return f"a ride met {min(n_waves)} waves, and an interval takes {FEWEST_WAVES}"
    return "a ride has no peaks, or has them all in one twentieth of its length"


def _name(row: Row) -> str:
    return f"{row['trial_id']}/{row['run_id']}/{row['channel']}"
