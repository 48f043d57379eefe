"""A planing craft's worst slams, and the drop tests that match them."""

from dataclasses import replace

from slamline.report.listings.columns import CHANNEL, RUN, Field, is_unfit, listing
from slamline.report.listings.run import drop_test_listing
from slamline.report.measures import MILLISECONDS, SECONDS, G
from slamline.report.page import Listing, Section, section
from slamline.report.rows import Row
from slamline.report.trial.one_run import run_blocks
from slamline.report.trial.results import TrialResults
from slamline.report.trial.wording import hardest, hardest_of_each, place_name, run_fields

# A run in the wrong unit must not fill the table.
_MOST_UNFIT = 3


def slams_section(results: TrialResults) -> Section:
    title, units = "The worst slams", results.units
    if results.is_ship or not (worst := _worst(results)):
        return section(title, [])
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
    listed = listing(f"The highest slams at {place_name(results.gauge)}", fields, worst, caption)
    figures = run_blocks(results, hardest(worst, "peak_g") or worst[0])
    return section(title, [listed, _drop_tests(results), *figures])


def _worst(results: TrialResults) -> list[Row]:
    slams = sorted(results.of_gauge("impacts"), key=lambda row: -row["peak_g"])
    fit = [row for row in slams if not is_unfit(row)]
    lowest_g = fit[-1]["peak_g"] if fit else 0
    unfit = [row for row in slams if is_unfit(row) and row["peak_g"] > lowest_g]
    return [row for row in slams if row in fit or row in unfit[:_MOST_UNFIT]]


def _drop_tests(results: TrialResults) -> Listing:
    rows = hardest_of_each(results["drop_tests"], "peak_g")
    listed = drop_test_listing(rows, (CHANNEL, RUN), results.units)
    caption = (
        "Drop the item from that height, without rebound, onto a stop that gives a half-sine of "
        "that peak and length. The equivalent static load is the pulse's mean."
    )
    return replace(listed, title="The drop test for each gauge's worst slam", caption=caption)
