"""Fitted trends as rows of `trend_equations`, and back."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, get_args

import numpy as np
from duckdb import DuckDBPyConnection

from slamline.analysis.signal.arrays import Floats
from slamline.analysis.trends.programme import SpeedLine
from slamline.analysis.trends.trend import (
    DEVIATIONS_IN_UNCERTAINTY,
    Bilinear,
    Region,
    Scatter,
    Trend,
    Uncertainty,
)
from slamline.common.escaping import sql_name
from slamline.fleet.connection import fetch_rows
from slamline.fleet.fit import FleetFinding
from slamline.schemas.findings import Finding
from slamline.schemas.settings.trends import Statistic, TrendSettings
from slamline.schemas.table import Output, Table
from slamline.schemas.tables.trends import PULSE

if TYPE_CHECKING:
    from slamline.analysis.trends.least_squares import TrendFit

Row = dict[str, Any]

ILL_CONDITIONED = (
    "An ill-conditioned equation's a, b, c and d mean nothing singly, as quite different sets fit "
    "the runs as well. Use its values, and only where there are runs."
)

_UNITS = {name: "m/s" if name.endswith("_m_s") else "g" for name in get_args(Statistic)}


def unit_of(statistic: str) -> str | None:
    """None for an analyst's own expression."""
    return "s" if statistic == PULSE else _UNITS.get(statistic)


def trend_of(row: Mapping[str, Any]) -> Trend:
    """The trend that a row of `trend_equations` holds, from which its bands can be drawn."""
    outline = np.array(row["outline_speed_kn"]), np.array(row["outline_hs_ft"])
    uncertainty = None
    if row["covariance"] is not None:
        scatter = Scatter(row["scatter_fixed"], row["scatter_share"])
        covariance = np.reshape(row["covariance"], (4, 4))
        uncertainty = Uncertainty(covariance, scatter, row["t_mean"], row["t_run"])
    equation = Bilinear(row["k0"], row["k1"], row["k2"], row["k3"])
    return Trend(equation, Region(*outline, row["value_max"]), uncertainty)


def line_of(row: Mapping[str, Any]) -> SpeedLine | None:
    """The line along which speed and wave height went together, if they did."""
    if row["line_speed_kn"] is None:
        return None
    return SpeedLine(row["line_speed_kn"], row["line_kn_per_ft"], row["line_reach_kn"])


def is_ill_conditioned(row: Mapping[str, Any]) -> bool:
    """An older snapshot has no such column, and is judged by its interval of k3."""
    if row["ill_conditioned"] is not None:
        return bool(row["ill_conditioned"])
    return row["d"] is None or (row["k3_low"] is not None and row["k3_low"] <= 0 <= row["k3_high"])


def equation_row(
    fit: "TrendFit", speed: Floats, height: Floats, values: Floats, settings: TrendSettings
) -> Row:
    return {
        **dict(zip("abcd", fit.factored or (), strict=False)),
        **{
            f"{name}_{end}": value
            for name, ends in zip("abcd", fit.factored_intervals() or (), strict=False)
            for end, value in zip(("low", "high"), ends, strict=True)
        },
        "n_runs": len(values),
        "n_craft": fit.n_craft,
        "n_outliers": len(fit.outliers),
        "confidence": settings.confidence,
        **_trend_columns(fit.trend),
        **_error_columns(fit, values),
        **_condition_columns(fit.trend.equation, speed, height, settings),
    }


def per_cent(errors: Floats, values: Floats) -> Floats:
    """NaN, which is stored as NULL, where the value is zero."""
    return 100 * errors / np.where(values == 0, np.nan, np.abs(values))


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _trend_columns(trend: Trend) -> Row:
    coefficients = asdict(trend.equation)
    row: Row = {
        **coefficients,
        "outline_speed_kn": trend.region.speed_kn.tolist(),
        "outline_hs_ft": trend.region.hs_ft.tolist(),
        "value_max": trend.region.max_value,
    }
    if known := trend.uncertainty:
        for (name, k), margin in zip(
            coefficients.items(), known.coefficient_margins(), strict=True
        ):
            row |= {f"{name}_low": k - margin, f"{name}_high": k + margin}
        row |= {
            "covariance": known.covariance.ravel().tolist(),
            "scatter_fixed": known.scatter.fixed,
            "scatter_share": known.scatter.share,
            "t_mean": known.t_mean,
            "t_run": known.t_run,
        }
    return row


def _error_columns(fit: "TrendFit", values: Floats) -> Row:
    residuals = values - fit.fitted
    row = {
        "residual_min": residuals.min(),
        "residual_max": residuals.max(),
        "residual_min_pct": per_cent(residuals, values).min(),
        "residual_max_pct": per_cent(residuals, values).max(),
        "residual_rms": _rms(residuals),
    }
    if fit.left_out is not None:
        row["left_out_rms"] = _rms(fit.left_out)
        row["left_out_rms_pct"] = _rms(per_cent(fit.left_out, values))
    return row


def _condition_columns(
    equation: Bilinear, speed: Floats, height: Floats, settings: TrendSettings
) -> Row:
    def flattening(uncertainty: float, logged: Floats) -> float:
        """Regression dilution: the share of the logged variance that would be mere error."""
        return min(
            100 * (uncertainty / DEVIATIONS_IN_UNCERTAINTY) ** 2 / float(logged.var()), 100.0
        )

    return {
        "speed_adds": _rms(equation.per_knot(height)) * settings.speed_uncertainty,
        "hs_adds": _rms(equation.per_foot(speed)) * settings.wave_height_uncertainty,
        "speed_flattening_pct": flattening(settings.speed_uncertainty, speed),
        "hs_flattening_pct": flattening(settings.wave_height_uncertainty, height),
        "speed_min_kn": speed.min(),
        "speed_max_kn": speed.max(),
        "hs_min_ft": height.min(),
        "hs_max_ft": height.max(),
    }


@dataclass(frozen=True)
class TrendResults:
    """Tables come from `fitted` where it is given, and otherwise from the snapshot."""

    connection: DuckDBPyConnection
    fitted: Output | None = None

    def rows(self, table: Table) -> list[Row]:
        if self.fitted is None or table not in self.fitted.rows:
            return fetch_rows(self.connection, f"FROM {sql_name(table.name)}")
        rows: list[Row] = table.build(self.fitted.rows[table]).to_pylist()
        return rows

    def findings(self) -> list[Finding]:
        if self.fitted is not None:
            return list(self.fitted.findings)
        stored = """
            SELECT severity, code, message, trial_id, run_id FROM problems WHERE stage = 'trends'
        """
        return [FleetFinding(**row) for row in fetch_rows(self.connection, stored)]
