"""A category's equation drawn over its runs, and the crew zones that follow from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from slamline.analysis.motion.ride_severity import CREW_ZONES
from slamline.analysis.signal.arrays import Floats
from slamline.analysis.trends.published import PUBLISHED
from slamline.analysis.trends.trend import Bilinear, Region, Trend
from slamline.fleet.trends.equations import trend_of
from slamline.report.figures import plots
from slamline.report.figures.run_points import run_points
from slamline.report.measures import KNOTS, G, Measure, Units
from slamline.report.page import Figure
from slamline.report.rows import Row, column, having

_GROUPS = 3
_POINTS_ON_A_LINE = 60

# Ever darker, so that the order survives colour blindness and a grey printer.
_FILLS = ("#eef4f8", "#c5deee", "#f6d189", "#e8955a", "#b5563c")
_HEIGHTS = 200


def statistic_name(statistic: str) -> str:
    """a_1_10 is A1/10, and v_max_m_s is Vmax."""
    if statistic == "rms":
        return "RMS"
    letter, _, rest = statistic.removesuffix("_m_s").partition("_")
    return letter.upper() + rest.replace("_", "/")


def published_values(category: str, statistic: str, speed_kn: Floats, hs_ft: Floats) -> Floats:
    """NaN where the paper has no such equation, or no data."""
    paper = PUBLISHED.get(category)
    if paper is None or statistic not in paper.equations:
        return np.full(np.shape(speed_kn), np.nan)
    values = paper.equations[statistic].at(speed_kn, hs_ft)
    return np.where(paper.covers(speed_kn, hs_ft), values, np.nan)


@dataclass(frozen=True)
class TrendPlots:
    """`runs` are the rows of `trend_runs` that went into the equation, or are unfit to."""

    equation: Row
    runs: Sequence[Row]
    units: Units

    @cached_property
    def trend(self) -> Trend:
        return trend_of(self.equation)

    @property
    def name(self) -> str:
        return statistic_name(self.equation["statistic"])

    @property
    def measure(self) -> Measure:
        return self.units.of_gauge(self.equation["unit"])

    @property
    def band_name(self) -> str:
        return f"{100 * self.equation['confidence']:g} % band"

    def against(self, along: str) -> Figure:
        """`along` is speed_kn or hs_ft. The runs are grouped by the other."""
        conditions = {
            "speed_kn": ("Speed", "speed", Measure("kn", decimals=0)),
            "hs_ft": ("Significant wave height", "wave height", self.units.feet),
        }
        title, word, measure = conditions.pop(along)
        [(across, (_, other_word, other))] = conditions.items()
        traces, held = list[plots.Json](), []
        for index, own in enumerate(_groups(self.runs, across)):
            values, colour = np.array(column(own, across)), plots.colour(index)
            ends = dict.fromkeys(map(other.number, (values.min(), values.max())))
            name = f"{'Hs ' * (across == 'hs_ft')}{'–'.join(ends)} {other.unit}"
            at = measure(column(own, along)), self.measure(column(own, "value"))
            marks = run_points(own, *at, name, self.units, colour, plots.symbol(index))
            lines = self._lines(along, values.mean(), measure, colour)
            traces += plots.together(name, *lines, *marks)
            held.append(other.number(values.mean()))
        return Figure(
            f"{self.name} against {word}",
            f"Runs are grouped by {other_word}, and each group's lines are at its mean "
            f"({', '.join(held)} {other.unit}). Lines are drawn only where there are runs. "
            + self._about_band(),
            [*traces, *self._key()],
            plots.layout(
                plots.axis(title, measure),
                plots.from_zero(f"{self.name} at the LCG", self.measure),
                height=400,
            ),
        )

    def _about_band(self) -> str:
        if self.trend.uncertainty is None:
            return "There are too few craft to give a band."
        return "The band shows where one run of a new craft is likely to fall."

    def _lines(
        self, along: str, held: float, measure: Measure, colour: str
    ) -> Iterator[plots.Json]:
        values = column(self.runs, along)
        x = np.linspace(min(values), max(values), _POINTS_ON_A_LINE)
        at = (x, np.full_like(x, held))[:: 1 if along == "speed_kn" else -1]
        speed, height = at
        is_covered = [self.trend.covers(*point) for point in zip(speed, height, strict=True)]
        fitted = np.where(is_covered, self.trend.equation.at(speed, height), np.nan)
        if (margin := self.trend.run_margin(speed, height)) is not None:
            ends = self.measure(np.maximum(fitted - margin, 0)), self.measure(fitted + margin)
            yield plots.band(measure(x), *ends, "", colour)
        paper = published_values(
            self.equation["category"], self.equation["statistic"], speed, height
        )
        for y, dash in ((fitted, "solid"), (paper, "dash")):
            yield plots.line(measure(x), self.measure(y), "", colour, 1.8, dash) | {
                "hoverinfo": "x+y"
            }

    def _key(self) -> Iterator[plots.Json]:
        nowhere = [np.nan], [np.nan]
        yield plots.line(*nowhere, "Regenerated", plots.INK, 1.8)
        if self.trend.uncertainty:
            yield plots.area(*nowhere, self.band_name, plots.tint(plots.INK, 0.15))
        paper = PUBLISHED.get(self.equation["category"])
        if paper and self.equation["statistic"] in paper.equations:
            yield plots.line(*nowhere, "Published", plots.INK, 1.8, "dash")

    def residuals(self) -> Figure:
        used = having([row for row in self.runs if row["used"]], "fitted", "residual")
        traces = []
        conditions = column(used, "speed_kn"), column(used, "hs_ft")
        if (margin := self.trend.run_margin(*conditions)) is not None:
            fitted = self.measure(column(used, "fitted"))
            order = np.argsort(fitted)
            half = self.measure(margin)[order]
            traces.append(plots.band(fitted[order], -half, half, self.band_name, plots.GREY))
        kinds = (
            (False, "Runs", plots.BLUE, "circle"),
            (True, "Outliers", plots.VERMILION, "diamond"),
        )
        for is_outlier, name, *style in kinds:
            own = [row for row in used if bool(row["outlier"]) == is_outlier]
            at = self.measure(column(own, "fitted")), self.measure(column(own, "residual"))
            traces += run_points(own, *at, name, self.units, *style)
        return Figure(
            f"Residuals of {self.name}",
            "Each run's value minus the equation's, at the run's own speed and wave height. "
            "Outliers stay in "
            "the fit.",
            traces,
            plots.layout(
                plots.axis(f"{self.name} by the equation", self.measure),
                plots.axis("Residual", self.measure),
            ),
        )


def _groups(runs: Sequence[Row], condition: str) -> list[list[Row]]:
    """Runs in equal ranges of a condition."""
    values = np.array(column(runs, condition))
    place = np.digitize(values, np.linspace(values.min(), values.max(), _GROUPS + 1)[1:-1])
    return [list(compress(runs, place == group)) for group in np.unique(place)]


def envelope_figure(fit: TrendPlots) -> Figure:
    """`fit` is that of A1/10."""
    units, region = fit.units, fit.trend.region
    steps = np.linspace(region.hs_ft.min(), region.hs_ft.max(), _HEIGHTS)
    heights = np.union1d(steps, region.hs_ft)
    traces, from_g = [], -np.inf
    for zone, fill in zip(CREW_ZONES, _FILLS, strict=True):
        slow, fast = zone_speeds(fit.trend, heights, from_g, zone.below_g)
        if (inside := np.isfinite(slow)).any():
            x = units.feet(heights[inside])
            outline = np.r_[x, x[::-1]], np.r_[slow[inside], fast[inside][::-1]]
            name = "Over 4 g" if zone is CREW_ZONES[-1] else zone.name
            traces.append(plots.area(*outline, f"{name}: {zone.effect}", fill))
        from_g = zone.below_g
    traces += _published_limits(fit, heights)
    runs = [{**row, "remark": f"A1/10 {G.text(row['value'])}"} for row in fit.runs]
    at = units.feet(column(runs, "hs_ft")), column(runs, "speed_kn")
    return Figure(
        "Crew-zone envelope",
        "Where the regenerated A1/10 at the LCG in head seas passes 1, 2, 3 and 4 g. It is the "
        "category's mean, and a given craft may ride harder. White is untested.",
        [*traces, *run_points(runs, *at, "Runs", units, plots.INK)],
        plots.layout(
            plots.axis("Significant wave height", units.feet),
            plots.axis("Speed", KNOTS),
            height=440,
        ),
    )


def zone_speeds(trend: Trend, hs_ft: Floats, from_g: float, to_g: float) -> tuple[Floats, Floats]:
    """At each height, the ends of the covered speeds whose value lies in a range; NaN for none."""
    to_g = min(to_g, trend.region.max_value)
    ends = np.sort([_speed_at(trend.equation, hs_ft, level) for level in (from_g, to_g)], axis=0)
    slowest, fastest = _covered_speeds(trend.region, hs_ft)
    slow, fast = np.maximum(ends[0], slowest), np.minimum(ends[1], fastest)
    exists = (slow <= fast) & (from_g < to_g)
    return np.where(exists, slow, np.nan), np.where(exists, fast, np.nan)


def _speed_at(equation: Bilinear, hs_ft: Floats, level: float) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return (level - equation.at(np.zeros_like(hs_ft), hs_ft)) / equation.per_knot(hs_ft)


def _covered_speeds(region: Region, hs_ft: Floats) -> tuple[Floats, Floats]:
    """Where each height crosses the edges of the outline."""
    with np.errstate(divide="ignore", invalid="ignore"):
        along = (hs_ft[:, None] - region.hs_ft) / (np.roll(region.hs_ft, -1) - region.hs_ft)
        speeds = region.speed_kn + along * (np.roll(region.speed_kn, -1) - region.speed_kn)
    crossings = np.where((along >= 0) & (along <= 1), speeds, np.nan)
    return np.fmin.reduce(crossings, axis=1), np.fmax.reduce(crossings, axis=1)


def _published_limits(fit: TrendPlots, heights: Floats) -> Iterator[plots.Json]:
    category, name = fit.equation["category"], "Published limits"
    for zone in CREW_ZONES[:-1] if category in PUBLISHED else ():
        speeds = _speed_at(PUBLISHED[category].equations["a_1_10"], heights, zone.below_g)
        if (inside := np.isfinite(published_values(category, "a_1_10", speeds, heights))).any():
            at = fit.units.feet(heights[inside]), speeds[inside]
            trace = plots.line(*at, name, plots.INK, 1.3, "dash") | {"legendgroup": "published"}
            yield trace | {"hoverinfo": "x+y+text", "hovertext": f"published, {zone.below_g:g} g"}
            name = ""
