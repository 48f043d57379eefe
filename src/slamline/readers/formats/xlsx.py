"""A recording saved as an Excel workbook: the sheet with the most numbers."""

from functools import partial
from pathlib import Path

from slamline.common.errors import InputError
from slamline.readers.recording import Format, ReadHints, Recording
from slamline.readers.text.text_recording import TextRecording
from slamline.readers.text.workbook import is_workbook, sheet_chunks, sheet_names
from slamline.schemas.findings import Finding


def _open(path: Path, hints: ReadHints) -> Recording:
    sizes = {
        name: sum(map(next(sheet_chunks(path, name)).data.count, b"0123456789"))
        for name in sheet_names(path)
    }
    if not any(sizes.values()):
        raise InputError(f"{path.name} has no sheet with numbers in it", "no_data")
    # Only a sheet's start is counted, so long sheets are equals and the first of them is taken.
    chosen, *others = (name for name, size in sizes.items() if size >= max(sizes.values()) / 4)
    notes = []
    if others:
        message = (
            f"{path.name}: sheet {chosen!r} is read and {', '.join(map(repr, others))} left out; "
            "save each recording as its own file"
        )
        notes.append(Finding("warning", "sheets_ignored", message, file=path.name))
    return TextRecording(path.name, partial(sheet_chunks, path, chosen), hints, "\t", notes)


XLSX = Format("xlsx", is_workbook, _open)
