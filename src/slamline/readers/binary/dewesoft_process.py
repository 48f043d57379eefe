"""Dewesoft's library, in a process of its own, because a damaged file can crash it.

The process writes arrays to its standard output: a description of the file, and then the times and
values of the channels that it is asked for.
"""

import ctypes
import json
import os
import struct
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from slamline.analysis.signal.arrays import Floats

# What a message is about, and its length in bytes. A channel's number is never negative.
_HEADER = struct.Struct("<qq")
_DESCRIPTION, _FAULT, _END = -1, -2, -3
# The library's codes for types of real numbers, and for channels that hold a single value.
_LAST_REAL_TYPE, _SINGLE_VALUE = 8, 2


def describe(path: Path) -> dict[str, Any]:
    [(_, text)] = _messages(path, 0, [])
    return dict(json.loads(text))


def samples(path: Path, rows: int, keys: Sequence[int]) -> Iterator[tuple[int, Floats, Floats]]:
    """Each piece of each channel: its number, times and values."""
    for key, data in _messages(path, rows, keys):
        times, values = np.frombuffer(data).reshape(2, -1)
        yield key, times, values


def _messages(path: Path, rows: int, keys: Sequence[int]) -> Iterator[tuple[int, bytes]]:
    """`path` needs a folder of its own, since the library unpacks a zip where it is run."""
    # Without -P, an unpacked file could be imported in place of a library.
    command = [sys.executable, "-P", "-m", __name__, str(path), *map(str, (rows, *keys))]
    with subprocess.Popen(
        command, cwd=path.parent, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        assert process.stdout
        try:
            while len(header := process.stdout.read(_HEADER.size)) == _HEADER.size:
                about, size = _HEADER.unpack(header)
                if about == _END:
                    return
                data = process.stdout.read(size)
                if about == _FAULT:
                    raise ValueError(data.decode())
                yield about, data
            raise ValueError("Dewesoft's library crashed on it")
        finally:
            process.kill()


def _read(library: Any, channel: Any, first: int, count: int) -> Floats:
    """The wrapper's own methods read a whole channel, or drop samples that share a time."""
    both = np.zeros((2, count))
    place = ctypes.c_longlong(first), ctypes.c_longlong(count)
    handle = channel.dwFile.reader_handle
    if status := library.DLL.DWIGetScaledSamples(
        handle, channel.index, *place, both[1].ctypes, both[0].ctypes
    ):
        raise library.DWError(status)
    return both


def _channels(library: Any, file: Any) -> Iterator[dict[str, Any]]:
    for key, channel in enumerate(file.values()):
        if channel.data_type > _LAST_REAL_TYPE or channel.channel_type == _SINGLE_VALUE:
            continue
        about = {"key": key, "name": channel.long_name or channel.name, "alias": channel.name}
        try:
            if channel.array_size > 1:
                yield about | {"fault": "each sample is an array, such as a spectrum"}
            elif (length := channel.number_of_samples) > 1:
                ends = [_read(library, channel, place, 1)[0, 0] for place in (0, length - 1)]
                timing = {"length": length, "rate_hz": channel.sample_rate, "ends_s": ends}
                yield about | timing | {"unit": channel.unit}
        except library.DWError as error:
            if error.status != library.DWStatus.DWSTAT_ERROR_CAN_NOT_SUPPORTED:
                raise
            yield about | {"fault": "Dewesoft's library does not read channels of a CAN bus"}


def _serve(out: IO[bytes], path: str, rows: int, keys: Sequence[int]) -> None:
    def send(about: int, data: bytes = b"") -> None:
        out.write(_HEADER.pack(about, len(data)) + data)
        out.flush()

    try:
        library = __import__("dwdatareader")
        file = library.DWFile(path)
        if not keys:
            began = file.info.start_measure_time.isoformat()
            about = {"began": began, "storing": file.storing_type}
            send(
                _DESCRIPTION, json.dumps(about | {"channels": [*_channels(library, file)]}).encode()
            )
        for key in keys:
            channel = list(file.values())[key]
            for first in range(0, length := channel.number_of_samples, rows):
                send(key, _read(library, channel, first, min(rows, length - first)).tobytes())
        send(_END)
    except Exception as error:
        send(_FAULT, str(getattr(error, "message", error)).encode(errors="replace"))


if __name__ == "__main__":
    # Anything that the library prints must stay out of the arrays.
    with os.fdopen(os.dup(1), "wb") as pipe:
        os.dup2(2, 1)
        _serve(pipe, sys.argv[1], int(sys.argv[2]), [int(key) for key in sys.argv[3:]])
