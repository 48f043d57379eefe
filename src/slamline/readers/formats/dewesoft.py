"""Dewesoft data files (dxd and d7d, or dxz and d7z when zipped), through Dewesoft's own library."""

import shutil
import struct
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from slamline.common.errors import InputError
from slamline.common.escaping import leaves_folder
from slamline.readers import limits
from slamline.readers.binary import dewesoft_process
from slamline.readers.binary.array_recording import Variable, rows_per_block
from slamline.readers.binary.clocked_recording import ClockedRecording, Wanted, not_read
from slamline.readers.library_faults import damage_named, import_extra
from slamline.readers.recording import Block, Clock, Format, ReadHints, Recording
from slamline.schemas.findings import Finding

_SIGNATURE = b"MULTI_STREAM_FILE_VER"
# A stream's entry in the index: its own place, its name, its first and last pages, the bytes used
# of the last, and what is not needed here.
_ENTRY = struct.Struct("<q8sqqi9x")
_PAGE_HEADER_BYTES = 32
# The library's codes for what a logger stores.
_ONLY_SUMMARIES, _ON_A_TRIGGER = 1, (2, 3)


def _recognises(path: Path, head: bytes) -> bool:
    if not head.startswith(b"PK\x03\x04"):
        return head.startswith(_SIGNATURE)
    try:
        with zipfile.ZipFile(path) as packed:
            return {"SETUP", "EVENTS"} <= {name.rstrip("_") for name in packed.namelist()}
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False


def _stream_ends(file: BinaryIO) -> Iterator[tuple[int, int]]:
    """Where each stream's last page starts, and how much of it is used, from the index."""
    head = file.read(512)
    if not head.startswith(_SIGNATURE + b"0200") or (at := head.find(b"___INDEX")) < 8:
        return  # The layout of other versions is not known.
    _, _, first, last, used = _ENTRY.unpack_from(head, at - 8)
    yield last, used
    file.seek(first + _PAGE_HEADER_BYTES)
    count = int.from_bytes(file.read(4), "little")
    entries = file.read(min(count, limits.MAX_CHANNELS) * _ENTRY.size)
    for place in range(0, len(entries) - _ENTRY.size + 1, _ENTRY.size):
        own_place, _, first, last, used = _ENTRY.unpack_from(entries, place)
        if own_place != 4 + place:
            return  # The index goes on in another page.
        if first > 0:
            yield last, used


def _check_whole(path: Path) -> None:
    """The library would give zeros for pages that are lost."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as packed:
            limits.check_expansion(path, sum(member.file_size for member in packed.infolist()))
            # The library writes each part to the path that it names.
            if name := next(filter(leaves_folder, packed.namelist()), None):
                raise ValueError(f"its part {name!r} leads outside the file")
            if member := packed.testzip():
                raise ValueError(f"its part {member} is corrupt")
        return
    with path.open("rb") as file:
        for page, used in _stream_ends(file):
            file.seek(page)
            if file.read(3) != b"PAG" or page + _PAGE_HEADER_BYTES + used > path.stat().st_size:
                raise ValueError("some of its pages are missing")


@contextmanager
def _rightly_named(path: Path) -> Iterator[Path]:
    """The library tells a zipped file by its name, and takes names only in UTF-8."""
    with path.open("rb") as file, tempfile.TemporaryDirectory(prefix="slamline-") as folder:
        other = Path(folder, "data.dxz" if file.read(2) == b"PK" else "data.dxd")
        try:
            other.symlink_to(path.resolve())
        except OSError:
            shutil.copyfile(path, other)
        yield other


def _clock(channel: Mapping[str, Any], began: datetime) -> Clock:
    """A rate where the samples are even from end to end. Pauses and other channels need times."""
    (first_s, last_s), rate_hz = channel["ends_s"], channel["rate_hz"]
    is_even = rate_hz and abs((last_s - first_s) * rate_hz - (channel["length"] - 1)) < 0.01
    return Clock(rate_hz, first_s, began) if is_even else Clock(epoch=began)


def _blocks(path: Path, wanted: Wanted) -> Iterator[Block | Finding]:
    by_key = {v.key: (clock, n, v) for clock, group in wanted.items() for n, v in group.items()}
    with _rightly_named(path) as named:
        for key, times, values in dewesoft_process.samples(named, rows_per_block(4), [*by_key]):
            clock, name, variable = by_key[key]
            yield Block(clock, {name: values}, None if variable.clock.rate_hz else times)


def _storing_findings(path: Path, storing: int) -> Iterator[Finding]:
    if storing == _ONLY_SUMMARIES:
        message = f'{path.name} holds only summaries; set the logger to store "always fast"'
        raise InputError(message, "not_a_recording")
    if storing in _ON_A_TRIGGER:
        message = (
            f"{path.name} was stored on a trigger, so it may lack the smaller peaks and the time "
            'between them; set the logger to store "always fast"'
        )
        yield Finding("warning", "stored_on_trigger", message, unfit=True, file=path.name)


def _open(path: Path, hints: ReadHints) -> Recording:
    import_extra("dwdatareader", "dewesoft", path)
    groups: dict[str, list[Variable]] = {}
    unread: dict[str, list[str]] = {}
    with damage_named(path, "Dewesoft"), _rightly_named(path) as named:
        _check_whole(path)
        about = dewesoft_process.describe(named)
    for channel in about["channels"]:
        key, name = channel["key"], channel["name"]
        if why := channel.get("fault"):
            unread.setdefault(why, []).append(name)
            continue
        clock = _clock(channel, datetime.fromisoformat(about["began"]))
        unit, aliases = channel["unit"] or None, (channel["alias"],)
        variable = Variable("", name, channel["length"], key, unit, clock, aliases=aliases)
        groups[f"channel {key + 1}"] = [variable]
    findings = [found for why, names in unread.items() for found in not_read(path, names, why)]
    findings += _storing_findings(path, about["storing"])
    return ClockedRecording(path, "Dewesoft", groups, partial(_blocks, path), findings)


DEWESOFT = Format("Dewesoft", _recognises, _open)
