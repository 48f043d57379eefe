"""The spectrum of each record, and how the low-pass divides it."""

from slamline.schemas.table import UNIT, Table, number, numbers, text

DECOMPOSITION = Table(
    "decomposition",
    "One row per run and acceleration channel: how the record was divided.",
    "run",
    (
        UNIT,
        text("filter", "The low-pass filter, or none where the rate is too low for it."),
        number("cutoff_hz", "The filter's cutoff."),
        number("sample_rate_hz", "The rate at which the channel was recorded."),
        number("offset", "The mean that was removed."),
        number("rigid_rms", "RMS of the rigid-body part."),
    ),
)

SPECTRA = Table(
    "spectra",
    "One row per run and acceleration channel: the unfiltered record's amplitude spectrum.",
    "run",
    (
        UNIT,
        number("dominant_hz", "The frequency with the largest amplitude."),
        number(
            "encounter_hz", "The wave encounter frequency: the strongest up to `rigid_body_limit`."
        ),
        numbers("vibration_hz", "The frequencies of the vibration peaks, strongest first."),
        numbers("frequency_hz", "The spectrum's frequencies, thinned so that no peak is lost."),
        numbers("amplitude", "At each frequency, the amplitude of an equivalent sine."),
    ),
)
