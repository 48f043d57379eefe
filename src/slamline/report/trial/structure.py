"""What the strain, pressure and displacement gauges recorded."""

from dataclasses import replace

from slamline.report.listings.columns import CHANNEL, RUN
from slamline.report.listings.run import bench_listings, damage_listing, gauge_listings
from slamline.report.page import Block, Section, section
from slamline.report.rows import grouped, having
from slamline.report.trial.one_run import run_blocks
from slamline.report.trial.results import TrialResults
from slamline.report.trial.wording import hardest, run_fields, shortened


def structure_section(results: TrialResults) -> Section:
    units, blocks = results.units, list[Block]()
    by_quantity = grouped(results["gauges"], "quantity", "unit").values()
    for own in by_quantity:
        rows, note = shortened(own, "peak_max")
        listings = gauge_listings(rows, (CHANNEL, *run_fields(units)[:-1]), units)
        blocks += (replace(each, caption=note.strip()) for each in listings)
    rows, note = shortened(having(results["fatigue_damage"], "damage"), "damage")
    damage = damage_listing(rows, (CHANNEL, RUN))
    blocks.append(replace(damage, caption=f"With no safety factor.{note}"))
    blocks += bench_listings(results.tables, units)
    for own in by_quantity:
        blocks += run_blocks(results, hardest(own, "peak_max"))
    return section("Loads on the structure", blocks)
