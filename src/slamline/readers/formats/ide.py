"""enDAQ IDE recordings, through idelib, with the recorder's own calibration."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from slamline.common.errors import InputError
from slamline.readers.binary.array_recording import (
    ArrayRecording,
    Piece,
    Variable,
    cut_off,
    rows_per_block,
)
from slamline.readers.library_faults import damage_named, import_extra, open_prefix
from slamline.readers.recording import Clock, Format, ReadHints, Recording

_EBML = b"\x1a\x45\xdf\xa3"


def _ratio(text: str) -> float:
    """A rate or a tick, which a recorder writes as a number or as one over another."""
    numerator, slash, denominator = text.partition("/")
    return float(numerator) / (float(denominator) if slash else 1)


def _idelib(path: Path) -> Any:
    # Importing it would otherwise send every library's log to standard error.
    handlers = list(logging.root.handlers)
    idelib = import_extra("idelib", "ide", path)
    logging.root.handlers[:] = handlers
    # idelib hands these two texts to `eval`. All else that it evaluates it builds from numbers.
    idelib.parsers.valEval = _ratio
    logging.getLogger("idelib").setLevel(logging.CRITICAL)
    return idelib


def _whole_length(idelib: Any, path: Path) -> int:
    """Where the last whole element ends. idelib fails on one that is cut off."""
    size, end, names = path.stat().st_size, 0, set()
    with path.open("rb") as file:
        schema = idelib.dataset.loadSchema(idelib.dataset.SCHEMA_FILE)
        try:
            for element in schema.load(file, headers=True):
                if element.payloadOffset + element.size > size:
                    break
                end = element.payloadOffset + element.size
                names.add(element.name)
        except (OSError, TypeError, ValueError, IndexError):
            pass  # What follows `end` is not EBML, which the caller reports.
    # Without its own description a file would be given some other recorder's calibration.
    if "RecordingProperties" not in names:
        raise InputError(
            f"{path.name} is damaged: the description of its channels is missing", "file_damaged"
        )
    return end


def _variables(document: Any) -> Iterator[Variable]:
    began = document.sessions[0].utcStartTime
    clock = Clock(epoch=datetime.fromtimestamp(began, UTC) if began else None)
    for channel in document.channels.values():
        if (length := len(channel.getSession())) < 2:
            continue
        yield Variable(channel.name, "time", length, (channel, 0), "us", clock)
        for row, part in enumerate(channel.subchannels, start=1):
            unit = part.units[1] or None
            yield Variable(channel.name, part.name, length, (channel, row), unit)


def _pieces(variables: Sequence[Variable]) -> Iterator[Piece]:
    for channel in {variable.key[0].id: variable.key[0] for variable in variables}.values():
        events, rows = channel.getSession(), rows_per_block(len(channel.subchannels))
        wanted = [variable for variable in variables if variable.key[0] is channel]
        for first in range(0, len(events), rows):
            table = events.arraySlice(first, first + rows)
            yield from ((variable, table[variable.key[1]]) for variable in wanted)


def _open(path: Path, hints: ReadHints) -> Recording:
    idelib = _idelib(path)
    with damage_named(path, "enDAQ IDE"), warnings.catch_warnings(action="ignore"):
        end = _whole_length(idelib, path)
        with open_prefix(path, end) as file:
            document = idelib.importer.openFile(file, name=path.name, quiet=True)
            idelib.importer.readData(document)
        variables = list(_variables(document))
    is_cut = document.fileDamaged or end < path.stat().st_size
    findings = [cut_off(path, f"by byte {end:,}")] if is_cut else []
    return ArrayRecording(path, "enDAQ IDE", variables, _pieces, hints, findings)


IDE = Format(
    "enDAQ IDE", lambda path, head: head.startswith(_EBML) and b"mide" in head[:128], _open
)
