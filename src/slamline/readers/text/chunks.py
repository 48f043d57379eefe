"""A text file, gzipped or not and in any encoding, as whole lines of UTF-8."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from slamline.common.errors import InputError
from slamline.readers import limits

GZIP_MAGIC = b"\x1f\x8b"
CHUNK_BYTES = 1 << 22

# What DOS and power losses leave at the end of a file.
_PADDING = b"\0\x1a"

_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Units that mean nothing in Windows-1252, as the code pages that have them write them.
_BY_UNIT = {b"\xb5\xe5": "cp1253", b"\xec\xe5": "cp1253", b"/s\xfd": "cp850"}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


@dataclass(frozen=True)
class Chunk:
    """Lines that each end in a line feed. `tail` is what follows the last one of the file.

    `cut` says that the file is known to end too soon.
    """

    data: bytes
    first_line: int
    n_lines: int
    last: bool = False
    tail: str = ""
    cut: bool = False

    @cached_property
    def lines(self) -> list[str]:
        return self.first_lines(self.n_lines)

    def first_lines(self, count: int) -> list[str]:
        # Splitting copies all that follows, so it is tried first on a part that is likely enough.
        *lines, _ = self.data[: 256 * count].split(b"\n", count)
        if len(lines) < count and len(self.data) > 256 * count:
            *lines, _ = self.data.split(b"\n", count)
        text = b"\n".join(lines).decode(errors="replace")
        if "\r" in text or "\ufeff" in text:
            return [line.strip("\r\ufeff") for line in text.split("\n")]
        return text.split("\n") if lines else []

    def from_line(self, number: int) -> "Chunk":
        skipped = min(max(number - self.first_line, 0), self.n_lines)
        return replace(
            self,
            data=self.data.split(b"\n", skipped)[-1] if skipped else self.data,
            first_line=self.first_line + skipped,
            n_lines=self.n_lines - skipped,
        )


def text_chunks(path: Path) -> Iterator[Chunk]:
    return whole_lines(utf8_pieces(path), path.name, CHUNK_BYTES)


def numbered_lines(path: Path, faults: list[str]) -> Iterator[tuple[int, str]]:
    """Each line and its number. That the file is cut off is added to `faults`."""
    for chunk in text_chunks(path):
        yield from enumerate([*chunk.lines, chunk.tail], start=chunk.first_line)
        if chunk.cut:
            faults.append(f"line {chunk.first_line + chunk.n_lines}: the file is cut off there")


def text_of_head(head: bytes) -> str:
    """The first bytes of a file as text, from inside gzip if need be."""
    if head.startswith(GZIP_MAGIC):
        try:
            head = zlib.decompressobj(wbits=31).decompress(head, len(head) * 4)
        except zlib.error:
            return ""
    return head.decode(encoding_of(head), errors="replace")


def utf8_pieces(path: Path) -> Iterator[bytes]:
    """The text in pieces that may end anywhere. Raises `EOFError` after a gzip file's cut."""
    pieces, name = _expanded(path), path.name
    head = next(pieces, b"")
    if not head:
        raise InputError(f"{name} is empty", "file_empty")
    if not is_text(head[:4096]):
        raise InputError(f"{name} does not hold text", "format_unknown")
    encoding = encoding_of(head)
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    start = head[: 1 << 16].decode(encoding, errors="replace")
    ends_in_returns = start.count("\r") > 10 * start.count("\n")
    for piece in chain([head], pieces):
        utf8 = piece if encoding == "utf-8" else decoder.decode(piece).encode()
        if ends_in_returns:
            utf8 = utf8.replace(b"\r", b"\n")
        elif "\r\r\n" in start:
            utf8 = utf8.replace(b"\r", b"")
        yield utf8


def whole_lines(pieces: Iterable[bytes], name: str, size: int) -> Iterator[Chunk]:
    """Regroup pieces of about `size` bytes at line ends. The last chunk holds all of any footer."""
    held, first_line, cut = b"", 1, False
    try:
        for piece in pieces:
            if len(held) >= size // 2 and len(piece) >= size // 4:
                end = held.rfind(b"\n") + 1
                chunk = Chunk(held[:end], first_line, _count_lines(held, first_line, name))
                held, first_line = held[end:], first_line + chunk.n_lines
                yield chunk
            held += piece
    except EOFError:
        cut = True
    cut = cut or held.endswith(b"\0")
    held = held.rstrip(_PADDING)
    end = held.rfind(b"\n") + 1
    n_lines = _count_lines(held, first_line, name)
    tail = held[end:].decode(errors="replace")
    yield Chunk(held[:end], first_line, n_lines, True, tail if tail.strip() else "", cut)


def _count_lines(data: bytes, first_line: int, name: str) -> int:
    limit = limits.MAX_LINE_BYTES
    start = 0
    while start + limit < len(data):
        if (end := data.rfind(b"\n", start, start + limit + 1)) < 0:
            if not data[start:].strip(_PADDING) or data[start + limit] == 0:
                break
            line = first_line + data.count(b"\n", 0, start)
            message = f"{name}, line {line}: longer than the limit of {limit:,} bytes"
            raise InputError(message, "limit_exceeded")
        start = end + 1
    if len(data) > 8 * max(CHUNK_BYTES, limit):
        raise InputError(f"{name} is mostly zero bytes from line {first_line} on", "file_damaged")
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


def _expanded(path: Path) -> Iterator[bytes]:
    """Raises `EOFError` after the last readable byte of a gzip file that is cut off."""
    try:
        with path.open("rb") as file:
            if file.peek(2).startswith(GZIP_MAGIC):
                yield from _gunzipped(gzip.GzipFile(fileobj=file), path)
            else:
                yield from iter(lambda: file.read(CHUNK_BYTES), b"")
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{path.name} is a damaged gzip file: {error}", "file_damaged") from error
    except OSError as error:
        raise InputError(f"cannot read {path.name}: {error.strerror}", "file_missing") from error


def _gunzipped(file: gzip.GzipFile, path: Path) -> Iterator[bytes]:
    held, limit = bytearray(), limits.expansion_limit(path.stat().st_size)
    try:
        # Unlike `read`, this loses nothing when the file ends too soon.
        while piece := file.read1(CHUNK_BYTES):
            held += piece
            limits.check_limit(path.name, file.tell(), limit, "bytes once expanded")
            if len(held) >= CHUNK_BYTES:
                yield bytes(held)
                held.clear()
    except EOFError:
        yield bytes(held)
        raise
    yield bytes(held)


def encoding_of(head: bytes) -> str:
    """The encoding of a file that starts with these bytes."""
    for mark, encoding in _BY_MARK.items():
        if head.startswith(mark):
            return encoding
    start = head[:512].rstrip(b"\0")
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if head.isascii():
        return "utf-8"
    # Valid sequences seldom come about by chance, so a stray byte does not outweigh them.
    text = codecs.getincrementaldecoder("utf-8")(errors="replace").decode(head)
    n_invalid = text.count("\ufffd")
    n_valid = len(text) - len(text.encode("ascii", errors="ignore")) - n_invalid
    return "utf-8" if n_valid >= n_invalid else _code_page(head)


def _code_page(head: bytes) -> str:
    for unit, encoding in _BY_UNIT.items():
        if unit in head:
            return encoding
    # Statistics need words. A few signs such as ² and ° among numbers would mislead them.
    if not re.search(rb"[\x80-\xff]{4}", head):
        return "cp1252"
    from charset_normalizer import from_bytes

    worded = b"\n".join(line for line in head.split(b"\n") if not line.isascii())
    best = from_bytes(worded[:8192]).best()
    return best.encoding if best and "utf" not in best.encoding else "cp1252"


def is_text(head: bytes) -> bool:
    """Whether a file that starts with these bytes is text. A power loss may add zeros."""
    text = head.decode(encoding_of(head), errors="replace").rstrip("\0")
    return bool(text) and len(_CONTROL.findall(text)) + text.count("\ufffd") <= len(text) / 50
