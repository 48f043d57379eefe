"""The worst of a trial: its slams, a ship's waves, and the loads on its structure."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from slamline.report.figures import severity, ships
from slamline.report.listings.columns import CHANNEL, RUN, Field, listing
from slamline.report.listings.run import (
    WAVE_FIELDS,
    drop_test_listing,
    gauge_listings,
    structure_listings,
)
from slamline.report.measures import MILLISECONDS, SECONDS, G
from slamline.report.page import Block, Figure, Listing, Remark, Section, section
from slamline.report.pages.run import RunPages
from slamline.report.pages.run_tables import run_tables
from slamline.report.rows import Row, grouped, having, split
from slamline.report.trial.results import TrialResults
from slamline.report.trial.wording import hardest, place_name, run_fields, run_name, shortened
from slamline.report.typesetting.drawing import can_draw

# About one to a point across the paper.
_N_BINS = 600


def slams_section(results: TrialResults) -> Section:
    units = results.units
    worst = sorted(results.of_gauge("impacts"), key=lambda row: -row["peak_g"])
    fields = (
        *run_fields(units),
        Field("At", "time_s", SECONDS),
        Field("Peak", "peak_g", G, bound="peak_is_lower_bound"),
        Field("ΔV", "delta_v_m_s", units.velocity),
        Field("Half-sine", "half_sine_duration_s", MILLISECONDS),
        Field("Free fall", "free_fall_s", MILLISECONDS),
        Field("Drop height", "drop_height_m", units.height),
    )
    caption = (
        "ΔV is the downward speed that the slam stops. The half-sine pulse has the same peak and "
        "ΔV, and a drop from that height ends at that speed."
    )
    blocks = [
        listing(f"The highest slams at {place_name(results.gauge)}", fields, worst, caption),
        _drop_tests(results),
        *_run_blocks(
            results, hardest(results.of_gauge("drop_tests"), "peak_g") or next(iter(worst), None)
        ),
    ]
    return section("The worst slams", blocks if worst else [])


def _drop_tests(results: TrialResults) -> Listing:
    rows = []
    for own in grouped(results["drop_tests"], "channel").values():
        highest = max(own, key=lambda row: row["peak_g"])
        rows += [row for row in own if row is highest or row is hardest(own, "peak_g")]
    rows.sort(key=lambda row: (row["channel"], -row["peak_g"]))
    listed = drop_test_listing(rows, (CHANNEL, RUN), results.units)
    caption = (
        "Drop the item from that height, without rebound, onto a stop that gives a half-sine of "
        "that peak and length. The equivalent static load is the pulse's mean."
    )
    return replace(listed, title="The drop test for each gauge's worst slam", caption=caption)


def _run_blocks(results: TrialResults, row: Row | None) -> Iterator[Block]:
    """The figures that the site has for one gauge in one run."""
    if row is None:
        return
    ids = row["trial_id"], row["run_id"]
    run = next(run for run in results.record.runs if run.id == row["run_id"])
    pages = RunPages.of(results.store, results.snapshot, results.units, _N_BINS)
    own = split(run_tables(results.connection, [ids])[ids], "channel")[row["channel"],]
    channel = run.channels.get(row["channel"])
    blocks = pages.channel_blocks(channel.source if channel else None, own)
    yield Remark(f"The next figures are of {row['channel']} in {run_name(row, results.units)}.")
    figures = [b for b in blocks if isinstance(b, Figure) and b.traces and can_draw(b)]
    yield from (block for block in blocks if isinstance(block, Remark))
    yield from (replace(b, width="full" if b.width == "full" else "half") for b in figures)


def waves_section(results: TrialResults) -> Section:
    waves, units = results["waves"], results.units
    if not results.is_ship:
        return section("Wave-induced motion and slams", [])
    rows, note = shortened(waves, "root_e")
    is_main = len(rows) < len(waves) and results.gauge
    rows = (
        [*results.of_gauge("waves"), *(r for r in rows if r not in results.of_gauge("waves"))]
        if is_main
        else rows
    )
    fields = (
        *run_fields(units),
        CHANNEL,
        *WAVE_FIELDS,
        Field("Largest slam", "slam_p2p_max", G),
    )
    about = Remark(
        "A ship's acceleration is split into slow, wave-induced cycles and bursts of slamming, "
        "after Bailey, Fritch and Wise (1964). √E is the RMS of the cycles' peak-to-peak values. "
        "A1/N and the category equations are made for planing craft, and are not given."
    )
    caption = "Accelerations are peak to peak, and have no intervals."
    if note and len(rows) < len(waves):
        caption += " For the other gauges, only the hardest run is listed."
    blocks: list[Block] = [
        about,
        severity.root_e_figure(waves, units),
        ships.log_normal_figure(results["intervals"], units),
        ships.slam_count_figure(waves, units),
        ships.largest_slam_figure(waves, units),
        listing("Cycles and slams in each run", fields, rows, caption),
        *_run_blocks(results, hardest(results.of_gauge("waves"), "root_e")),
    ]
    return section("Wave-induced motion and slams", blocks)


def largest_loads(results: TrialResults) -> list[Row]:
    """For each quantity, the structural gauge and run with the largest peak that is fit for use."""
    by_quantity = grouped(results["gauges"], "quantity", "unit").values()
    return list(filter(None, (hardest(own, "peak_max") for own in by_quantity)))


def structure_section(results: TrialResults) -> Section:
    units, blocks = results.units, list[Block]()
    for own in grouped(results["gauges"], "quantity", "unit").values():
        rows, note = shortened(own, "peak_max")
        listings = gauge_listings(rows, (*run_fields(units)[:-1], CHANNEL), units)
        blocks += (replace(each, caption=note.strip()) for each in listings)
    damage, note = shortened(having(results["fatigue_damage"], "damage"), "damage")
    tables = {**results.tables, "gauge_stats": (), "fatigue_damage": _named(damage)}
    for each in structure_listings(tables, units):
        is_fatigue = each.title.startswith("Fatigue")
        blocks.append(
            replace(each, caption=f"With no safety factor.{note}") if is_fatigue else each
        )
    for row in largest_loads(results):
        blocks += _run_blocks(results, row)
    return section("Loads on the structure", blocks)


def _named(rows: Sequence[Row]) -> list[Row]:
    return [{**row, "channel": f"{row['channel']}, {row['run_id']}"} for row in rows]
