"""Peak-to-peak cycles of the wave-induced band, and bursts of the slam band."""

from slamline.schemas.table import UNIT, Column, Table, count, flag, number, numbers, text

_STATISTICS = (
    UNIT,
    number("duration_s", "Time analysed, without gaps."),
    count("n_cycles", "Whole zero up-crossing cycles of the wave band."),
    number("root_e", "√E: the RMS of the cycles' peak-to-peak values."),
    number("p2p_max", "The largest peak-to-peak value."),
    number("p2p_most_probable", "The most probable largest cycle by the Rayleigh law, √(E ln N)."),
    number("mean_frequency_hz", "Wave cycles per second."),
    number("rayleigh_distance", "Kolmogorov–Smirnov distance from the Rayleigh law."),
    flag("rayleigh_fits", "Whether the Rayleigh law fits; NULL with fewer than 20 cycles."),
    numbers("histogram_edges", "The edges of 16 equal bins of peak-to-peak value."),
    Column("histogram_counts", "BIGINT[]", "Cycles in each bin."),
    count("n_slams", "Bursts in the slam band; NULL where the sample rate is too low for it."),
    number("slam_p2p_max", "Peak-to-peak value of the largest burst. Do not add it to `p2p_max`."),
    number("slam_p2p_second", "Peak-to-peak value of the second largest burst."),
    number("slam_frequency_hz", "The mean frequency of the cycles above the burst threshold."),
    numbers("levels", "The levels for `level_counts`."),
    Column(
        "level_counts",
        "BIGINT[]",
        "For each level, the wave cycles in which the raw record rose that far above its mean.",
    ),
    number("wave_band_low_hz", "The wave band's lower edge; NULL where only the mean is removed."),
    number("wave_band_high_hz", "The wave band's upper edge; NULL where nothing is filtered out."),
    number("slam_band_low_hz", "The slam band's lower edge."),
    number("slam_band_high_hz", "The slam band's upper edge; NULL where nothing is filtered out."),
    text("band_source", "What chose the wave band: method, length or spectrum."),
    flag("is_ship", "Whether this is a displacement ship, whose peaks are not slams."),
)

WAVE_STATS = Table(
    "wave_stats",
    "One row per run and acceleration channel: wave-induced cycles and slam bursts.",
    "run",
    (
        *_STATISTICS,
        count(
            "n_near_extreme",
            "Seconds in which the raw record came within 10 % of its extreme. If the gauge "
            "clipped, it did so in no more slams than this.",
        ),
    ),
)

WAVE_INTERVALS = Table(
    "wave_intervals",
    "One row per interval of a run, as in `wave_stats`. A short run is one interval.",
    "run",
    (
        count("interval_number", "1 for the first of its run."),
        number("start_s", "The interval's start, from the start of the recording."),
        *_STATISTICS,
    ),
)

SLAM_BURSTS = Table(
    "slam_bursts",
    "One row per burst in a ship's slam band, with the whipping that follows it.",
    "run",
    (
        number("time_s", "When its largest cycle began, from the start of the recording."),
        UNIT,
        number("burst_p2p", "The peak-to-peak value of that cycle."),
        number("whipping_hz", "The frequency of the lowest mode that rings after the slam."),
        number("whipping_damping_ratio", "That mode's damping, as a fraction of critical."),
        number("whipping_half_life_s", "The time in which the ringing halves."),
        number("whipping_p2p", "The mode's peak-to-peak value at `whipping_from_s`."),
        number("whipping_from_s", "The start of the fitted decay, some cycles after the slam."),
        number("whipping_to_s", "The end of the fitted decay."),
        text("whipping_note", "Why the decay cannot be measured, where those columns are NULL."),
    ),
)
