"""The fleet fit that regenerates each category's equations."""

from collections.abc import Iterator

from duckdb import DuckDBPyConnection

from slamline.analysis.trends.published import PUBLISHED
from slamline.common.errors import suggest
from slamline.fleet.fit import FleetFit
from slamline.fleet.trends.equations import Row
from slamline.fleet.trends.fitting import fit_selection, standard_selection
from slamline.schemas.findings import Finding
from slamline.schemas.method import Method
from slamline.schemas.settings.trends import TrendSettings
from slamline.schemas.table import Output
from slamline.schemas.tables.trends import (
    PUBLISHED_EQUATIONS,
    PULSE_BOUNDS,
    TREND_EQUATIONS,
    TREND_RUNS,
)


def _fit_trends(connection: DuckDBPyConnection, method: Method) -> Output:
    settings = method[TrendSettings]
    fitted = fit_selection(connection, standard_selection(settings), settings)
    rows = {**fitted.rows, PUBLISHED_EQUATIONS: list(_published_rows())}
    return Output(rows, [*_check_exclusions(connection, settings), *fitted.findings])


def _check_exclusions(connection: DuckDBPyConnection, settings: TrendSettings) -> Iterator[Finding]:
    """A misspelt id would leave in the very run that was meant to go."""
    trials = [
        name for (name,) in connection.sql("SELECT trial_id FROM trials ORDER BY 1").fetchall()
    ]
    for trial in settings.confirmed_trials:
        if trial not in trials:
            message = (
                f"trends.confirmed_trials: there is no trial {trial!r}{suggest(trial, trials)}"
            )
            yield Finding("warning", "trend_run_unknown", message)
    for trial, excluded in settings.exclude_runs.items():
        found = connection.execute("SELECT run_id FROM runs WHERE trial_id = ? ORDER BY 1", [trial])
        known = [run for (run,) in found.fetchall()]
        for run in excluded:
            if run not in known:
                message = f"trends.exclude_runs: {trial!r} has no run {run!r}{suggest(run, known)}"
                yield Finding("warning", "trend_run_unknown", message)


def _published_rows() -> Iterator[Row]:
    for name, category in PUBLISHED.items():
        for statistic, equation in category.equations.items():
            ranges = {
                "residual_{}_pct": category.error_pct[statistic],
                "speed_{}_kn": category.speed_kn,
                "hs_{}_ft": category.hs_ft,
                "a_1_100_{}": category.a_1_100_g,
            }
            # Rounding gives back the printed digits.
            printed = (round(value, 9) + 0.0 for value in equation.factored())
            yield {
                "category": name,
                "statistic": statistic,
                **dict(zip("abcd", printed, strict=True)),
                **{column.format("min"): low for column, (low, _) in ranges.items()},
                **{column.format("max"): high for column, (_, high) in ranges.items()},
            }


FIT_TRENDS = FleetFit(
    name="trends",
    compute=_fit_trends,
    tables=(TREND_EQUATIONS, TREND_RUNS, PULSE_BOUNDS, PUBLISHED_EQUATIONS),
    sections=(TrendSettings,),
    needs_whole_fleet=True,
)
