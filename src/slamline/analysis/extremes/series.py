"""Extremes of a long series, such as a buoy's wave heights: by year and by storm (Coles 2001)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from slamline.analysis.extremes.annual_maxima import fit_annual_maxima
from slamline.analysis.extremes.exceedance import HOURS_PER_YEAR, ExtremeFit, Note, check_amount
from slamline.analysis.extremes.tail_laws import PARETO
from slamline.analysis.extremes.tails import FEWEST_PEAKS, TailSample, fit_tails
from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import NotApplicableError

# A reading stands for the time until the next one, unless that is a gap.
_SHORTEST_GAP_S = 6 * 3600.0
_GAP_IN_STEPS = 1.5
_HEIGHT_BIN_M = 0.25
MIN_COVERAGE = 0.8
SEPARATION_H = 48.0
_THRESHOLD_QUANTILE = 0.99
_ENOUGH_YEARS = 10
# Gaps count as time not observed, which is wrong if they follow more than this share of readings.
_MOST_GAPS = 0.2


@dataclass(frozen=True, eq=False)
class LongSeries:
    """Values with none missing, at increasing times in seconds since 1970."""

    times_s: Floats
    values: Floats

    def covered_s(self) -> Floats:
        """The time that each reading stands for. The rate of readings may change."""
        steps_s = np.diff(self.times_s)
        if not len(steps_s):
            return np.ones(len(self.values))
        usual_s = float(np.median(steps_s))
        is_gap = steps_s > max(_SHORTEST_GAP_S, _GAP_IN_STEPS * usual_s)
        return np.append(np.where(is_gap, usual_s, steps_s), usual_s)


@dataclass(frozen=True)
class Year:
    year: int
    maximum: float
    coverage: float


def calendar_years(times_s: Floats) -> NDArray[np.datetime64]:
    return times_s.astype(np.int64).astype("datetime64[s]").astype("datetime64[Y]")


def yearly_maxima(readings: LongSeries) -> list[Year]:
    """Each calendar year that has readings, with the share of it that they cover."""
    years = calendar_years(readings.times_s)
    distinct, firsts = np.unique(years, return_index=True)
    following = distinct + np.timedelta64(1, "Y")
    length_s = following.astype("datetime64[s]") - distinct.astype("datetime64[s]")
    coverage = np.add.reduceat(readings.covered_s(), firsts) / length_s.astype(np.float64)
    maxima = np.maximum.reduceat(readings.values, firsts)
    columns = (distinct.astype(np.int64) + 1970, maxima, np.minimum(coverage, 1))
    return [Year(*row) for row in zip(*(each.tolist() for each in columns), strict=True)]


def storm_peaks(readings: LongSeries, threshold: float, separation_s: float) -> Floats:
    """The largest value of each storm. Exceedances within the separation are of one storm."""
    above = readings.values > threshold
    if not above.any():
        return np.empty(0)
    firsts = np.flatnonzero(np.diff(readings.times_s[above], prepend=-np.inf) > separation_s)
    return np.maximum.reduceat(readings.values[above], firsts)


def sea_state_shares(heights_m: LongSeries) -> tuple[Floats, Floats]:
    """The mean height in each quarter-metre bin, and its share of the time."""
    covered_s = heights_m.covered_s()
    bins = np.ceil(heights_m.values / _HEIGHT_BIN_M - 1e-9).astype(np.intp)
    time_s, total = np.bincount(bins, covered_s), np.bincount(bins, covered_s * heights_m.values)
    met = time_s > 0
    return total[met] / time_s[met], time_s[met] / time_s.sum()


def fit_years(
    readings: LongSeries,
    *,
    gumbel: bool = False,
    min_coverage: float = MIN_COVERAGE,
    confidence: float = 0.9,
) -> ExtremeFit:
    """A year with long gaps may have missed its storm, so its largest value is left out."""
    years = yearly_maxima(readings)
    gappy = [year for year in years if year.coverage < min_coverage]
    maxima = [year.maximum for year in years if year not in gappy]
    listed = ", ".join(f"{year.year} ({100 * year.coverage:.0f} %)" for year in gappy)
    left_out = f"years with under {100 * min_coverage:g} % of their readings are left out: {listed}"
    try:
        fit = fit_annual_maxima(maxima, gumbel=gumbel, confidence=confidence)
    except NotApplicableError as error:
        raise NotApplicableError(f"{error}; {left_out}" if gappy else str(error)) from None
    notes = [Note("ok", left_out)] if gappy else []
    if (largest := max(years, key=lambda year: year.maximum)).maximum > max(maxima):
        text = (
            f"the series' largest value, {largest.maximum:g}, is in {largest.year}, which was "
            "left out"
        )
        notes.append(Note("short_of_data", f"{text}, so the level is likely to be low"))
    return fit.with_notes(notes)


def fit_storms(
    readings: LongSeries,
    threshold: float | None = None,
    separation_h: float = SEPARATION_H,
    confidence: float = 0.9,
) -> ExtremeFit:
    """A generalised Pareto law of each storm's peak, at the storms' rate in the time observed."""
    if threshold is None:
        threshold = float(np.quantile(readings.values, _THRESHOLD_QUANTILE, method="lower"))
    peaks = storm_peaks(readings, threshold, 3600 * separation_h)
    if len(peaks) < FEWEST_PEAKS:
        raise NotApplicableError(
            f"too few peaks over {threshold:g}: {len(peaks)}, where a fit needs {FEWEST_PEAKS}"
        )
    hours = float(readings.covered_s().sum()) / 3600
    fit, (tail,) = fit_tails(PARETO, [TailSample(peaks, threshold, hours)], confidence)
    notes = [*fit.notes, *check_amount(hours / HOURS_PER_YEAR, _ENOUGH_YEARS, "years of readings")]
    if np.mean(np.diff(readings.times_s) > readings.covered_s()[:-1]) > _MOST_GAPS:
        text = (
            "the readings are irregular, and gaps count as time not observed; if this is a list "
            "of events, the storm rate and the levels are too high"
        )
        notes.append(Note("poor_fit", text))
    parameters = {
        **vars(tail),
        "threshold": threshold,
        "separation_h": separation_h,
        "peaks_per_year": len(peaks) / hours * HOURS_PER_YEAR,
    }
    return replace(fit, parameters=parameters, notes=notes)
