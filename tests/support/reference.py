"""The definition of the peak statistics, written plainly and at the full rate.

It shares no code with slamline, and picks peaks without SciPy.
"""

import bisect

import numpy as np
from scipy import signal

STATISTICS = ("rms", "a_max", "a_1_100", "a_1_10", "a_1_3")


def rigid_body(values, rate_hz, cutoff_hz=10.0):
    count, beta = signal.kaiserord(40, 0.2 * cutoff_hz / (rate_hz / 2))
    taps = signal.firwin(count | 1, 1.1 * cutoff_hz, window=("kaiser", beta), fs=rate_hz)
    padded = np.pad(values - values.mean(), len(taps) // 2, mode="reflect")
    return signal.fftconvolve(padded, taps, mode="valid")


def peak_indices(values, rate_hz, threshold):
    inner = values[1:-1]
    maxima = 1 + np.flatnonzero((inner > values[:-2]) & (inner > values[2:]) & (inner > threshold))
    taken = []
    for index in maxima[np.argsort(-values[maxima])]:
        at = bisect.bisect(taken, index)
        if all(abs(index - other) >= 0.5 * rate_hz for other in taken[max(at - 1, 0) : at + 1]):
            taken.insert(at, index)
    return taken


def peak_statistics(values, rate_hz, cutoff_hz=10.0):
    rigid = rigid_body(values, rate_hz, cutoff_hz)
    rms = np.sqrt(np.mean(rigid**2))
    peaks = np.sort(rigid[peak_indices(rigid, rate_hz, rms)])[::-1]
    highest = {
        f"a_1_{n}": peaks[: len(peaks) // n].mean() if len(peaks) >= n else None
        for n in (100, 10, 3)
    }
    return {"n_peaks": len(peaks), "rms": rms, "a_max": peaks[0], **highest}


def slam_train(rate_hz, duration_s=130, seed=0):
    """Simulated half-sine slams a second apart, on a swell, with ringing, noise and offset."""
    random = np.random.default_rng(seed)
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    values = 1 + 0.3 * np.sin(2 * np.pi * 0.95 * time_s) + random.normal(0, 0.02, len(time_s))
    for start_s in np.arange(1.2, duration_s - 2, 1 / 0.95):
        since = time_s[: round(0.8 * rate_hz)]
        height, length_s = 1 + random.rayleigh(1), random.uniform(0.1, 0.25)
        pulse = np.where(since < length_s, np.sin(np.pi * since / length_s), 0)
        ringing = 0.4 * np.exp(-8 * since) * np.sin(2 * np.pi * 34 * since)
        first = round(start_s * rate_hz)
        values[first : first + len(since)] += height * (pulse + ringing)
    return values
