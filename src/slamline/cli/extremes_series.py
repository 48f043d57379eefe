"""The fits that `slamline extremes` makes of a plain series."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import typer

from slamline.analysis.extremes.annual_maxima import fit_annual_maxima
from slamline.analysis.extremes.exceedance import HOURS_PER_YEAR, ExtremeFit
from slamline.analysis.extremes.series import (
    MIN_COVERAGE,
    SEPARATION_H,
    LongSeries,
    fit_storms,
    fit_years,
)
from slamline.analysis.signal.arrays import Floats
from slamline.cli.options import amount
from slamline.cli.printing.console import say, say_findings, warn
from slamline.cli.printing.extremes import Exposure, FitRows
from slamline.common.errors import InputError, NotApplicableError
from slamline.readers.logs.series_file import SeriesFile, read_series

_SERIES_EXPOSURES = (Exposure(10), Exposure(50), Exposure(100))
_SERIES_RISK = 0.1


@dataclass(frozen=True)
class SeriesChoices:
    column: str | None
    interval_h: float | None
    threshold: str | None
    separation_h: float | None
    min_coverage: float | None
    confidence: float


def fit_series(
    paths: Sequence[Path], choices: SeriesChoices, exposures: Sequence[Exposure], risk: float | None
) -> list[FitRows]:
    series = read_series(paths, choices.column)
    say_findings(series.findings)
    if np.isnan(series.values).all():
        raise InputError(f"{paths[0].name} has no values", "no_data")
    shown = []
    for model, fit_model in _models(series, choices).items():
        try:
            fit = fit_model(confidence=choices.confidence)
        except NotApplicableError as error:
            warn(f"{model}: {error}")
            continue
        before = {"model": model, "unit": series.unit}
        after = {"confidence": choices.confidence, "n_fitted": fit.n_fitted, **fit.parameters}
        shown.append(
            FitRows(fit, before, after, exposures or _SERIES_EXPOSURES, risk or _SERIES_RISK)
        )
    return shown


def _models(series: SeriesFile, choices: SeriesChoices) -> dict[str, Callable[..., ExtremeFit]]:
    known = ~np.isnan(series.values)
    by_year = (choices.interval_h or 0) >= 0.99 * HOURS_PER_YEAR
    has_times = series.times_s is not None or series.is_yearly
    if has_times and choices.interval_h and not (series.is_yearly and by_year):
        raise typer.BadParameter("omit it; the file has its own times", param_hint="--interval")
    if series.is_yearly or by_year:
        if choices.threshold is not None:
            raise typer.BadParameter("it does not apply to yearly maxima", param_hint="--threshold")
        of_years = partial(fit_annual_maxima, series.values[known])
        return {"gev": of_years, "gumbel": partial(of_years, gumbel=True)}
    times_s = _times_s(series, choices.interval_h)[known]
    order = np.argsort(times_s, kind="stable")
    readings = LongSeries(times_s[order], series.values[known][order])
    min_coverage = MIN_COVERAGE if choices.min_coverage is None else choices.min_coverage
    separation_h = SEPARATION_H if choices.separation_h is None else choices.separation_h
    of_years = partial(fit_years, readings, min_coverage=min_coverage)
    threshold = _threshold(choices.threshold, series.unit)
    return {
        "gev": of_years,
        "gumbel": partial(of_years, gumbel=True),
        "generalised_pareto": partial(fit_storms, readings, threshold, separation_h),
    }


def _times_s(series: SeriesFile, interval_h: float | None) -> Floats:
    if series.times_s is not None:
        return series.times_s
    if interval_h is None:
        message = 'the file has no dates; give the time between rows, such as "1 day" or "1 year"'
        raise typer.BadParameter(message, param_hint="--interval")
    say("note: the file has no dates, so years are counted as if it began on 1 January 1970")
    return 3600 * interval_h * np.arange(len(series.values), dtype=np.float64)


def _threshold(text: str | None, unit: str | None) -> float | None:
    """A bare number is in the series' own unit, which the file need not state."""
    if text is None:
        return None
    try:
        value = float(text)
    except ValueError:
        value = amount(text, unit, "--threshold") if unit else np.nan
    if not np.isfinite(value):
        message = "give only a number, in the same unit as the file's values"
        raise typer.BadParameter(message, param_hint="--threshold")
    return value
