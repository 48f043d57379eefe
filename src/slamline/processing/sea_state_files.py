"""Turning the files that a method's `[profile]` names into numbers, which an archive can keep."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from slamline.analysis.extremes.series import LongSeries, sea_state_shares
from slamline.common.errors import InputError
from slamline.common.escaping import path_as_typed
from slamline.readers.logs.ndbc import read_ndbc
from slamline.readers.logs.table_file import read_table
from slamline.schemas.settings.extremes.profile import SEA_STATE_KEYS

_SHARE_NAMES = ("share", "probability", "percent", "fraction", "hours", "occurrences", "count")


def with_files_read(profile: Any, folder: Path) -> Any:
    """The profile with its sea states written out. Anything malformed is left for validation."""
    if not isinstance(profile, dict):
        return profile
    if len(given := [key for key in SEA_STATE_KEYS if profile.get(key)]) > 1:
        raise InputError(f"a profile cannot have both {' and '.join(given[:2])}", "invalid_setting")
    read = dict(profile)
    if isinstance(craft := profile.get("craft"), dict):
        read["craft"] = {name: with_files_read(own, folder) for name, own in craft.items()}
    if isinstance(name := profile.get("sea_state_file"), str):
        path = _beside(folder, name)
        read.update(sea_states=_from_table(path), sea_state_file=path.name)
    patterns = profile.get("buoy_files")
    if patterns and isinstance(patterns, str | list):
        paths = _matching(folder, [patterns] if isinstance(patterns, str) else patterns)
        read.update(_from_buoy(paths))
    return read


def _beside(folder: Path, written: str) -> Path:
    return folder / path_as_typed(written).replace("\\", "/")


def _matching(folder: Path, patterns: Sequence[object]) -> list[Path]:
    paths = []
    for pattern in map(str, patterns):
        path = _beside(folder, pattern)
        found = [path] if path.exists() else sorted(path.parent.glob(path.name))
        if not found:
            raise InputError(f"no buoy file matches {path}", "file_missing")
        paths += found
    return paths


def _from_buoy(paths: Sequence[Path]) -> dict[str, Any]:
    buoy = read_ndbc(paths)
    if not (known := ~np.isnan(buoy.hs_m)).any():
        raise InputError(f"{', '.join(path.name for path in paths)}: no wave heights", "no_data")
    readings = LongSeries(buoy.times_s[known], buoy.hs_m[known])
    return {
        "sea_states": [
            {"wave_height": f"{height:.3f} m", "share": float(f"{partition:.6g}")}
            for height, partition in zip(*sea_state_shares(readings), strict=True)
        ],
        "buoy_files": [path.name for path in paths],
        "buoy_time": f"{readings.covered_s().sum() / 3600:.6g} h",
    }


def _from_table(path: Path) -> list[dict[str, Any]]:
    table = read_table(path)
    columns = [
        table.require("wave height", "hs", "significant wave height", "h13"),
        table.require(*_SHARE_NAMES),
    ]
    heights_m, partitions = table.numbers(columns[0], "m"), table.numbers(columns[1])
    for column, values in zip(columns, (heights_m, partitions), strict=True):
        if len(bad := np.flatnonzero(~(values >= 0))):
            raise InputError(f"{table.place(column, bad[0])}: empty or negative", "not_a_number")
    states = [
        {"wave_height": f"{height!r} m", "share": partition}
        for height, partition in zip(heights_m.tolist(), partitions.tolist(), strict=True)
    ]
    if speed := table.find("speed"):
        for state, speed_kn in zip(states, table.numbers(speed, "kn").tolist(), strict=True):
            state.update({} if np.isnan(speed_kn) else {"speed": f"{speed_kn!r} kn"})
    if heading := table.find("heading"):
        for state, text in zip(states, table.texts(heading), strict=True):
            state.update({"heading": text} if text else {})
    if not states:
        raise InputError(f"{path.name} has no sea states", "no_data")
    return states
