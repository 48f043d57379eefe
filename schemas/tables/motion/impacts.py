"""Each impact, a run's vibration, and the drop test that matches them."""

from slamline.schemas.table import Table, count, flag, number, numbers, text

_CLIPPED = {flag("peak_is_lower_bound", "Whether the gauge clipped during the run."): "clipped"}
_NEAR_EDGE = flag("near_edge", "Whether a record's end or gap is near enough to make ΔV less sure.")

IMPACTS = Table(
    "impacts",
    "One row per rigid-body peak of a vertical acceleration channel.",
    "run",
    (
        number("time_s", "When the peak came, from the start of the recording."),
        number("peak_g", "The rigid-body peak."),
        number("unfiltered_peak_g", "The largest recorded value near the peak, less the mean."),
        number("delta_v_m_s", "ΔV, the downward speed before impact; NULL if there was no fall."),
        number("duration_s", "From the fastest fall until the fall stops; NULL if it does not."),
        number("half_sine_duration_s", "Length of a half-sine of this peak and velocity change."),
        number("rise_time_s", "From the greatest downward speed to the peak."),
        number("free_fall_s", "Time in free fall just before the impact; 0 for none."),
        text(
            "slam_type",
            "alpha, bravo or charlie. Where fore-aft and pitch channels are missing or unclear, "
            "free_fall or no_free_fall.",
        ),
        number("equivalent_static_g", "The half-sine's mean, 2/π of the peak."),
        number("drop_height_m", "The height of a drop that ends at the same speed."),
        _NEAR_EDGE,
        # Named `location`, it would make a query that joins `channels` ambiguous.
        text("gauge_location", "Where the gauge is on the craft, in lower case."),
    ),
    marks=_CLIPPED,
)

VIBRATION_STATS = Table(
    "vibration_stats",
    "One row per run and acceleration channel: what the low-pass removes, at the full rate.",
    "run",
    (
        number("rms_g", "RMS of the vibration."),
        number("peak_g", "The largest absolute vibration."),
        number("dominant_hz", "The strongest peak of its spectrum; NULL where there is none."),
        numbers("frequencies_hz", "The peaks of the vibration's spectrum, strongest first."),
        number("displacement_rms_m", "RMS of the vibration integrated twice."),
        number("displacement_peak_m", "The vibration's largest absolute displacement."),
    ),
    marks=_CLIPPED,
)

DROP_TESTS = Table(
    "drop_tests",
    "One row per run and vertical acceleration channel: a drop that matches its worst impact.",
    "run",
    (
        number("time_s", "When the worst impact came, from the start of the recording."),
        number("peak_g", "Peak of the half-sine pulse: the largest rigid-body peak."),
        number("delta_v_m_s", "The velocity change of the same impact."),
        number("pulse_duration_s", "Length of the half-sine."),
        number("drop_height_m", "The height of a drop, without rebound, that gives that change."),
        number("drop_height_ft", "The drop height, in feet."),
        number("equivalent_static_g", "The half-sine's mean."),
        number(
            "max_drop_height_m", "The highest drop that any impact needs; its peak may be lower."
        ),
        _NEAR_EDGE,
        count("n_impacts", "The number of impacts from which the worst was taken."),
    ),
    marks=_CLIPPED,
)
