"""Simulated accelerations that owe nothing to the hull model, in g."""

import numpy as np


def linear_response(rng, duration_s, rate_hz, encounter_hz=0.5):
    """A Gaussian record of unit RMS with a JONSWAP spectrum, whose waves come in groups."""
    size = round(duration_s * rate_hz)
    x = np.fft.rfftfreq(size, 1 / rate_hz) / encounter_hz
    band = (x > 0.3) & (x < 3)
    x, spectrum = x[band], np.zeros(len(band), complex)
    power = x**-5 * np.exp(-1.25 * x**-4) * 3.3 ** np.exp(-((x - 1) ** 2) / (2 * 0.08**2))
    spectrum[band] = np.sqrt(power / power.sum()) * ([1, 1j] @ rng.normal(size=(2, len(x))))
    return np.fft.irfft(spectrum, size) * size / 2


def grouped_slams(rng, duration_s, rate_hz):
    """The same waves, of which the high ones slam: harder with the square of their height."""
    waves = linear_response(rng, duration_s, rate_hz)
    return 0.3 * (waves + np.maximum(waves - 1, 0) ** 2)


def lone_slams(rng, duration_s, rate_hz):
    """Half-sine pulses about every 1.5 s, with independent log-normal heights, and noise."""
    record = rng.normal(0, 0.02, round(duration_s * rate_hz))
    pulse = np.sin(np.linspace(0, np.pi, round(0.15 * rate_hz)))
    starts = (np.cumsum(rng.uniform(0.8, 2.2, round(duration_s))) * rate_hz).astype(int)
    starts = starts[starts < len(record) - len(pulse)]
    record[starts[:, None] + np.arange(len(pulse))] += (
        rng.lognormal(0, 0.5, (len(starts), 1)) * pulse
    )
    return record


OTHER_SEAS = {"linear": linear_response, "grouped": grouped_slams, "lone": lone_slams}
