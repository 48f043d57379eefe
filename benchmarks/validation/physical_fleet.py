"""Long simulated records of eight planing craft, as a truth for the validation studies.

`python -m benchmarks.validation.physical_fleet --hours 240` fills the cache and describes each
case. The cache is build/physical-fleet, or the folder that SLAMLINE_FLEET_CACHE names. Deleting it
loses only time.
"""

import argparse
import math
import os
import zlib
from dataclasses import fields, replace
from functools import cache
from pathlib import Path

import numpy as np

from slamline.analysis.motion.peaks import mean_of_highest, peak_statistics
from slamline.cli.options import Format
from slamline.cli.printing.console import print_rows
from slamline.common.constants import (
    KILOGRAMS_PER_POUND,
    METRES_PER_FOOT,
    METRES_PER_SECOND_PER_KNOT,
)
from slamline.simulate.planing_hull import Hull, Motion, Run, simulate
from slamline.simulate.sea import Sea, Singles

RATE_HZ = 100.0
RECORD_S = 1200.0
# Records are always made this many at once, so that they are rounded alike for any hours asked.
# A batch is 80 hours, and takes about 3 GB.
BATCH_RECORDS = 240
# Of the first records, every series is kept.
WHOLE_RECORDS = 30

_SERIES = [field.name for field in fields(Motion) if field.type == Singles]


def _case(seed, weight_lb, length_ft, beam_ft, deadrise_deg, speed_kn, hs_ft, period_s) -> Run:
    size_m = length_ft * METRES_PER_FOOT, beam_ft * METRES_PER_FOOT
    hull = Hull(weight_lb * KILOGRAMS_PER_POUND, *size_m, deadrise_deg)
    sea = Sea(hs_ft * METRES_PER_FOOT, period_s)
    return Run(hull, speed_kn * METRES_PER_SECOND_PER_KNOT, sea, seed)


# All in head seas. The period is that of the spectrum's peak.
CASES = {
    "b-slow": _case(1, 37_000, 48, 13.5, 21, 14, 2.5, 5.0),
    "a-swell": _case(2, 16_600, 38, 9.0, 19, 28, 3.5, 9.0),
    "a-chop": _case(3, 14_400, 36, 8.6, 18, 24, 2.0, 3.6),
    "b-rough": _case(4, 32_000, 44, 12.5, 18, 18, 5.5, 7.0),
    "b-moderate": _case(5, 27_500, 41, 11.0, 22, 25, 3.2, 6.0),
    "a-fast": _case(6, 17_700, 40, 9.0, 20, 43, 2.5, 4.2),
    "a-moderate": _case(7, 15_500, 37, 8.8, 21, 30, 2.6, 5.5),
    "b-severe": _case(8, 23_000, 36, 10.0, 19, 31, 4.0, 5.2),
}


def vertical_records(case: str, hours: float, folder: Path | None = None) -> list[Singles]:
    """Independent 20-minute records of a z gauge at the LCG, in g and with gravity.

    They are read-only and mapped from disk. Asking for more hours only adds records at the end.
    """
    count = _record_count(hours)
    batches = range(math.ceil(count / BATCH_RECORDS))
    return [record for batch in batches for record in _load(case, batch, "z", folder)][:count]


def motions(case: str, hours: float, folder: Path | None = None) -> list[Motion]:
    """The first 10 hours at most of those records, with every gauge and the true motion."""
    count = _record_count(hours)
    if count > WHOLE_RECORDS:
        raise ValueError(f"only {WHOLE_RECORDS * RECORD_S / 3600:g} hours are kept whole")
    stored = _load(case, 0, "whole", folder)
    return [Motion(run, RATE_HZ, None, *stored[i]) for i, run in enumerate(_runs(case, 0)[:count])]


def _record_count(hours: float) -> int:
    if not hours > 0:
        raise ValueError(f"hours must be above zero, not {hours}")
    return math.ceil(hours * 3600 / RECORD_S - 1e-9)


def _runs(case: str, batch: int) -> list[Run]:
    run = CASES[case]
    return [replace(run, seed=(run.seed, batch, i)) for i in range(BATCH_RECORDS)]


@cache
def _fingerprint(case: str) -> str:
    """Changes with the case and with the model's behaviour, so that no stale record is read."""
    probe = simulate([CASES[case]], 2, RATE_HZ)[0]
    readings = np.rint(100 * np.array([probe.cg_z_g, probe.cg_x_g])[:, ::20]).astype(int).tolist()
    described = CASES[case], RATE_HZ, RECORD_S, BATCH_RECORDS, WHOLE_RECORDS, _SERIES, readings
    return f"{zlib.crc32(repr(described).encode()):08x}"


def _load(case: str, batch: int, part: str, folder: Path | None) -> Singles:
    default = Path(__file__).parents[2] / "build" / "physical-fleet"
    folder = Path(folder or os.environ.get("SLAMLINE_FLEET_CACHE") or default)
    stem = f"{case}-{_fingerprint(case)}-{batch}"
    path = folder / f"{stem}-{part}.npy"
    if not path.exists():
        made = simulate(_runs(case, batch), RECORD_S, RATE_HZ)
        # Leaving such a record out would hide the worst of the tail.
        if lost := [motion for motion in made if motion.lost]:
            raise RuntimeError(f"{case} {lost[0].lost} with seed {lost[0].run.seed}")
        _save(folder / f"{stem}-z.npy", [motion.cg_z_g for motion in made])
        if batch == 0:
            whole = [[getattr(motion, name) for name in _SERIES] for motion in made[:WHOLE_RECORDS]]
            _save(folder / f"{stem}-whole.npy", whole)
    return np.asarray(np.load(path, mmap_mode="r"))


def _save(path: Path, values: list) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(f".{os.getpid()}.npy")
    np.save(unfinished, values)
    unfinished.replace(path)


def describe(case: str, hours: float, folder: Path | None = None) -> dict:
    """The case's peaks, and the standard deviation of A1/10 among short runs, over its mean."""
    records = vertical_records(case, hours, folder)
    peaks = np.concatenate([peak_statistics(record, RATE_HZ).values for record in records])
    row = {"case": case, "simulated_h": len(records) * RECORD_S / 3600, "peaks": len(peaks)}
    row |= {f"a_1_{n}": mean_of_highest(peaks, n) for n in (10, 100)} | {"a_max": peaks.max()}
    for minutes in (3, 10):
        size = round(minutes * 60 * RATE_HZ)
        short = [peak_statistics(record[:size], RATE_HZ).a_1_10 for record in records]
        row[f"scatter_{minutes}_min_pct"] = 100 * np.std(short) / np.mean(short)
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=80, help="for each case")
    parser.add_argument("--cache", type=Path, help="the folder of records")
    options = parser.parse_args()
    print_rows([describe(case, options.hours, options.cache) for case in CASES], Format.TABLE)


if __name__ == "__main__":
    main()
