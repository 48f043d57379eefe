"""What a category's equations say of one speed and sea: motions, crew zone and drop test."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from duckdb import DuckDBPyConnection

from slamline.analysis.motion.drop_test import drop_test
from slamline.analysis.motion.ride_severity import crew_zone
from slamline.analysis.trends.published import PUBLISHED, PulseLine, Range
from slamline.analysis.trends.speed_limit import PublishedTrend, highest_speed
from slamline.analysis.trends.trend import Trend
from slamline.common.errors import InputError, suggest
from slamline.fleet.connection import fetch_rows
from slamline.fleet.trends.equations import (
    Row,
    TrendResults,
    is_ill_conditioned,
    line_of,
    trend_of,
    unit_of,
)
from slamline.schemas.settings.trends import TrendSettings
from slamline.schemas.tables.trends import TREND_EQUATIONS


@dataclass(frozen=True)
class Predictor:
    """One category's equations. `pulse` is the bound, and the peaks for which it holds.

    `equations` are the rows of `trend_equations`, of which the paper's have none.
    """

    category: str
    origin: str
    trends: Mapping[str, Trend | PublishedTrend]
    pulse: tuple[PulseLine, Range] | None
    settings: TrendSettings = field(default_factory=TrendSettings)
    equations: Mapping[str, Row] = field(default_factory=dict)
    wave_period_s: float | None = None

    @classmethod
    def published(cls, category: str) -> Self:
        if not (paper := PUBLISHED.get(category)):
            hint = suggest(category, PUBLISHED)
            raise InputError(f"the paper has no category {category!r}{hint}", "category_unknown")
        trends = {name: PublishedTrend(paper, name) for name in paper.equations}
        return cls(category, "published", trends, (paper.pulse, paper.pulse_peaks_g))

    @classmethod
    def stored(
        cls,
        connection: DuckDBPyConnection,
        category: str,
        settings: TrendSettings,
        wave_period_s: float | None = None,
    ) -> Self:
        """With a wave period, the snapshot's runs are fitted afresh with a term for it."""
        fitted, command = None, "slamline trends"
        if wave_period_s is not None:
            # Importing SciPy would slow every other prediction.
            from slamline.fleet.trends.fitting import fit_selection, standard_selection

            selection = replace(standard_selection(settings), wave_period_s=wave_period_s)
            fitted = fit_selection(connection, selection, settings)
            command += f' --wave-period "{wave_period_s:g} s"'
        equations = TrendResults(connection, fitted).rows(TREND_EQUATIONS)
        own = [row for row in equations if row["category"] == category]
        if not own:
            hint = suggest(category, (row["category"] for row in equations))
            raise InputError(
                f"category {category!r} has no fitted equations{hint}\n"
                f"`{command}` says why; --published uses the paper's.",
                "category_unknown",
            )
        pulse = None
        for row in fetch_rows(connection, "FROM pulse_bounds WHERE category = ?", category):
            line = PulseLine(row["intercept_s"], row["slope_s_per_g"])
            pulse = line, (row["peak_min_g"], row["peak_max_g"])
        origin = "+".join(sorted({name for row in own for name in row["origin"].split("+")}))
        trends = {row["statistic"]: trend_of(row) for row in own}
        rows = {row["statistic"]: row for row in own}
        return cls(category, origin, trends, pulse, settings, rows, wave_period_s)

    def _cautions(self, statistic: str, speed_kn: float, hs_ft: float) -> Row:
        """The flags of a value from this equation at this point."""
        covered = self.trends[statistic].covers(speed_kn, hs_ft)
        if not (row := self.equations.get(statistic)):
            return {"extrapolated": not covered, "confounded": False}
        if self.wave_period_s is not None:
            covered &= row["period_min_s"] <= self.wave_period_s <= row["period_max_s"]
        line = line_of(row)
        return {
            "extrapolated": not covered,
            "confounded": line is not None and not line.is_near(speed_kn, hs_ft),
            "ill_conditioned": is_ill_conditioned(row),
        }

    def speed_row(self, statistic: str, hs_ft: float, limit: float) -> Row:
        if statistic not in self.trends:
            hint = suggest(statistic, self.trends)
            raise InputError(f"there is no equation for {statistic!r}{hint}", "statistic_unknown")
        trend = self.trends[statistic]
        found = highest_speed(trend, hs_ft, limit)
        note = f"for {statistic} of {limit:.4g} {unit_of(statistic)}"
        if found.cautious_kn is not None and not trend.covers(found.cautious_kn, hs_ft):
            note += "; the low end is extrapolated"
        return {
            "statistic": "max_speed_kn",
            "value": found.speed_kn,
            "unit": "kn",
            "low": found.cautious_kn,
            "high": found.hopeful_kn,
            **self._cautions(statistic, found.speed_kn, hs_ft),
            "note": note,
        }

    def rows(self, speed_kn: float, hs_ft: float, peak_g: float | None = None) -> Iterator[Row]:
        """Each statistic, and then the drop test for `peak_g`, or else for A1/100."""
        motions = {name: self._motion(name, speed_kn, hs_ft) for name in self.trends}
        if ride := motions.get("a_1_10"):
            ride |= _crew(ride)
        yield from motions.values()
        if peak_g is not None:
            yield from self._drop(peak_g, "as given", {"extrapolated": False, "confounded": False})
        elif (worst := motions.get("a_1_100")) and worst["value"]:
            yield from self._drop(
                worst["value"], "a_1_100", self._cautions("a_1_100", speed_kn, hs_ft)
            )

    def _motion(self, statistic: str, speed_kn: float, hs_ft: float) -> Row:
        trend = self.trends[statistic]
        value = trend.equation.at(speed_kn, hs_ft)
        row: Row = {"statistic": statistic, "value": value, "unit": unit_of(statistic)}
        row |= self._cautions(statistic, speed_kn, hs_ft)
        if value <= 0:
            return row | {"value": None, "note": "the equation is below zero here"}
        row["speed_adds"] = abs(trend.equation.per_knot(hs_ft)) * self.settings.speed_uncertainty
        per_foot = abs(trend.equation.per_foot(speed_kn))
        row["hs_adds"] = per_foot * self.settings.wave_height_uncertainty
        if (of_run := trend.run_margin(speed_kn, hs_ft)) is not None:
            row |= _ends("{}", value, float(of_run))
            widened = math.hypot(float(of_run), row["speed_adds"], row["hs_adds"])
            row |= _ends("{}_with_conditions", value, widened)
        if (of_mean := trend.mean_margin(speed_kn, hs_ft)) is not None:
            row |= _ends("mean_{}", value, float(of_mean))
        return row

    def _drop(self, peak_g: float, source: str, cautions: Row) -> Iterator[Row]:
        """None outside the bound's peaks, where a harder slam could get a gentler test."""
        nothing: Row = {"statistic": "pulse_duration_s", "unit": "s"}
        if self.pulse is None:
            yield nothing | {"note": "no bound on pulse duration is fitted"}
            return
        line, (lowest, highest) = self.pulse
        if not lowest <= peak_g <= highest or line.at(peak_g) <= 0:
            yield nothing | {"note": f"known only for peaks of {lowest:.3g} to {highest:.3g} g"}
            return
        test = drop_test(peak_g, duration_s=line.at(peak_g))
        for name, unit, note in (
            ("peak_g", "g", f"of the drop test: {source}"),
            ("pulse_duration_s", "s", "the longest for that peak"),
            ("delta_v_m_s", "m/s", None),
            ("drop_height_m", "m", _higher_drop(line, peak_g, lowest)),
            ("equivalent_static_g", "g", None),
        ):
            described = {"unit": unit, **cautions, "note": note}
            yield {"statistic": name, "value": getattr(test, name), **described}


def _higher_drop(line: PulseLine, peak_g: float, lowest_g: float) -> str | None:
    """Peak times duration is a parabola, so past its top a softer slam needs the higher drop."""
    if line.slope_s_per_g >= 0:
        return None
    top_g = max(-line.intercept_s / (2 * line.slope_s_per_g), lowest_g)
    if peak_g <= top_g:
        return None
    highest = drop_test(top_g, duration_s=line.at(top_g))
    return f"a softer slam, of {top_g:.3g} g, needs {highest.drop_height_m:.4g} m"


def _ends(column: str, value: float, margin: float) -> Row:
    """These statistics are sizes, so a band stops at zero."""
    return {column.format("low"): max(value - margin, 0.0), column.format("high"): value + margin}


def _crew(a_1_10: Row) -> Row:
    if a_1_10["value"] is None:
        return {}
    # A speed that was solved for a zone's limit must not fall on either side of it by chance.
    zone = crew_zone(round(a_1_10["value"], 9))
    return {"crew_zone": zone.name, "note": f"crew zone {zone.name}: {zone.effect}"}
