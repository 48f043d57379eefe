"""Writing simulated records as an ordinary trial folder: CSV files and a `trial.toml`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import tomlkit
from pyarrow import csv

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


def write_trial(folder: Path, manifest: Mapping[str, Any], runs: Iterable[SimulatedRun]) -> Path:
    """Write one file per run, then the manifest with those runs, marked as simulated.

    `manifest` holds the other tables of `trial.toml`. The trial's id defaults to the folder's name.
    """
    folder.mkdir(parents=True, exist_ok=True)
    entries = []
    for run in runs:
        write_recording(folder / f"{run.id}.csv", run.rate_hz, run.signals)
        entries.append({"id": run.id, "file": f"{run.id}.csv", **run.conditions})
    trial = {"id": folder.name, **manifest.get("trial", {}), "simulated": True}
    text = tomlkit.dumps({**manifest, "trial": trial, "runs": entries})
    (folder / MANIFEST_NAME).write_text(text, encoding="utf-8")
    return folder


def write_recording(path: Path, rate_hz: float, signals: Mapping[str, Floats]) -> None:
    """A CSV file with a time column and a column for each signal."""
    times_s = np.arange(len(next(iter(signals.values())))) / rate_hz
    columns = {name: _rounded(values) for name, values in signals.items()}
    csv.write_csv(pa.table({"time (s)": times_s.round(9), **columns}), path)


def _rounded(values: Floats) -> Floats:
    largest = float(np.abs(values).max()) or 1.0
    return np.round(values, _SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(largest)))
