"""The tables of a ship's slams, and of the whipping that follows them."""

from collections.abc import Sequence
from statistics import median

from slamline.report.listings.columns import CHANNEL, Field, listing
from slamline.report.measures import COUNT, HERTZ, SECONDS, G, Measure
from slamline.report.page import Listing
from slamline.report.rows import RUN_IDS, Row, column, grouped, having

_DAMPING = Measure("% of critical", 100, 1)
_WHIPPING = (
    Field("Whipping", "whipping_hz", HERTZ),
    Field("Damping", "whipping_damping_ratio", _DAMPING),
    Field("Halves in", "whipping_half_life_s", Measure("s")),
)
_ABOUT = (
    "Whipping is the lowest mode that the gauge feels after a slam. Near a node of the hull's "
    "first mode, that is a higher one."
)


def burst_listing(bursts: Sequence[Row]) -> Listing:
    """From rows of `slam_bursts`."""
    fields = (
        CHANNEL,
        Field("At", "time_s", SECONDS),
        Field("Peak-to-peak", "burst_p2p", G),
        *_WHIPPING,
        Field("Why there is no figure", "whipping_note"),
    )
    return listing("Slam bursts", fields, bursts, _ABOUT)


def whipping_listing(bursts: Sequence[Row], places: Sequence[Field]) -> Listing:
    """A row for each run and gauge that slammed, since a ship's loading changes its modes."""
    rows = []
    for own in grouped(bursts, *RUN_IDS, "channel").values():
        measured = having(own, "whipping_hz")
        medians = {
            field.name: median(column(measured, field.name)) if measured else None
            for field in _WHIPPING
        }
        counts = {"n_slams": len(own), "n_measured": len(measured)}
        largest = {"burst_p2p": max(column(own, "burst_p2p"))}
        rows.append({**own[0], **medians, **counts, **largest})
    fields = (
        *places,
        CHANNEL,
        Field("Slams", "n_slams", COUNT),
        Field("Largest", "burst_p2p", G),
        Field("Decays measured", "n_measured", COUNT),
        *_WHIPPING,
    )
    return listing("Runs that slammed", fields, rows, f"{_ABOUT} The figures are medians.")
