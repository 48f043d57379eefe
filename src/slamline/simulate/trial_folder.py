"""Writing simulated records as an ordinary trial folder: recordings and a `trial.toml`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import tomlkit
from pyarrow import csv, parquet

from slamline.analysis.signal.arrays import Floats
from slamline.schemas.manifest.trial import MANIFEST_NAME

# About what a 20-bit logger resolves. More digits only make the files slower to read.
_SIGNIFICANT_DIGITS = 6


@dataclass(frozen=True, eq=False)
class SimulatedRun:
    """`signals` are by channel name; `conditions` are further keys of its manifest entry."""

    id: str
    rate_hz: float
    signals: Mapping[str, Floats]
    conditions: Mapping[str, Any] = field(default_factory=dict)
    suffix: str = ".csv"

    def in_parquet(self) -> "SimulatedRun":
        """For long records, whose text would be several times the size."""
        return replace(self, suffix=".parquet")


def write_trial(folder: Path, manifest: Mapping[str, Any], runs: Iterable[SimulatedRun]) -> Path:
    """Write one file per run, then the manifest with those runs, marked as simulated.

    `manifest` holds the other tables of `trial.toml`. The trial's id defaults to the folder's name.
    """
    folder.mkdir(parents=True, exist_ok=True)
    entries = []
    # With a gain, the manifest's unit is not that of the recorded values.
    channels = manifest.get("channels", {}).items()
    units = {name: c["unit"] for name, c in channels if "unit" in c and "gain" not in c}
    for run in runs:
        # An earlier release's demo may have left this.
        (folder / f"{run.id}.csv").unlink(missing_ok=True)
        write_recording(path := folder / f"{run.id}{run.suffix}", run.rate_hz, run.signals, units)
        entries.append({"id": run.id, "file": path.name, **run.conditions})
    trial = {"id": folder.name, **manifest.get("trial", {}), "simulated": True}
    text = tomlkit.dumps({**manifest, "trial": trial, "runs": entries})
    (folder / MANIFEST_NAME).write_text(text, encoding="utf-8")
    return folder


def write_recording(
    path: Path, rate_hz: float, signals: Mapping[str, Floats], units: Mapping[str, str] = {}
) -> None:
    """A column for each signal. CSV has a time column too, and Parquet states its rate."""
    columns = {name: _rounded(values) for name, values in signals.items()}
    if path.suffix == ".parquet":
        stated = {f"{name}_unit": units[name] for name in columns if name in units}
        table = pa.table(columns, metadata={"sample_rate": repr(rate_hz), **stated})
        parquet.write_table(table, path, compression="zstd")
        return
    times_s = np.arange(len(next(iter(signals.values())))) / rate_hz
    named = {f"{n} ({units[n]})" if n in units else n: values for n, values in columns.items()}
    csv.write_csv(pa.table({"time (s)": times_s.round(9), **named}), path)


def as_logged(rng: np.random.Generator, values: Floats, noise: float) -> Floats:
    """With a gauge's noise, and without the digits that would hold nothing else."""
    return np.round(rng.normal(values, noise), -math.floor(math.log10(noise)))


def _rounded(values: Floats) -> Floats:
    largest = float(np.abs(values).max()) or 1.0
    return np.round(values, _SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(largest)))
