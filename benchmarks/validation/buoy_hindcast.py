"""Fit NDBC station 44014's wave heights for 1990 to 2009, and score the fits on its later years.

Run as `python -m benchmarks.validation.buoy_hindcast FOLDER`, where FOLDER holds the 44014h*.txt.gz
files.
"""

import argparse
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from scipy import stats

from slamline.analysis.extremes.exceedance import HOURS_PER_YEAR, ExtremeFit, verdict_of
from slamline.analysis.extremes.series import (
    SEPARATION_H,
    LongSeries,
    fit_storms,
    fit_years,
    storm_peaks,
)
from slamline.cli.options import Format
from slamline.cli.printing.console import print_rows
from slamline.readers.logs.ndbc import read_ndbc

SPLIT_S = datetime(2010, 1, 1, tzinfo=UTC).timestamp()
RETURN_PERIODS_YEARS = (1, 2, 5, 10, 50)


def split(folder: Path) -> tuple[LongSeries, LongSeries]:
    buoy = read_ndbc(sorted(folder.glob("44014h*")))
    known, early = ~np.isnan(buoy.hs_m), buoy.times_s < SPLIT_S
    if not (known & early).any() or not (known & ~early).any():
        raise SystemExit(f"{folder} needs files 44014h* from both before and after 2010")
    fitted, later = (
        LongSeries(buoy.times_s[p], buoy.hs_m[p]) for p in (known & early, known & ~early)
    )
    return fitted, later


def fits_of(readings: LongSeries) -> list[ExtremeFit]:
    """As `slamline extremes` makes them by default."""
    return [fit_years(readings), fit_years(readings, gumbel=True), fit_storms(readings)]


def score_counts(fit: ExtremeFit, later: LongSeries, years: float) -> dict[str, object]:
    """Later storms above the level for a return period, against the count that it implies."""
    level, low, high = fit.curve.most_probable_maximum(years * HOURS_PER_YEAR)
    expected = later.covered_s().sum() / 3600 / HOURS_PER_YEAR / years
    return {
        "model": fit.model,
        "return_period_years": years,
        "level_m": level,
        "low_m": low,
        "high_m": high,
        "storms_expected": expected,
        "poisson_90_percent": [int(n) for n in stats.poisson.interval(0.9, expected)],
        "storms_seen": len(storm_peaks(later, level, 3600 * SEPARATION_H)),
    }


def score_maximum(fit: ExtremeFit, later: LongSeries) -> dict[str, object]:
    """The later years' largest wave height, against the range that the fit gives it."""
    hours = later.covered_s().sum() / 3600
    return {
        "model": fit.model,
        "n_fitted": fit.n_fitted,
        "verdict": verdict_of(fit.notes),
        "later_years": hours / HOURS_PER_YEAR,
        "most_probable_m": fit.curve.most_probable_maximum(hours).level,
        "risk_95_percent_m": fit.curve.level_at_risk(hours, 0.95).level,
        "risk_5_percent_m": fit.curve.level_at_risk(hours, 0.05).level,
        "seen_m": later.values.max(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    fitted, later = split(parser.parse_args().folder)
    fits = fits_of(fitted)
    counts = [score_counts(fit, later, years) for fit in fits for years in RETURN_PERIODS_YEARS]
    print_rows(counts, Format.TABLE)
    print()
    print_rows([score_maximum(fit, later) for fit in fits], Format.TABLE)


if __name__ == "__main__":
    main()
