"""The tables of a run's results."""

from collections.abc import Iterator, Sequence

from slamline.analysis.exposure.whole_body import ACTION_VALUE, LIMIT_VALUE
from slamline.analysis.motion.intervals import ONE_IN
from slamline.report.listings.columns import CHANNEL, Field, listing
from slamline.report.listings.ships import burst_listing
from slamline.report.measures import (
    COUNT,
    DAILY_TIME,
    HERTZ,
    MILLISECONDS,
    PLAIN,
    RATIO,
    SECONDS,
    G,
    Measure,
    Units,
)
from slamline.report.page import Listing
from slamline.report.rows import Row, Tables, grouped, having

PEAK_FIELDS = (
    Field("Peaks", "n_peaks", COUNT),
    Field("RMS", "rms", G),
    Field("A1/3", "a_1_3", G),
    Field("A1/10", "a_1_10", G),
    Field("A1/100", "a_1_100", G),
    Field("Maximum", "a_max", G, bound="a_max_is_lower_bound"),
    Field("Crew zone", "crew_zone"),
)
WAVE_FIELDS = (
    Field("Cycles", "n_cycles", COUNT),
    Field("√E", "root_e", G),
    Field("Largest peak-to-peak", "p2p_max", G),
    Field("Rayleigh fits", "rayleigh_fits"),
    Field("Slams", "n_slams", COUNT),
)


def peak_note(statistics: Sequence[Row]) -> str:
    if any(row.get("is_ship") for row in statistics):
        return "A ship's peaks are ripples on slow waves, not slams: judge it by √E, not by A1/N."
    return "Crew zones follow A1/10: I under 1 g, II to 2 g, III to 3 g, IV to 4 g."


def _interval_listing(statistics: Sequence[Row]) -> Listing:
    fields = [field for field in PEAK_FIELDS if field.name in ONE_IN]
    rows = [
        {**row, **{field.name: _range(row, field.name) for field in fields}}
        for row in statistics
        if row["rms_low"] is not None or row["interval_note"]
    ]
    level = f"{100 * rows[0]['confidence']:g} % intervals" if rows else ""
    columns = (
        CHANNEL,
        *(Field(G.title(field.heading), field.name) for field in fields),
        Field("More to record", "more_minutes", Measure("min", decimals=0)),
        Field("Note", "interval_note"),
    )
    caption = "Where each statistic would lie after a very long run in the same conditions."
    if having(rows, "more_minutes"):
        caption += " The further minutes would bring A1/10 within about ±10 %."
    return listing(level, columns, rows, caption)


def _range(row: Row, name: str) -> str | None:
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    return None if low is None else f"{G.number(low)} to {G.number(high)}"


def exposure_listing(rows: Sequence[Row], places: Sequence[Field]) -> Listing:
    fields = (
        *places,
        Field("A(8)", "a8_m_s2", Measure("m/s²"), bound="is_lower_bound"),
        Field("Daily VDV", "daily_vdv_m_s1_75", Measure("m/s¹·⁷⁵"), bound="is_lower_bound"),
        Field("Time to action, by A(8)", "action_by_a8_h", DAILY_TIME, bound="is_lower_bound"),
        Field("Time to action, by VDV", "action_by_vdv_h", DAILY_TIME, bound="is_lower_bound"),
        Field("Time to limit, by A(8)", "limit_by_a8_h", DAILY_TIME, bound="is_lower_bound"),
        Field("Time to limit, by VDV", "limit_by_vdv_h", DAILY_TIME, bound="is_lower_bound"),
    )
    hours = rows[0]["daily_exposure_h"] if rows else 0
    caption = (
        f"After ISO 2631-1, with daily values for {hours:g} h of the ride. Directive 2002/44/EC "
        f"calls for action at an A(8) of {ACTION_VALUE.a8_m_s2:g} or a VDV of "
        f"{ACTION_VALUE.vdv_m_s1_75:g}, and sets limits of {LIMIT_VALUE.a8_m_s2:g} and "
        f"{LIMIT_VALUE.vdv_m_s1_75:g}. They apply where people sit or stand."
    )
    return listing("Whole-body vibration", fields, rows, caption)


def shock_listing(rows: Sequence[Row], places: Sequence[Field]) -> Listing:
    risk = Measure("%", 100, 0)
    fields = (
        *places,
        Field("DRI", "dri", PLAIN, bound="is_lower_bound"),
        Field("Daily dose", "daily_dose_m_s2", Measure("m/s²"), bound="is_lower_bound"),
        Field("Risk to a man", "male_risk", risk, bound="is_lower_bound"),
        Field("Risk to a woman", "female_risk", risk, bound="is_lower_bound"),
    )
    caption = (
        "The Dynamic Response Index (DRI) is the spine's largest compression, as a multiple of "
        "that under the body's weight. The dose, and the risk of lumbar injury in a career of "
        "such days, are after ISO 2631-5."
    )
    return listing("Shocks to the spine", fields, rows, caption)


def sickness_listing(rows: Sequence[Row], places: Sequence[Field]) -> Listing:
    dose = Measure("m/s¹·⁵")
    fields = (
        *places,
        Field("MSDV of the run", "msdv_m_s1_5", dose),
        Field("Daily MSDV", "daily_msdv_m_s1_5", dose),
        Field("May vomit", "vomiting_pct", Measure("%", decimals=0)),
        Field("Time to 10 %", "vomiting_10_pct_h", DAILY_TIME),
    )
    hours = rows[0]["daily_exposure_h"] if rows else 0
    caption = (
        f"The motion sickness dose value (MSDV) of ISO 2631-1, with daily values for {hours:g} h "
        "of the ride. The share who may vomit is of adults who are not used to it, and is rough."
    )
    return listing("Motion sickness", fields, rows, caption)


def drop_test_listing(rows: Sequence[Row], places: Sequence[Field], units: Units) -> Listing:
    fields = (
        *places,
        Field("At", "time_s", SECONDS),
        Field("Peak", "peak_g", G, bound="peak_is_lower_bound"),
        Field("ΔV", "delta_v_m_s", units.velocity),
        Field("Half-sine", "pulse_duration_s", MILLISECONDS),
        Field("Drop height", "drop_height_m", units.height),
        Field("Equivalent static", "equivalent_static_g", G, bound="peak_is_lower_bound"),
    )
    return listing("The drop test that matches the worst impact", fields, rows)


def motion_listings(tables: Tables, method_filter: str | None, units: Units) -> Iterator[Listing]:
    of_ships = having(tables["wave_stats"], "wave_band_low_hz")
    yield listing("Wave-induced cycles", (CHANNEL, *WAVE_FIELDS), of_ships)
    yield burst_listing(tables["slam_bursts"])
    statistics = tables["peak_stats"]
    places = [CHANNEL, Field("Location", "location"), Field("Axis", "axis")]
    if any(row["axis"] in ("x", "y") for row in statistics):
        places.append(Field("Direction counted", "direction"))
    differs = any(row["filter"] != method_filter for row in statistics)
    fields = [*places, *PEAK_FIELDS, *([Field("Filter", "filter")] if differs else [])]
    yield listing("Rigid-body acceleration", fields, statistics, peak_note(statistics))
    yield _interval_listing([row for row in statistics if not row["is_ship"]])
    reported = "Vertical, at the LCG. The run is known only from a report, whose filter may differ."
    yield listing("Reported results", PEAK_FIELDS, tables["reported_stats"], reported)
    yield drop_test_listing(tables["drop_tests"], [CHANNEL], units)
    yield exposure_listing(tables["exposure"], [CHANNEL])
    yield shock_listing(tables["shocks"], [CHANNEL])
    yield sickness_listing(tables["motion_sickness"], [CHANNEL])


def gauge_listings(rows: Sequence[Row], places: Sequence[Field], units: Units) -> Iterator[Listing]:
    for (quantity, unit), own in grouped(rows, "quantity", "unit").items():
        measure = units.of_gauge(unit)
        fields = (
            *places,
            Field("Slams", "n_events", COUNT),
            Field("Largest", "peak_max", measure, bound="peak_is_lower_bound"),
            Field("Highest third", "peak_1_3", measure),
            Field("SD of highest third", "peak_1_3_sd", measure),
            Field("Rise time of highest third", "rise_time_1_3_s", MILLISECONDS),
            Field("Duration of highest third", "duration_1_3_s", MILLISECONDS),
        )
        yield listing(f"Slams on {quantity} gauges", fields, own)


def structure_listings(tables: Tables, units: Units) -> Iterator[Listing]:
    yield from gauge_listings(tables["gauge_stats"], [CHANNEL], units)
    yield damage_listing(having(tables["fatigue_damage"], "damage"), [CHANNEL])
    yield from bench_listings(tables, units)


def damage_listing(rows: Sequence[Row], places: Sequence[Field]) -> Listing:
    fields = (
        *places,
        Field("S-N curve", "sn_curve"),
        Field("Cycles", "n_cycles", COUNT),
        Field("Miner's sum", "damage", PLAIN, bound="is_lower_bound"),
        Field("Per hour", "damage_per_hour", PLAIN, bound="is_lower_bound"),
    )
    return listing("Fatigue damage", fields, rows)


def bench_listings(tables: Tables, units: Units) -> Iterator[Listing]:
    modes = (
        Field("Test", "test"),
        Field("Mode", "mode", COUNT),
        Field("Frequency", "frequency_hz", HERTZ),
        Field("Damping", "damping_ratio", Measure("% of critical", 100)),
        Field("Relative peak", "relative_peak", RATIO),
    )
    yield listing("Modes", modes, tables["modes"])
    for (unit,), own in grouped(tables["load_slopes"], "unit").items():
        slope = Field("Compliance", "compliance", units.of_gauge(unit))
        fields = (Field("Test", "test"), CHANNEL, slope, Field("R²", "r_squared", PLAIN))
        yield listing("Static load", fields, own)
