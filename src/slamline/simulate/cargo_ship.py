"""A simulated cargo ship, of the size and liveliness of that in Bailey, Fritch and Wise (1964)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import special

from slamline.analysis.extremes.cycles import find_cycles
from slamline.analysis.signal.arrays import Floats, Series
from slamline.simulate.trial_folder import SimulatedRun, as_logged, write_trial

CRAFT_ID = "sim-cargo-ship"
CHANNEL = "bow_z"

# A log-normal √E of this median and spread passes through both of the report's readings.
ROOT_E_MEDIAN_G = 0.1023
ROOT_E_LOG_SD = 0.638
ROOT_E_PER_M = ROOT_E_MEDIAN_G / 2
ENCOUNTER_HZ = 0.125
RINGING_HZ = 6.0

_RATE_HZ = 40.0
_DURATION_S = 1200.0
_SCATTER_IN_A_SEA_STATE = 0.12
_SLAMMING_CYCLE_G = 0.55
_NOISE_G = 0.001


@dataclass(frozen=True)
class IntervalTruth:
    run_id: str
    hs_m: float
    root_e_g: float
    n_slams: int


def write_cargo_ship(folder: Path, seed: int = 0, n_intervals: int = 40) -> list[IntervalTruth]:
    """Write a trial of 20-minute runs, whose wave heights are spread evenly over a log-normal."""
    random = np.random.default_rng(seed)
    scores = special.ndtri((random.permutation(n_intervals) + 0.5) / n_intervals)
    log_sd = np.sqrt(ROOT_E_LOG_SD**2 - _SCATTER_IN_A_SEA_STATE**2)
    heights_m = (ROOT_E_MEDIAN_G / ROOT_E_PER_M * np.exp(log_sd * scores)).round(1)
    truths, runs = [], []
    for number, hs_m in enumerate(heights_m.tolist(), 1):
        root_e_g = ROOT_E_PER_M * hs_m * random.normal(1, _SCATTER_IN_A_SEA_STATE)
        waves = _waves(root_e_g, random)
        slams, n_slams = _slams(waves, random)
        record = as_logged(random, 1 + waves + slams, _NOISE_G)
        conditions = {"speed": f"{17 - hs_m:.0f} kn", "wave_height": f"{hs_m} m", "heading": "head"}
        runs.append(SimulatedRun(f"watch{number:02}", _RATE_HZ, {CHANNEL: record}, conditions))
        truths.append(IntervalTruth(runs[-1].id, hs_m, root_e_g, n_slams))
    gauge = {"quantity": "acceleration", "unit": "g", "location": "bow", "axis": "z"}
    craft = {"id": CRAFT_ID, "name": "Simulated cargo ship", "length": "496 ft"}
    write_trial(
        folder, {"craft": craft, "channels": {CHANNEL: gauge}}, map(SimulatedRun.in_parquet, runs)
    )
    return truths


def _waves(root_e_g: float, random: np.random.Generator) -> Floats:
    """Gaussian motion in a narrow band, for which √E is √8 times the RMS."""
    n_samples = round(_DURATION_S * _RATE_HZ)
    frequency_hz = np.fft.rfftfreq(n_samples, 1 / _RATE_HZ)
    amplitude = np.exp(-(((frequency_hz / ENCOUNTER_HZ - 1) / 0.25) ** 2))
    values = np.fft.irfft(amplitude * np.exp(2j * np.pi * random.random(len(amplitude))), n_samples)
    return np.asarray(values * root_e_g / (np.sqrt(8) * values.std()), dtype=np.float64)


def _slams(waves: Floats, random: np.random.Generator) -> tuple[Floats, int]:
    """The hull rings as the bow re-enters in a large cycle, while the wave's part is near zero."""
    cycles = find_cycles(Series(waves, _RATE_HZ))
    slamming = cycles[cycles.peak_to_peak > _SLAMMING_CYCLE_G]
    times_s = np.arange(0, 3, 1 / _RATE_HZ)
    ringing = np.sin(2 * np.pi * RINGING_HZ * times_s) * np.exp(-times_s / 0.5)
    blows = np.zeros(len(waves))
    strengths = slamming.peak_to_peak * random.uniform(0.6, 1.0, len(slamming))
    blows[np.round(slamming.start_s * _RATE_HZ).astype(int)] = strengths
    return np.convolve(blows, ringing)[: len(waves)], len(slamming)
