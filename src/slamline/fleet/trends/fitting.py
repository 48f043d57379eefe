"""Fitting the equations and the pulse bound of a selection, and accounting for every run."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection
from numpy.typing import NDArray

from slamline.analysis.signal.arrays import Indices
from slamline.analysis.trends.jackknife import too_few
from slamline.analysis.trends.least_squares import MIN_RUNS, Runs, TrendFit, require_spread
from slamline.analysis.trends.logged_fit import fit_logged
from slamline.analysis.trends.programme import SpeedLine, confounding, next_test
from slamline.analysis.trends.pulse_bound import fit_pulse_bound
from slamline.common.errors import NotApplicableError
from slamline.fleet.fit import FleetFinding
from slamline.fleet.trends.conditions import implausible_conditions
from slamline.fleet.trends.equations import Row, equation_row, per_cent, unit_of
from slamline.fleet.trends.selection import REASONS, TrendSelection, select_runs
from slamline.schemas.findings import Finding, Severity
from slamline.schemas.settings.trends import TrendSettings
from slamline.schemas.table import Output, Rows, Table
from slamline.schemas.tables.trends import PULSE, PULSE_BOUNDS, TREND_EQUATIONS, TREND_RUNS

Columns = Mapping[str, NDArray[Any]]

# Two gauges at one place that differ by more than this are not measuring the same thing.
_GAUGE_TOLERANCE = 0.2
_RUNS_NAMED = 3
# More impacts than this add nothing beside the differences between craft.
_MAX_IMPACTS = 20_000
_COUNTED_IMPACT = "peak_g > $peak AND half_sine_duration_s IS NOT NULL AND near_edge IS NOT true"


def standard_selection(settings: TrendSettings) -> TrendSelection:
    """What the stored equations are fitted to: vertical motion at the LCG, in head seas."""
    return TrendSelection(
        statistics={name: name for name in settings.statistics} | {PULSE: _longest_pulse(settings)},
        origins=settings.origins,
        excluded=settings.exclude_runs,
    )


def fit_selection(
    connection: DuckDBPyConnection, selection: TrendSelection, settings: TrendSettings
) -> Output:
    """Rows for `trend_equations`, `pulse_bounds` and `trend_runs`, and what to say of them."""
    implausible = implausible_conditions(connection, settings)
    runs = select_runs(connection, selection, settings, implausible)
    fitting = _Fitting(connection, settings, _run_columns(runs), selection.wave_period_s)
    keys = zip(fitting.runs["category"], fitting.runs["statistic"], strict=True)
    first = 0
    for (category, statistic), members in groupby(keys):
        rows = np.arange(first, first := first + sum(1 for _ in members))
        if category is not None:
            fitting.add(category, statistic, rows)
    tables: dict[Table, Rows] = {
        TREND_EQUATIONS: fitting.equations,
        PULSE_BOUNDS: fitting.pulses,
        TREND_RUNS: {name: fitting.runs[name] for name in TREND_RUNS.own_schema.names},
    }
    return Output(tables, [*implausible, *fitting.findings(), *_coarse(connection)])


def _coarse(connection: DuckDBPyConnection) -> list[FleetFinding]:
    """The intervals allow for `wave_height_uncertainty`, and a sea state is far vaguer."""
    query = """
        SELECT category, count(DISTINCT (trial_id, run_id)) FROM judged_gauges
        SEMI JOIN (FROM runs WHERE hs_is_coarse) USING (trial_id, run_id)
        WHERE rank IS NULL GROUP BY ALL ORDER BY ALL
    """
    advice = 'for a fit without them, give --where "NOT hs_is_coarse"'
    return [
        FleetFinding(
            "warning",
            "wave_height_coarse",
            f"{category}: {count} run(s) have only a sea state or Beaufort number for a wave "
            f"height, which the intervals do not allow for; {advice}",
        )
        for category, count in connection.execute(query).fetchall()
    ]


def _run_columns(runs: pa.Table) -> dict[str, NDArray[Any]]:
    columns = {name: runs[name].to_numpy().copy() for name in runs.column_names}
    errors = ("fitted", "residual", "residual_pct", "left_out_error")
    return {
        **columns,
        **{name: np.full(len(runs), np.nan) for name in errors},
        "used": runs["reason"].is_null().to_numpy().copy(),
        "outlier": np.full(len(runs), None),
        "unit": np.array([unit_of(name) for name in columns["statistic"]], dtype=object),
    }


@dataclass
class _Fitting:
    """`notes` gathers the statistics of which one thing is to be said, to say it once."""

    connection: DuckDBPyConnection
    settings: TrendSettings
    runs: Columns
    wave_period_s: float | None
    equations: list[Row] = field(default_factory=list)
    pulses: list[Row] = field(default_factory=list)
    notes: dict[tuple[str, FleetFinding], list[str]] = field(
        default_factory=lambda: defaultdict(list)
    )

    def add(self, category: str, statistic: str, rows: Indices) -> None:
        used = rows[self.runs["used"][rows]]
        labels = {"category": category, "origin": "+".join(sorted(set(self.runs["origin"][used])))}
        try:
            if statistic == PULSE:
                self.pulses.append(labels | self._pulse(category, used))
            else:
                named = {"statistic": statistic, "unit": unit_of(statistic)}
                line = self._confounding(rows, used)
                self.equations.append(labels | named | self._equation(used, line))
        except NotApplicableError as error:
            why = f"not fitted: {error}{left_out(self.runs['reason'][rows])}"
            if statistic != PULSE and len(used):
                why += f". {self._advice(used)}"
            self._note(rows, "info", "trend_not_fitted", why)
            self.runs["used"][used], self.runs["reason"][used] = False, "not_fitted"

    def findings(self) -> Iterator[Finding]:
        for (category, note), statistics in self.notes.items():
            yield replace(note, message=f"{category} ({', '.join(statistics)}): {note.message}")

    def _pulse(self, category: str, used: Indices) -> Row:
        row = _pulse_row(self.connection, category, self.settings)
        n_craft = len(set(self.runs["craft_id"][used]))
        if "slope_low_s_per_g" not in row:
            self._note_no_intervals(used, n_craft)
        return row | {"n_runs": len(used), "n_craft": n_craft}

    def _equation(self, used: Indices, line: SpeedLine | None) -> Row:
        speed, height, values, period = (
            self.runs[name][used] for name in ("speed_kn", "hs_ft", "value", "wave_period_s")
        )
        errors = self.settings.speed_uncertainty, self.settings.wave_height_uncertainty
        require_spread(speed, height, *errors)
        log_period = None if self.wave_period_s is None else np.log(period / self.wave_period_s)
        runs = Runs(speed, height, values, self._numbered("craft_id", used), log_period)
        day = self._numbered("day", used)
        logged = fit_logged(runs, day, period, self.settings.confidence, *errors)
        self._record(logged.fit, used)
        self._check(logged.fit, used)
        row = equation_row(logged.fit, speed, height, values, self.settings)
        row["next_speed_kn"], row["next_hs_ft"] = self._next_test(used)
        return row | {
            "ill_conditioned": logged.ill_conditioned or line is not None,
            "speed_error_kn": logged.speed_error_kn,
            "hs_error_ft": logged.hs_error_ft,
            **{f"line_{name}": value for name, value in (vars(line) if line else {}).items()},
            "period_min_s": np.fmin.reduce(period),
            "period_max_s": np.fmax.reduce(period),
            "period_s": self.wave_period_s,
            "period_exponent": logged.fit.period_exponent,
        }

    def _numbered(self, column: str, rows: Indices) -> Indices:
        return np.unique(self.runs[column][rows].astype(str), return_inverse=True)[1]

    def _confounding(self, rows: Indices, used: Indices) -> SpeedLine | None:
        """Where too few runs have a value, the programme is judged by all that were meant to."""
        if len(used) < MIN_RUNS:
            lacking = [reason in ("unfit", "no_value") for reason in self.runs["reason"][rows]]
            used = np.union1d(used, rows[lacking])
        speed, height = self.runs["speed_kn"][used], self.runs["hs_ft"][used]
        found = confounding(speed, height)
        # Conditions that hardly vary are one condition, and `trend_not_fitted` says so.
        if (
            not found
            or np.ptp(speed) < self.settings.speed_uncertainty
            or np.ptp(height) < self.settings.wave_height_uncertainty
        ):
            return None
        line, correlation = found
        ends = (f"{line.at(ft):.0f} kn in {ft:.1f} ft" for ft in (height.min(), height.max()))
        text = (
            f"speed and wave height went together, from {' to '.join(ends)} (correlation "
            f"{correlation:.2f}), so the runs cannot tell their effects apart, and predictions "
            f"away from that line are unreliable. {self._advice(used)}"
        )
        ids = {name: set(self.runs[name][used]) for name in ("craft_id", "trial_id", "origin")}
        shared = {name: own.pop() for name, own in ids.items() if len(own) == 1}
        self._note(rows, "warning", "confounded_conditions", text, **shared)
        return line

    def _next_test(self, used: Indices) -> tuple[float, float]:
        speed, height = self.runs["speed_kn"][used], self.runs["hs_ft"][used]
        n_craft = len(set(self.runs["craft_id"][used]))
        return next_test(speed, height, n_craft, self.settings.min_wave_height)

    def _advice(self, used: Indices) -> str:
        return "Test next at {:.0f} kn in {:.1f} ft".format(*self._next_test(used))

    def _record(self, fit: TrendFit, used: Indices) -> None:
        values = self.runs["value"][used]
        self.runs["fitted"][used] = fit.fitted
        self.runs["residual"][used] = values - fit.fitted
        self.runs["residual_pct"][used] = per_cent(values - fit.fitted, values)
        self.runs["left_out_error"][used] = np.nan if fit.left_out is None else fit.left_out
        self.runs["outlier"][used] = False
        self.runs["outlier"][used[fit.outliers]] = True

    def _check(self, fit: TrendFit, used: Indices) -> None:
        if not fit.trend.uncertainty:
            self._note_no_intervals(used, fit.n_craft)
        if len(fit.outliers):
            text = f"outliers, kept in the fit: {self._names(used[fit.outliers])}"
            self._note(used, "warning", "trend_outliers", text)
        gap = self.runs["highest"][used] - self.runs["lowest"][used]
        if len(apart := used[gap > _GAUGE_TOLERANCE * np.abs(self.runs["value"][used])]):
            text = (
                f"gauges that are averaged differ by over {_GAUGE_TOLERANCE:.0%} in "
                f"{self._names(apart)}; check their locations"
            )
            self._note(used, "warning", "trend_gauges_differ", text)

    def _note_no_intervals(self, used: Indices, n_craft: int) -> None:
        self._note(used, "warning", "trend_no_intervals", f"no intervals: {too_few(n_craft)}")

    def _note(self, rows: Indices, severity: Severity, code: str, text: str, **ids: Any) -> None:
        category, statistic = self.runs["category"][rows[0]], self.runs["statistic"][rows[0]]
        self.notes[category, FleetFinding(severity, code, text, **ids)].append(statistic)

    def _names(self, rows: Indices) -> str:
        named = (f"{self.runs['trial_id'][i]}/{self.runs['run_id'][i]}" for i in rows[:_RUNS_NAMED])
        more = f" and {len(rows) - _RUNS_NAMED} more" if len(rows) > _RUNS_NAMED else ""
        return ", ".join(named) + more


def left_out(reasons: NDArray[Any]) -> str:
    counts = Counter(reasons)
    parts = [f"{counts[code]} {text}" for code, text in REASONS.items() if counts[code]]
    return f" (runs left out: {'; '.join(parts)})" if parts else ""


def _longest_pulse(settings: TrendSettings) -> str:
    """SQL for a gauge's longest pulse in a run, which is NULL where no impact counts."""
    return f"""
        SELECT max(half_sine_duration_s) FROM impacts AS i
        WHERE {_COUNTED_IMPACT.replace("$peak", repr(settings.pulse_min_peak))}
            AND i.trial_id = gauge_runs.trial_id AND i.run_id = gauge_runs.run_id
            AND i.channel = gauge_runs.channel
    """


def _pulse_row(connection: DuckDBPyConnection, category: str, settings: TrendSettings) -> Row:
    """The measured columns of `pulse_bounds`. A run's impacts are those of its first gauge."""
    impacts = connection.execute(
        f"""
        WITH gauges AS (
            SELECT trial_id, run_id, min(channel) AS channel FROM judged_gauges
            WHERE rank IS NULL AND velocity_fit_for_use IS NOT false AND category = $category
            GROUP BY ALL
        ),
        counted AS MATERIALIZED (
            SELECT craft_id, trial_id, run_id, time_s, peak_g, half_sine_duration_s AS duration_s
            FROM impacts SEMI JOIN gauges USING (trial_id, run_id, channel) WHERE {_COUNTED_IMPACT}
        )
        SELECT dense_rank() OVER (ORDER BY craft_id) AS craft, peak_g, duration_s
        FROM counted
        WHERE hash(trial_id, run_id, time_s)
            % (SELECT count(*) // {_MAX_IMPACTS} + 1 FROM counted)::UBIGINT = 0
        ORDER BY ALL
        """,
        {"category": category, "peak": settings.pulse_min_peak},
    ).fetchnumpy()
    craft, peak, duration = (np.asarray(column) for column in impacts.values())
    bound = fit_pulse_bound(peak, duration, craft, settings.pulse_quantile, settings.confidence)
    line = bound.line
    residuals = duration - line.intercept_s - line.slope_s_per_g * peak
    row = {
        "intercept_s": line.intercept_s,
        "slope_s_per_g": line.slope_s_per_g,
        "confidence": settings.confidence,
        "quantile": settings.pulse_quantile,
        "left_out_above_pct": bound.left_out_above and 100 * bound.left_out_above,
        "residual_min_s": residuals.min(),
        "residual_max_s": residuals.max(),
        "peak_min_g": peak.min(),
        "peak_max_g": peak.max(),
        "n_impacts": len(peak),
    }
    if bound.margins:
        for end, sign in (("low", -1), ("high", 1)):
            row[f"intercept_{end}_s"] = line.intercept_s + sign * bound.margins[0]
            row[f"slope_{end}_s_per_g"] = line.slope_s_per_g + sign * bound.margins[1]
    return row
