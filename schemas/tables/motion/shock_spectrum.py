"""What the unfiltered record does to equipment."""

from slamline.schemas.table import LOWER_BOUND, Table, number

SHOCK_SPECTRA = Table(
    "shock_spectra",
    "One row per run, acceleration channel and natural frequency: the shock response spectrum.",
    "run",
    (
        number("frequency_hz", "Natural frequency of equipment on its mounts."),
        number("q", "The mounts' quality factor."),
        number("peak_g", "The equipment's largest acceleration, in either direction."),
        number("positive_g", "The largest acceleration in the axis's positive direction."),
        number("negative_g", "The size of the largest acceleration in the negative direction."),
        number("travel_m", "peak_g/(2πf)²: the mounts deflect no more than this."),
    ),
    marks=LOWER_BOUND,
)
