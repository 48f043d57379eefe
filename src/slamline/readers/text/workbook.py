"""The sheets of an xlsx workbook as tab-separated text, so that one reader serves both."""

import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

from slamline.common.errors import InputError
from slamline.readers import limits
from slamline.readers.library_faults import damage_named
from slamline.readers.text.chunks import Chunk, whole_lines

_CHUNK_BYTES = 1 << 18
_FLATTENED = str.maketrans('\t\r\n"', "   '")


def is_workbook(path: Path, head: bytes) -> bool:
    if not head.startswith(b"PK\x03\x04"):
        return False
    try:
        with zipfile.ZipFile(path) as container:
            return "xl/workbook.xml" in container.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return b"[Content_Types].xml" in head or b"docProps/" in head or b"xl/" in head


def sheet_names(path: Path) -> list[str]:
    """The visible sheets."""
    with _opened(path) as book:
        return [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]


def sheet_chunks(path: Path, name: str) -> Iterator[Chunk]:
    """Line numbers are the sheet's row numbers. A formula gives its saved value, and is not run."""
    return whole_lines(_pieces(path, name), path.name, _CHUNK_BYTES)


def _pieces(path: Path, name: str) -> Iterator[bytes]:
    with _opened(path) as book:
        sheet = book[name]
        sheet.reset_dimensions()  # Some writers state a size that leaves rows out.
        held, width = bytearray(), 0
        for row in sheet.iter_rows(values_only=True):
            line = "\t".join(map(_text, row)).rstrip("\t")
            n_tabs = line.count("\t")
            width = max(width, n_tabs)
            held += (line and line + "\t" * (width - n_tabs)).encode(errors="replace") + b"\n"
            if len(held) >= _CHUNK_BYTES:
                yield bytes(held)
                held.clear()
        yield bytes(held)


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, date | time):
        return value.isoformat()
    return value.translate(_FLATTENED) if isinstance(value, str) else str(value)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    from openpyxl import load_workbook

    # Given a path, openpyxl would go by the file's extension.
    with damage_named(path, "xlsx"), path.open("rb") as file:
        _check_size(zipfile.ZipFile(file), path.name, path.stat().st_size)
        with closing(load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book:
            yield book


def _check_size(container: zipfile.ZipFile, name: str, packed_bytes: int) -> None:
    members = container.infolist()
    limits.check_limit(name, len(members), limits.MAX_MEMBERS, "parts")
    sizes = ((m.file_size, m.filename.startswith("xl/worksheets/")) for m in members)
    limit = min(limits.MAX_WORKBOOK_BYTES, limits.expansion_limit(packed_bytes))
    # Sheets are streamed. The other parts take many times their size in memory.
    if sum(size if streamed else 16 * size for size, streamed in sizes) > limit:
        message = f"{name} expands past the limit of {limit:,} bytes"
        raise InputError(message, "limit_exceeded")
