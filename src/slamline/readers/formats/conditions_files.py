"""Buoy files and GPS tracks look like delimited text, and must not be read as a recording."""

from functools import partial
from pathlib import Path
from typing import NoReturn

from slamline.common.errors import InputError
from slamline.readers.logs.ndbc import is_ndbc, read_ndbc
from slamline.readers.logs.tracks import is_track
from slamline.readers.recording import Format, ReadHints


def _refuse(key: str, path: Path, hints: ReadHints) -> NoReturn:
    if key == "buoy":
        # A spectral file is of no use under [conditions] either, and reading it says so.
        read_ndbc([path])
    kind = "an NDBC buoy file" if key == "buoy" else "a GPS track"
    advice = f"in trial.toml, name it as `{key}` under [conditions]"
    raise InputError(f"{path.name} is {kind}, not a recording; {advice}", "not_a_recording")


BUOY = Format("NDBC buoy", lambda path, head: is_ndbc(head), partial(_refuse, "buoy"))
TRACK = Format("GPS track", lambda path, head: is_track(head), partial(_refuse, "track"))
