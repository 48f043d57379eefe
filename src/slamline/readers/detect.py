"""Choosing a file's reader by its content."""

from functools import cache
from pathlib import Path

from slamline.common.discovery import instances_in
from slamline.common.errors import InputError
from slamline.readers.plugin_formats import plugin_formats
from slamline.readers.recording import Format, ReadHints, Recording

HEAD_BYTES = 4096


def head_of(path: Path) -> bytes:
    """The start of a file, by which its format is recognised."""
    try:
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except OSError as error:
        raise InputError(f"cannot read {path.name}: {error.strerror}", "file_missing") from error
    if not head:
        raise InputError(f"{path.name} is empty", "file_empty")
    return head


@cache
def own_formats() -> tuple[Format, ...]:
    return tuple(sorted(instances_in("slamline.readers.formats", Format), key=lambda f: f.fallback))


def known_formats() -> list[Format]:
    """In the order that they are tried."""
    # A lab's format may be built on text or HDF5, which ours would also accept.
    return [*plugin_formats(), *own_formats()]


def detect_format(path: Path) -> Format:
    """The format of a recording, whatever the file is called."""
    head, formats = head_of(path), known_formats()
    for candidate in formats:
        if candidate.recognises(path, head):
            return candidate
    known = ", ".join(candidate.name for candidate in formats)
    raise InputError(f"{path.name} is in none of the known formats: {known}", "format_unknown")


def open_recording(path: Path, hints: ReadHints | None = None) -> Recording:
    return detect_format(path).open(path, hints or ReadHints())
