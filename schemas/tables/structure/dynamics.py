"""How a structure vibrates and deflects: at sea, under a hammer and under a static load."""

from slamline.schemas.table import UNIT, Table, count, number, numbers, text

_EVENT_RANK = count("event_rank", "1 for the run's largest event on this gauge.")
_STATE = text("state", "dry or wet; NULL where slamline cannot tell whether the panel was wet.")
_FREQUENCY = number("frequency_hz", "The frequency of the vibration.")
_GAUGE = text("gauge", "The channel that responds.")
_PHASE = number("phase_deg", "The phase of `shape`. A true mode has 0 or ±180.")
_TEST = text("test", "The test's name in the manifest.")
_MODE = count("mode", "1 for the lowest mode found.")
_POINT = text("point_run_id", "The run in which the point was struck.")

RINGING = Table(
    "ringing",
    "One row per frequency in each of a run's largest events on a panel, by Morlet wavelet.",
    "run",
    (
        _EVENT_RANK,
        number("event_time_s", "The event's peak, from the start of the recording."),
        count("burst", "Frequencies that begin together share a number, in order of time."),
        _STATE,
        _FREQUENCY,
        number("time_s", "The time at which the frequency was read."),
        number("amplitude", "The largest wavelet amplitude; for a steady sine, its amplitude."),
        UNIT,
    ),
)

RINGING_SHAPES = Table(
    "ringing_shapes",
    "One row per frequency in `ringing` and gauge of the array whose first gauge is `channel`.",
    "run",
    (
        text("array_name", "The array's name in the manifest."),
        _EVENT_RANK,
        _STATE,
        _FREQUENCY,
        _GAUGE,
        number("shape", "The real part of this gauge's transform divided by the first gauge's."),
        _PHASE,
    ),
)

SCALOGRAMS = Table(
    "scalograms",
    "One row per run and gauge in `ringing`: the wavelet transform of its largest event, thinned.",
    "run",
    (
        UNIT,
        numbers("frequency_hz", "The frequencies."),
        numbers("time_s", "The times, from the start of the recording."),
        numbers("amplitude", "Each cell's amplitude: all times of one frequency, then the next."),
    ),
)

RESPONSE_FUNCTIONS = Table(
    "response_functions",
    "One row per hammer test, point struck and gauge. A test's rows are under its first run.",
    "run",
    (
        _TEST,
        _POINT,
        _GAUGE,
        count("n_blows", "Blows averaged."),
        text("unit", "The gauge's unit per newton."),
        numbers("frequency_hz", "The frequencies that the blows excite."),
        numbers("magnitude", "Response over force (H1)."),
        numbers("phase_deg", "The phase of the response against the force."),
        numbers("coherence", "Coherence of force and response; NULL for a single blow."),
        numbers("fitted_magnitude", "The magnitude that the fit gives."),
    ),
)

MODES = Table(
    "modes",
    "One row per mode of a hammer test, fitted to all its points and gauges.",
    "run",
    (
        _TEST,
        _MODE,
        number("frequency_hz", "The undamped natural frequency."),
        number("damping_ratio", "The share of critical damping."),
        number("relative_peak", "The mode's largest response, as a share of the strongest mode's."),
        number("misfit", "The fit's RMS error, as a share of the response functions' RMS."),
    ),
)

MODE_SHAPES = Table(
    "mode_shapes",
    "One row per mode of a hammer test, point struck and gauge.",
    "run",
    (
        _TEST,
        _MODE,
        _FREQUENCY,
        _POINT,
        _GAUGE,
        number("shape", "The real part of this response divided by the mode's largest."),
        _PHASE,
    ),
)

LOAD_SLOPES = Table(
    "load_slopes",
    "One row per run of a static load test and gauge. See the view `static_stiffness`.",
    "run",
    (
        _TEST,
        number("compliance", "The slope of the gauge's reading against the load."),
        text("unit", "The gauge's unit per newton."),
        number("r_squared", "The share of the reading's variance that the line explains."),
        number("load_range_n", "From the least load to the greatest."),
    ),
)
