"""What a lab uses today: a script looped over its raw files, on SciPy or on endaq.

    python -m benchmarks.speed.script FOLDER [--cutoff HZ] [--pool] [--endaq]

For each channel it reads, filters, counts peaks, integrates to velocity and takes a spectrum, and
it prints the statistics as JSON. It uses the quickest ordinary call for each, and none of slamline.
"""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from nptdms import TdmsFile
from scipy import integrate, signal

GRAVITY_M_S2 = 9.80665
HIGH_PASS_HZ = 0.025


def channels_of(path):
    if path.suffix == ".tdms":
        with TdmsFile.open(path) as file:
            for channel in file.groups()[0].channels():
                yield channel.name, channel[:], 1 / channel.properties["wf_increment"]
    else:
        table = pd.read_csv(path, index_col=0)
        rate_hz = (len(table) - 1) / (table.index[-1] - table.index[0])
        for name in table:
            yield name, table[name].to_numpy(), rate_hz


def with_scipy(values, rate_hz, cutoff_hz):
    count, beta = signal.kaiserord(40, 0.2 * cutoff_hz / (rate_hz / 2))
    taps = signal.firwin(count | 1, 1.1 * cutoff_hz, window=("kaiser", beta), fs=rate_hz)
    rigid = signal.oaconvolve(np.pad(values, len(taps) // 2, "reflect"), taps, "valid")
    drifting = integrate.cumulative_trapezoid(values, dx=GRAVITY_M_S2 / rate_hz, initial=0)
    high_pass = signal.butter(2, HIGH_PASS_HZ, "highpass", fs=rate_hz, output="sos")
    velocity = signal.sosfiltfilt(high_pass, drifting, padtype="even", padlen=round(40 * rate_hz))
    frequency_hz, power = signal.welch(values, rate_hz, nperseg=round(20 * rate_hz))
    return rigid, velocity, frequency_hz[power.argmax()]


def with_endaq(values, rate_hz, cutoff_hz):
    """endaq has no Kaiser filter, so this is a two-pole Butterworth, forward and back."""
    from endaq import calc

    table = pd.DataFrame(values, index=np.arange(len(values)) / rate_hz)
    rigid = calc.filters.butterworth(table, None, cutoff_hz, half_order=2)
    drifting = calc.integrate.integrals(table, zero="mean")[1] * GRAVITY_M_S2
    velocity = calc.filters.butterworth(drifting, HIGH_PASS_HZ, half_order=2)
    power = calc.psd.welch(table, bin_width=0.05)
    return rigid[0].to_numpy(), velocity[0].to_numpy(), power[0].idxmax()


def peak_statistics(values, rate_hz):
    rms = np.sqrt(np.mean(values**2))
    indices, _ = signal.find_peaks(values, height=rms, distance=round(0.5 * rate_hz))
    peaks = np.sort(values[indices])[::-1]
    highest = {f"a_1_{n}": peaks[: len(peaks) // n].mean() for n in (100, 10, 3)}
    return {"rms": rms, "a_max": peaks[0], **highest}


def analyse(path, analysis, cutoff_hz):
    rows = []
    for name, values, rate_hz in channels_of(path):
        rigid, velocity, dominant_hz = analysis(values - values.mean(), rate_hz, cutoff_hz)
        ids = {"trial_id": path.parent.name, "run_id": path.stem, "channel": name}
        falls = peak_statistics(velocity.mean() - velocity, rate_hz)
        others = {"v_1_10_m_s": falls["a_1_10"], "dominant_hz": dominant_hz}
        rows.append({**ids, **peak_statistics(rigid, rate_hz), **others})
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cutoff", type=float, default=10.0)
    parser.add_argument("--pool", action="store_true", help="use every core")
    parser.add_argument("--endaq", action="store_true")
    options = parser.parse_args()
    paths = sorted(path for path in options.folder.glob("*/*") if path.suffix != ".toml")
    analysis = with_endaq if options.endaq else with_scipy
    work = partial(analyse, analysis=analysis, cutoff_hz=options.cutoff)
    with ProcessPoolExecutor() as pool:
        per_file = pool.map(work, paths) if options.pool else map(work, paths)
        print(json.dumps([row for rows in per_file for row in rows]))


if __name__ == "__main__":
    main()
