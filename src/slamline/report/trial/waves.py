"""A ship's wave-induced motion, and its slams."""

from slamline.report.figures import severity, ships
from slamline.report.listings.columns import CHANNEL, Field, listing
from slamline.report.listings.run import WAVE_FIELDS
from slamline.report.listings.ships import whipping_listing
from slamline.report.measures import G
from slamline.report.page import Remark, Section, section
from slamline.report.trial.one_run import run_blocks
from slamline.report.trial.results import TrialResults
from slamline.report.trial.wording import hardest, run_fields, shortened


def waves_section(results: TrialResults) -> Section:
    title, waves, units = "Wave-induced motion and slams", results["waves"], results.units
    if not any(row["is_ship"] for row in waves):
        return section(title, [])
    own = results.of_gauge("waves")
    others, note = shortened([row for row in waves if row not in own], "root_e")
    fields = (*run_fields(units), CHANNEL, *WAVE_FIELDS, Field("Largest slam", "slam_p2p_max", G))
    about = Remark(
        "A ship's acceleration is split into slow, wave-induced cycles and bursts of slamming, "
        "after Bailey, Fritch and Wise (1964). √E is the RMS of the cycles' peak-to-peak values. "
        "A1/N and the category equations are made for planing craft, and do not describe a ship."
    )
    caption = "Accelerations are peak to peak, and have no intervals."
    blocks = [
        about,
        severity.root_e_figure(waves, units),
        ships.log_normal_figure(results["intervals"], units),
        ships.slam_count_figure(waves, units),
        ships.largest_slam_figure(waves, units),
        listing("Cycles and slams in each run", fields, own, caption),
        listing("Cycles and slams at the other gauges", fields, others, caption + note),
        whipping_listing(results["bursts"], run_fields(units)[:-1]),
        *run_blocks(results, hardest(own, "slam_p2p_max") or hardest(own, "root_e")),
    ]
    return section(title, blocks)
