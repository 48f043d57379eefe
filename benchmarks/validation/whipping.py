"""Score the whipping of simulated hulls, whose modes are stepped through time under their loads.

Run as `python -m benchmarks.validation.whipping`.
"""

import argparse
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from slamline.analysis.extremes.bands import ship_bands, slam_band
from slamline.analysis.extremes.cycles import find_cycles, largest_of_bursts
from slamline.analysis.extremes.whipping import Whipping, measure_whipping
from slamline.analysis.signal.arrays import Floats, Series
from slamline.cli.options import Format
from slamline.cli.printing.console import print_rows
from slamline.schemas.settings.extremes.waves import WaveSettings

RATE_HZ, N_SLAMS = 100, 10


@dataclass(frozen=True)
class Hull:
    """Amplitudes are in g. A mode's strength is its ringing over the slam's size."""

    length_m: float = 151.0
    frequency_hz: float = 1.5
    damping: float = 0.02
    strength: float = 0.4
    # The frequency over the first mode's, damping ratio and strength of each other mode.
    others: tuple[tuple[float, float, float], ...] = ((2.1, 0.025, 0.3), (7.6, 0.03, 1.0))
    noise_g: float = 0.003
    springing_g: float = 0.0
    # The least and greatest size of a second slam, 2 to 15 cycles after each, over the first's.
    second_slam: tuple[float, float] = (0, 0)
    engine_g: float = 0.0


_USUAL = Hull()
HULLS = {
    "three modes, in waves": _USUAL,
    "damping 0.7 %": replace(_USUAL, damping=0.007),
    "damping 5 %": replace(_USUAL, damping=0.05),
    "damping 12 %": replace(_USUAL, damping=0.12),
    "350 m, at 0.5 Hz": replace(_USUAL, length_m=350, frequency_hz=0.5),
    "60 m, at 4 Hz": replace(_USUAL, length_m=60, frequency_hz=4),
    "noise 0.03 g": replace(_USUAL, noise_g=0.03),
    "engine 0.05 g at 5.5 Hz": replace(_USUAL, engine_g=0.05),
    "springing 0.005 g": replace(_USUAL, springing_g=0.005),
    "springing 0.02 g": replace(_USUAL, springing_g=0.02),
    "a second slam, 0.5 to 1.5 times": replace(_USUAL, second_slam=(0.5, 1.5)),
    "a second slam, 0.05 to 0.3 times": replace(_USUAL, second_slam=(0.05, 0.3)),
    "a mode 5 % higher": replace(_USUAL, others=(*_USUAL.others, (1.05, 0.02, 0.2))),
    "a mode 30 % higher": replace(_USUAL, others=(*_USUAL.others, (1.3, 0.02, 0.2))),
    "a weak first mode": replace(_USUAL, strength=0.03),
    "a gauge at the first mode's node": replace(_USUAL, strength=0),
    "no mode under 11 Hz": replace(_USUAL, strength=0, others=_USUAL.others[1:]),
}


def _response(force: Floats, frequency_hz: float, damping: float) -> Floats:
    """A mode's acceleration, with its direct response to the force."""
    omega = 2 * np.pi * frequency_hz
    mode = [1, 0, 0], [1, 2 * damping * omega, omega**2]
    numerator, denominator, _ = signal.cont2discrete(mode, 1 / RATE_HZ, "foh")
    return np.asarray(signal.lfilter(numerator.ravel(), denominator, force))


def _waves(rng: np.random.Generator, size: int, peak_hz: float) -> Floats:
    """0.12 g RMS, with a tail that reaches the hull's modes, and crests unlike the troughs."""
    ratio = np.maximum(np.fft.rfftfreq(size, 1 / RATE_HZ) / peak_hz, 0.1)
    amplitude = ratio**-2.5 * np.exp(-0.625 * ratio**-4)
    linear = np.fft.irfft(amplitude * np.exp(2j * np.pi * rng.random(len(ratio))), size)
    linear *= 0.12 / linear.std()
    return np.asarray(linear + 0.5 * linear**2)


def hull_record(hull: Hull, seed: int) -> Series:
    """Vertical acceleration in g, with a slam about every 90 cycles of the first mode."""
    rng, period_s = np.random.default_rng(seed), 1 / hull.frequency_hz
    times_s = np.arange(round(90 * period_s * (N_SLAMS + 1) * RATE_HZ)) / RATE_HZ
    force = np.zeros(len(times_s))
    for first_s in 90 * period_s * (np.arange(N_SLAMS) + rng.uniform(0.7, 1.3, N_SLAMS)):
        size, later_s = rng.uniform(0.4, 1), first_s + rng.uniform(2, 15) * period_s
        for at_s, blow in ((first_s, size), (later_s, size * rng.uniform(*hull.second_slam))):
            # It rises at once and dies away, with unit area.
            age = np.maximum(times_s - at_s, 0) / (rise_s := rng.uniform(0.02, 0.05) * period_s)
            force += blow * age * np.exp(-age) / rise_s
    values = _waves(rng, len(force), 0.125 * (151 / hull.length_m) ** 0.5)
    for ratio, damping, strength in ((1, hull.damping, hull.strength), *hull.others):
        hz = ratio * hull.frequency_hz
        values += strength * _response(force, hz, damping) / (2 * np.pi * hz)
    springing = _response(rng.normal(size=len(force)), hull.frequency_hz, hull.damping)
    springing = signal.lfilter(*signal.butter(2, 2 * hull.frequency_hz, fs=RATE_HZ), springing)
    values += hull.springing_g * springing / springing.std()
    values += hull.engine_g * np.sin(2 * np.pi * 5.5 * times_s)
    return Series(values + rng.normal(0, hull.noise_g, len(force)), RATE_HZ)


def whipping_of(hull: Hull, seed: int) -> list[Whipping | str]:
    """Of each burst that the default method finds."""
    record, settings = hull_record(hull, seed), WaveSettings()
    (_, wave_high_hz), band = ship_bands(hull.length_m)
    large = find_cycles(slam_band(record, *band), settings.burst_threshold)
    bursts = largest_of_bursts(large, settings.burst_gap_cycles / band[0])
    return measure_whipping([(record, time_s) for time_s in bursts.start_s], wave_high_hz)


def score(hull: Hull, seeds: range) -> dict[str, float | None]:
    results = [each for seed in seeds for each in whipping_of(hull, seed)]
    row: dict[str, float | None] = {"bursts": len(results)}
    found = [each for each in results if isinstance(each, Whipping)]
    row["measured"] = len(found)
    hz = [100 * (each.frequency_hz / hull.frequency_hz - 1) for each in found]
    damping = [100 * (each.damping_ratio / hull.damping - 1) for each in found]
    row["worst_frequency_pct"] = max(map(abs, hz), default=None)
    for name, share in (("least", 0), ("p05", 5), ("median", 50), ("p95", 95), ("most", 100)):
        row[f"damping_{name}_pct"] = float(np.percentile(damping, share)) if found else None
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=20, help="for each hull")
    parser.add_argument("--first-seed", type=int, default=100)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.records)
    print_rows([{"hull": name, **score(hull, seeds)} for name, hull in HULLS.items()], Format.TABLE)


if __name__ == "__main__":
    main()
