"""The site's first page."""

from collections import Counter
from collections.abc import Iterator, Sequence

from duckdb import DuckDBPyConnection

from slamline.fleet.connection import fetch_rows
from slamline.fleet.trends.equations import ILL_CONDITIONED, is_ill_conditioned
from slamline.fleet.trends.selection import REASONS
from slamline.report.addresses import CHANGE
from slamline.report.figures.fleet import coverage_figures, pulse_figure
from slamline.report.figures.trends import TrendPlots, envelope_figure, statistic_name
from slamline.report.listings.columns import CRAFT, ORIGIN, TRIAL, Field, listing, shown
from slamline.report.listings.problems import (
    PROBLEM_ORDER,
    PROBLEMS_SQL,
    note_section,
    problem_section,
)
from slamline.report.measures import COUNT, DURATION, KNOTS, G, Measure, Units
from slamline.report.page import Block, Cell, Page, Remark, section
from slamline.report.rows import Row, Tables, grouped, having, origins_of, split
from slamline.schemas.settings.trends import TrendSettings
from slamline.schemas.tables.trends import PULSE

_DRAWN = ("a_1_10", "a_1_100")
_MOST_IMPACTS, _TALLEST_IMPACTS = 2000, 200
_QUERIES = {
    "craft": """
        FROM craft LEFT JOIN (
            SELECT craft_id, max(speed_kn) AS speed_kn, max(hs_ft) AS hs_ft FROM runs GROUP BY ALL
        ) USING (craft_id) ORDER BY category, craft_id
    """,
    "trials": "FROM trials ORDER BY trial_id",
    "runs": """
        SELECT trial_id, run_id, category, speed_kn, hs_ft, heading, duration_s, origin,
            coalesce(any_fit, true) AS fit_for_use
        FROM runs LEFT JOIN (
            SELECT trial_id, run_id, bool_or(fit_for_use) AS any_fit FROM peak_stats GROUP BY ALL
        ) USING (trial_id, run_id)
        ORDER BY category, trial_id, run_id
    """,
    "problems": f"""
        FROM ({PROBLEMS_SQL}) WHERE severity <> 'info' OR craft_id IS NULL {PROBLEM_ORDER}
    """,
    "equations": "FROM trend_equations ORDER BY category, statistic",
    "published": "FROM published_equations",
    "pulse_bounds": "FROM pulse_bounds",
    "trend_runs": """
        SELECT *, reason IS DISTINCT FROM 'unfit' AS fit_for_use FROM trend_runs
        SEMI JOIN trend_equations USING (category, statistic) ORDER BY trial_id, run_id
    """,
}
# The impacts that `fleet.trends.fitting` fits: those of the first gauge of each run that it uses.
_IMPACTS = f"""
    SELECT category, trial_id, run_id, peak_g, half_sine_duration_s AS duration_s, impacts.origin,
        count(*) OVER (PARTITION BY category) AS n_impacts
    FROM impacts JOIN trend_runs USING (trial_id, run_id)
    WHERE statistic = '{PULSE}' AND reason IS NULL
        AND (channel = channels OR starts_with(channels, channel || ', '))
        AND peak_g > ? AND half_sine_duration_s IS NOT NULL AND near_edge IS NOT true
    QUALIFY row_number() OVER (PARTITION BY category ORDER BY peak_g DESC) <= {_TALLEST_IMPACTS}
        OR row_number() OVER (PARTITION BY category ORDER BY hash(trial_id, run_id, time_s))
            <= {_MOST_IMPACTS}
    ORDER BY ALL
"""
_CONFOUNDED = (
    "Speed and wave height went together in these runs, so their effects cannot be told apart. Do "
    "not rely on the equations away from the line of the runs."
)
_SIMULATED = "These runs are simulated, so their equations say nothing about real boats."


def fleet_page(
    connection: DuckDBPyConnection, settings: TrendSettings, units: Units, has_change: bool
) -> Page:
    tables = {name: fetch_rows(connection, query) for name, query in _QUERIES.items()}
    tables["impacts"] = fetch_rows(connection, _IMPACTS, settings.pulse_min_peak)
    origins = origins_of([*tables["trials"], *tables["runs"]])
    by_category = split(tables, "category")
    change = Remark("What has moved since the snapshot compared:", link=Cell("Changes", CHANGE))
    sections = [
        problem_section(tables["problems"], "fleet"),
        section("Coverage", coverage_figures(tables["runs"], units)),
        section("Craft and trials", _craft_listings(tables, units)),
        *(
            section(
                f"Category {category}",
                _category_blocks(category, by_category[category,], units, len(origins) > 1),
                origins_of([*rows, *_plotted(by_category[category,]["trend_runs"])]),
            )
            for (category,), rows in grouped(tables["equations"], "category").items()
        ),
        section("Changes", [change if has_change else None]),
        note_section(tables["problems"], "fleet"),
    ]
    recorded_s = sum(run["duration_s"] or 0 for run in tables["runs"])
    facts = {
        **{name.title(): COUNT.number(len(tables[name])) for name in ("craft", "trials", "runs")},
        "Recorded": shown(DURATION, recorded_s or None),
    }
    return Page("Sea-trials report", "Fleet", origins, facts, sections)


def _craft_listings(tables: Tables, units: Units) -> Iterator[Block]:
    runs = Field("Runs", "n_runs", COUNT)
    fields = (
        CRAFT,
        Field("Name", "name"),
        Field("Category", "category"),
        Field("Weight", "weight_kg", units.weight),
        Field("Length", "length_m", units.length),
        Field("Trials", "n_trials", COUNT),
        runs,
        Field("Top speed", "speed_kn", KNOTS),
        Field("Highest Hs", "hs_ft", units.feet),
        ORIGIN,
    )
    yield listing("Craft", fields, tables["craft"])
    of_trials = (TRIAL, CRAFT, runs, ORIGIN, Field("Description", "description"))
    yield listing("Trials", of_trials, tables["trials"])


def _category_blocks(
    category: str, tables: Tables, units: Units, is_mixed: bool
) -> Iterator[Block | None]:
    """`is_mixed` is whether the fleet has trials of more than one origin."""
    equations = {row["statistic"]: row for row in tables["equations"]}
    runs = grouped(tables["trend_runs"], "statistic")
    if is_mixed and "simulated" in origins_of(tables["equations"]):
        yield Remark(_SIMULATED, is_caution=True)
    if any(row["line_speed_kn"] is not None for row in tables["equations"]):
        yield Remark(_CONFOUNDED, is_caution=True)
    drawn = [name for name in _DRAWN if name in equations] or list(equations)[:1]
    fits = {name: TrendPlots(equations[name], _plotted(runs[name,]), units) for name in drawn}
    for fit in fits.values():
        yield from (fit.against(condition) for condition in ("speed_kn", "hs_ft"))
    yield from (fit.residuals() for fit in fits.values())
    if "a_1_10" in fits:
        yield envelope_figure(fits["a_1_10"])
    yield pulse_figure(category, tables["impacts"], next(iter(tables["pulse_bounds"]), None))
    yield _equation_listing(tables, _left_out(runs[drawn[0],]), is_mixed)
    if (first := equations[drawn[0]])["next_speed_kn"] is not None:
        yield Remark(
            f"To narrow {statistic_name(drawn[0])} most, test next at "
            f"{KNOTS.text(first['next_speed_kn'])} in {units.feet.text(first['next_hs_ft'])}, "
            "with each craft."
        )


def _plotted(runs: Sequence[Row]) -> list[Row]:
    valued = having(runs, "value", "speed_kn", "hs_ft")
    return [row for row in valued if row["used"] or row["reason"] == "unfit"]


def _left_out(runs: Sequence[Row]) -> str:
    reasons = Counter(row["reason"] for row in runs if row["reason"])
    counts = "; ".join(f"{n:,} {REASONS.get(reason, reason)}" for reason, n in reasons.items())
    return counts and f"Runs left out of {statistic_name(runs[0]['statistic'])}: {counts}."


def _equation_listing(tables: Tables, left_out: str, is_mixed: bool) -> Block:
    published = grouped(tables["published"], "statistic")
    rows = []
    for fitted in tables["equations"]:
        papers = published.get((fitted["statistic"],), [])
        for row in (fitted, *({**p, "origin": "published", "unit": G.unit} for p in papers)):
            mark = " (ill-conditioned)" * (row is fitted and is_ill_conditioned(row))
            written = {"name": statistic_name(row["statistic"]), "equation": _written(row) + mark}
            origin = row["origin"] if is_mixed or row is not fitted else "these runs"
            rows.append({**row, **written, "origin": origin})
    per_cent = Measure("%", decimals=0)
    fields = (
        Field("Statistic", "name"),
        ORIGIN,
        Field("Equation, with V in knots and H in feet", "equation"),
        Field("Unit", "unit"),
        Field("Runs", "n_runs", COUNT),
        Field("Craft", "n_craft", COUNT),
        Field("Error from", "residual_min_pct", per_cent),
        Field("To", "residual_max_pct", per_cent),
        Field("RMS error on a new craft", "left_out_rms_pct", per_cent),
    )
    caption = (
        "At the LCG in head seas: A is acceleration, and V1/N the downward speed. The published "
        f"equations are those of Riley et al. (2014). {left_out}"
    )
    if any(map(is_ill_conditioned, tables["equations"])):
        caption = f"{caption.rstrip()} {ILL_CONDITIONED}"
    return listing("Equations", fields, rows, caption)


def _written(row: Row) -> str:
    if row["d"] is None:
        text = "{k0:.5g} + {k1:.5g} V + {k2:.5g} H + {k3:.5g} V H".format(**row)
    else:
        text = "((V + {a:z.5g})(H - {b:z.5g}) - {c:z.5g}) / {d:.5g}".format(**row)
    return text.replace("+ -", "- ").replace("- -", "+ ").replace("-", "−")
