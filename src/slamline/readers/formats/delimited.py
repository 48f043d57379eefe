"""Delimited text in any of its dialects, gzipped or not."""

from pathlib import Path

from slamline.readers.recording import Format, ReadHints, Recording
from slamline.readers.text.chunks import GZIP_MAGIC, is_text, text_chunks
from slamline.readers.text.text_recording import TextRecording


def _recognises(path: Path, head: bytes) -> bool:
    return head.startswith(GZIP_MAGIC) or is_text(head)


def _open(path: Path, hints: ReadHints) -> Recording:
    return TextRecording(path.name, lambda: text_chunks(path), hints)


DELIMITED = Format("delimited text", _recognises, _open, fallback=True)
