"""WAV files, through libsndfile. Whole numbers stay counts, since the file holds no calibration."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO, Literal

from slamline.common.errors import InputError
from slamline.readers.binary.array_recording import Variable, cut_off, rows_per_block
from slamline.readers.binary.clocked_recording import ClockedRecording, Wanted
from slamline.readers.library_faults import damage_named, open_prefix
from slamline.readers.recording import Block, Clock, Format, ReadHints, Recording
from slamline.schemas.findings import Finding

# By libsndfile's name: a sample's bytes, and the type that it is read as.
_ENCODINGS = {
    "PCM_U8": (1, "int16"),
    "PCM_16": (2, "int16"),
    "PCM_24": (3, "int32"),
    "PCM_32": (4, "int32"),
    "FLOAT": (4, "float32"),
    "DOUBLE": (8, "float64"),
}
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
_MAX_CHUNKS = 1000


@dataclass(frozen=True)
class _Samples:
    """Where a file's samples lie, and how they are written."""

    start: int
    end: int
    n_channels: int
    rate_hz: int
    encoding: str
    order: Literal["little", "big"]


def _extent(path: Path, order: Literal["little", "big"]) -> tuple[int, int, bool]:
    """The samples' first byte and end, and whether the header is true to them.

    A logger writes their length when it closes the file. After a power loss that is too much, too
    little or nothing, and libsndfile would say nothing of it.
    """
    size = path.stat().st_size
    with path.open("rb") as file:
        start, n_bytes = _data_chunk(file, order)
        if start + n_bytes <= size:
            file.seek(start + n_bytes)
            # A chunk of odd length should be padded, and not every logger does so.
            after = file.read(9)
            after = after[1:] if n_bytes % 2 and after.startswith(b"\0") else after
            is_chunk = _CHUNK_NAME.match(after) and int.from_bytes(after[4:8], order) < size
            if is_chunk or after.startswith((b"ID3", b"TAG")):
                return start, start + n_bytes, True
        end = _end_before_zeros(file, start, size)
    is_true = end <= start + n_bytes <= size
    return start, start + n_bytes if is_true else end, is_true


def _data_chunk(file: BinaryIO, order: Literal["little", "big"]) -> tuple[int, int]:
    place, long_size = 12, None
    for _ in range(_MAX_CHUNKS):
        file.seek(place)
        head = file.read(24)
        n_bytes = int.from_bytes(head[4:8], order)
        if head.startswith(b"ds64"):
            long_size = int.from_bytes(head[16:24], order)
        elif head.startswith(b"data"):
            return place + 8, n_bytes if long_size is None else long_size
        place += 8 + n_bytes + n_bytes % 2
    raise ValueError("it has no samples")


def _end_before_zeros(file: BinaryIO, start: int, end: int) -> int:
    """Space that a logger reserved and never wrote holds zeros."""
    while end > start:
        first = file.seek(max(start, end - (1 << 20)))
        if kept := len(file.read(end - first).rstrip(b"\0")):
            return first + kept
        end = first
    return start


def _blocks(path: Path, samples: _Samples, wanted: Wanted) -> Iterator[Block | Finding]:
    import soundfile

    n_bytes, dtype = _ENCODINGS[samples.encoding]
    with (
        open_prefix(path, samples.end, samples.start) as data,
        soundfile.SoundFile(
            data, "r", samples.rate_hz, samples.n_channels, samples.encoding, samples.order, "RAW"
        ) as file,
    ):
        while len(rows := file.read(rows_per_block(samples.n_channels), dtype, always_2d=True)):
            if spare_bits := 8 * (rows.itemsize - n_bytes):
                rows >>= spare_bits  # libsndfile fills the type from its top.
            yield Block("", {name: rows[:, v.key].copy() for name, v in wanted[""].items()})


def _open(path: Path, hints: ReadHints) -> Recording:
    import soundfile

    with damage_named(path, "WAV"):
        with path.open("rb") as file:
            order: Literal["little", "big"] = "big" if file.read(4) == b"RIFX" else "little"
        try:
            info = soundfile.info(path)
        except soundfile.LibsndfileError as error:
            raise ValueError(error.error_string) from error
        start, end, is_whole = _extent(path, order)
    if info.subtype not in _ENCODINGS:
        message = f"{path.name} is compressed as {info.subtype_info}, which alters the values"
        raise InputError(f"{message}; record it as PCM or floating point", "format_unknown")
    length = (end - start) // (_ENCODINGS[info.subtype][0] * info.channels)
    unit = "counts" if info.subtype.startswith("PCM") else None
    variables = [
        Variable("", str(i + 1), length, i, unit, Clock(info.samplerate), aliases=(f"ch{i + 1}",))
        for i in range(info.channels if length else 0)
    ]
    samples = _Samples(start, end, info.channels, info.samplerate, info.subtype, order)
    findings = [] if is_whole else [cut_off(path, f"after {length / info.samplerate:.6g} s")]
    return ClockedRecording(path, "WAV", {"": variables}, partial(_blocks, path, samples), findings)


WAV = Format("WAV", lambda path, head: bool(re.match(rb"(?s)(RIF[FX]|RF64)....WAVE", head)), _open)
