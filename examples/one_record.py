"""What are the peak statistics of an array that I already have?"""

import numpy as np

import slamline

# Two simulated minutes at 500 Hz: a 1 g motion at 1 Hz, with an engine's vibration at 40 Hz.
rate_hz = 500
time_s = np.arange(120 * rate_hz) / rate_hz
acceleration_g = np.sin(2 * np.pi * time_s) + 0.3 * np.sin(2 * np.pi * 40 * time_s)

peaks = slamline.peak_statistics(acceleration_g, rate_hz)
parts = slamline.decompose(acceleration_g, rate_hz)
print(f"{peaks.n_peaks} peaks, with an A1/10 of {peaks.a_1_10:.1f} g")
print(f"The low-pass removed {parts.vibration.std():.2f} g RMS of vibration")
