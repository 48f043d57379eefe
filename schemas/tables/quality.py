"""How each gauge behaved."""

from slamline.schemas.table import UNIT, Table, count, number

QUALITY = Table(
    "quality",
    "One row per run and gauge: its unfiltered record at the full rate, and what was wrong in it.",
    "run",
    (
        UNIT,
        number("minimum", "Least value, leaving out spikes."),
        number("maximum", "Greatest value, leaving out spikes."),
        number("mean", "Mean, leaving out spikes."),
        number("standard_deviation", "Standard deviation, leaving out spikes."),
        count("n_clipped", "Samples at a limit of the gauge or the logger."),
        count("n_spikes", "One-sample spikes; NULL where the rate is too low to tell."),
        number("stuck_s", "Time for which the value was stuck."),
    ),
)
