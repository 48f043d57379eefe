"""The pages of a craft and of a trial, which show the same things of more or fewer runs."""

from collections.abc import Iterator, Sequence

from duckdb import DuckDBPyConnection

from slamline.report.addresses import INDEX, craft_address
from slamline.report.figures import severity, ships
from slamline.report.gauges import numbered_channels, with_gauge_numbers
from slamline.report.listings.columns import (
    CHANNEL,
    ORIGIN,
    RUN,
    TRIAL,
    Field,
    condition_fields,
    listing,
    shown,
)
from slamline.report.listings.problems import (
    PROBLEM_ORDER,
    PROBLEMS_SQL,
    note_section,
    problem_section,
)
from slamline.report.listings.run import (
    PEAK_FIELDS,
    WAVE_FIELDS,
    drop_test_listing,
    exposure_listing,
    gauge_listings,
    peak_note,
)
from slamline.report.listings.ships import whipping_listing
from slamline.report.measures import COUNT, DURATION, MILLISECONDS, PER_CENT, PLAIN, Measure, Units
from slamline.report.page import Block, Cell, Page, Remark, Section, section
from slamline.report.pages.extremes import fatigue_listing, long_term_blocks
from slamline.report.pages.run_tables import NOT_OF_SHIPS, PEAK_STATS_SQL
from slamline.report.rows import (
    CRAFT_IDS,
    RUN_IDS,
    Ids,
    Row,
    Tables,
    fetch_tables,
    grouped,
    origins_of,
)

_WANTED = "SEMI JOIN wanted USING (craft_id)"
_CONDITIONS = (
    "JOIN (SELECT trial_id, run_id, speed_kn, hs_ft, heading FROM runs) USING (trial_id, run_id)"
)
_BY_RUN = "trial_id, run_id"
_ORDERS = {
    "craft": "craft_id",
    "trials": "trial_id",
    "runs": _BY_RUN,
    "reported_stats": _BY_RUN,
    "gauge_severity": f"channel, {_BY_RUN}",
    "heading_severity": f"channel, {_BY_RUN}",
    "crew_exposure": f"{_BY_RUN}, location",
    "long_term": "channel, origin, measure, model, exposure_h",
    "exceedance_curves": "return_period_h",
    "fatigue_life": "channel, origin",
    "simulation_scores": f"{_BY_RUN}, channel, statistic",
}
_QUERIES = {
    **{name: f"FROM {name} {_WANTED} ORDER BY {order}" for name, order in _ORDERS.items()},
    "statistics": f"""
        {PEAK_STATS_SQL} {_WANTED}
        ORDER BY {_BY_RUN}, coalesce(axis, 'z') <> 'z', location IS DISTINCT FROM 'lcg', channel
    """,
    "waves": f"""
        SELECT COLUMNS(lambda name: name NOT LIKE 'histogram%' AND name NOT LIKE 'level%')
        FROM wave_stats {_CONDITIONS} {_WANTED}
        WHERE wave_band_low_hz IS NOT NULL ORDER BY {_BY_RUN}, channel
    """,
    "intervals": f"""
        SELECT craft_id, trial_id, run_id, channel, origin, fit_for_use, root_e, n_cycles,
            speed_kn, hs_ft, heading
        FROM wave_intervals {_CONDITIONS} {_WANTED}
        WHERE wave_band_low_hz IS NOT NULL ORDER BY channel, origin, {_BY_RUN}, interval_number
    """,
    "bursts": f"FROM slam_bursts {_CONDITIONS} {_WANTED} ORDER BY {_BY_RUN}, channel, time_s",
    "gauges": f"FROM gauge_stats {_CONDITIONS} {_WANTED} ORDER BY {_BY_RUN}, channel",
    "drop_tests": f"FROM drop_tests {NOT_OF_SHIPS} {_WANTED} ORDER BY peak_g DESC, {_BY_RUN}",
    # The reasons for long-term verdicts stand beside the predictions.
    "problems": f"""
        FROM ({PROBLEMS_SQL}) {_WANTED} WHERE NOT starts_with(code, 'long_term_') {PROBLEM_ORDER}
    """,
}


def craft_tables(connection: DuckDBPyConnection, craft: Sequence[Ids]) -> Tables:
    tables = fetch_tables(connection, _QUERIES, CRAFT_IDS, craft)
    return with_gauge_numbers(tables, numbered_channels(connection, _WANTED))


def craft_page(tables: Tables, units: Units) -> Page:
    craft = tables["craft"][0]
    fields = (TRIAL, Field("Runs", "n_runs", COUNT), ORIGIN, Field("Description", "description"))
    extremes = long_term_blocks(tables["long_term"], tables["exceedance_curves"])
    sections = [
        problem_section(tables["problems"], "craft"),
        section("Trials", [listing("", fields, tables["trials"])]),
        *_run_sections(tables, (TRIAL, RUN) if len(tables["trials"]) > 1 else (RUN,), units),
        section("Service life", [*extremes, fatigue_listing(tables["fatigue_life"])]),
        note_section(tables["problems"], "craft"),
    ]
    facts = _facts(craft, tables, units)
    origins, trail = origins_of(tables["trials"]), [Cell("Fleet", INDEX)]
    return Page("Craft", craft["craft_id"], origins, facts, sections, trail, craft["name"])


def trial_page(tables: Tables, units: Units) -> Page:
    trial = tables["trials"][0]
    craft = Cell(trial["craft_id"], craft_address(trial))
    pooled = Remark("Long-term predictions draw on every trial of a craft. See", link=craft)
    sections = [
        problem_section(tables["problems"], "trial"),
        *_run_sections(tables, (RUN,), units),
        section("Service life", [pooled]),
        note_section(tables["problems"], "trial"),
    ]
    scale = None if trial["scale"] == 1 else f"1:{trial['scale']:g}, shown at full scale"
    facts = _facts(trial, tables, units) | {"Model": scale}
    origins, trail = origins_of([trial, *tables["runs"]]), [Cell("Fleet", INDEX), craft]
    return Page("Trial", trial["trial_id"], origins, facts, sections, trail, trial["description"])


def _facts(particulars: Row, tables: Tables, units: Units) -> dict[str, str | None]:
    recorded_s = sum(run["duration_s"] or 0 for run in tables["runs"])
    return {
        "Category": particulars["category"],
        "Weight": shown(units.weight, particulars["weight_kg"]),
        "Length": shown(units.length, particulars["length_m"]),
        "Runs": COUNT.number(particulars["n_runs"]),
        "Recorded": shown(DURATION, recorded_s or None),
        "Origin": particulars["origin"].replace("+", ", "),
    }


def _run_sections(tables: Tables, places: Sequence[Field], units: Units) -> Iterator[Section]:
    if len(origins_of(tables["runs"])) > 1:
        places = (*places, ORIGIN)
    conditions = (*places, *condition_fields(units))
    yield section("Runs", [_run_listing(tables, conditions)])
    worst = [
        rows[0] for _, rows in sorted(grouped(tables["drop_tests"], "channel", "origin").items())
    ]
    rides: list[Block] = [
        *severity.condition_figures(tables["statistics"], units),
        severity.root_e_figure(tables["waves"], units),
        ships.log_normal_figure(tables["intervals"], units),
        severity.position_figure(tables["gauge_severity"], units),
        severity.heading_figure(tables["heading_severity"], units),
        drop_test_listing(worst, (CHANNEL, *places), units),
    ]
    yield section("Ride severity", rides)
    slams: list[Block] = [
        ships.slam_count_figure(tables["waves"], units),
        ships.largest_slam_figure(tables["waves"], units),
        whipping_listing(tables["bursts"], conditions),
    ]
    yield section("Slams and whipping", slams)
    exposures = tables["crew_exposure"]
    drawn = ("action", "limit") if len(grouped(exposures, *RUN_IDS)) > 1 else ()
    figures = [severity.exposure_figure(exposures, value, units) for value in drawn]
    listed = exposure_listing(exposures, (*conditions, Field("Location", "location")))
    yield section("Exposure limits", [*figures, listed])
    gauges = gauge_listings(tables["gauges"], (*conditions, CHANNEL), units)
    yield section(
        "Structure", [*gauges, _score_listing(tables["simulation_scores"], places, units)]
    )


def _run_listing(tables: Tables, conditions: Sequence[Field]) -> Block:
    """Each run with one gauge's statistics: the LCG's vertical one, where it has that."""
    statistics = grouped([*tables["reported_stats"], *tables["statistics"]], *RUN_IDS)
    waves = grouped(tables["waves"], *RUN_IDS, "channel")
    rows = []
    for run in tables["runs"]:
        ids = run["trial_id"], run["run_id"]
        own = statistics.get(ids, [{}])[0]
        cycles = waves.get((*ids, own.get("channel")), [{}])[0]
        is_fit = all(row.get("fit_for_use", True) for row in (own, cycles))
        rows.append({**cycles, **own, **run, "fit_for_use": is_fit})
    duration = Field("Recorded", "duration_s", Measure("s", decimals=0))
    fields = (*conditions, duration, CHANNEL, *PEAK_FIELDS, *WAVE_FIELDS[1:3])
    caption = f"Rigid-body acceleration. Click a heading to sort. {peak_note(rows)}"
    analysed = [row for row in rows if row.get("channel")]
    if analysed and all(row.get("is_ship") for row in analysed):
        fields = (*conditions, duration, CHANNEL, *WAVE_FIELDS)
        caption = f"Wave-induced cycles. Click a heading to sort. {peak_note(rows)}"
    return listing("", fields, rows, caption if statistics else "")


def _score_listing(scores: Sequence[Row], places: Sequence[Field], units: Units) -> Block:
    rows = []
    for row in scores:
        measure = MILLISECONDS if row["unit"] == "s" else units.of_gauge(row["unit"])
        values = {
            name: row[name] and row[name] * measure.factor for name in ("simulated", "measured")
        }
        statistic = row["statistic"].replace("_", " ")
        rows.append({**row, **values, "unit": measure.unit, "statistic": statistic})
    fields = (
        *places,
        CHANNEL,
        Field("Against trial", "measured_trial_id"),
        Field("Against run", "measured_run_id"),
        Field("Origin of that run", "measured_origin"),
        Field("Statistic", "statistic"),
        Field("Simulation", "simulated", PLAIN),
        Field("That run", "measured", PLAIN),
        Field("Unit", "unit"),
        Field("Error", "error_pct", PER_CENT),
    )
    caption = "Means of the highest third. The error is negative where the simulation is higher."
    return listing("Simulations against trials", fields, rows, caption)
