"""A file whose bytes are fetched as they are asked for."""

import io
from collections.abc import Callable
from typing import Any

# A request takes tens of milliseconds whatever its size, so a run of reads fetches ever more.
_LEAST_FETCH, _MOST_AHEAD = 1 << 18, 1 << 23


class RangedReader(io.RawIOBase):
    """`fetch(start, stop)` gives those bytes of an object of length `size`."""

    def __init__(self, size: int, fetch: Callable[[int, int], bytes]) -> None:
        self._size, self._fetch = size, fetch
        self._position = self._block_start = 0
        self._block = b""

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origin = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._size}[whence]
        if origin + offset < 0:
            raise OSError("cannot seek before the start of a file")
        self._position = origin + offset
        return self._position

    def readinto(self, buffer: Any) -> int:
        target = memoryview(buffer).cast("B")
        start, stop = self._position, min(self._position + len(target), self._size)
        if start >= stop:
            return 0
        if start < self._block_start or stop > self._block_start + len(self._block):
            self._load(start, stop)
        piece = memoryview(self._block)[start - self._block_start : stop - self._block_start]
        target[: len(piece)] = piece
        self._position += len(piece)
        return len(piece)

    def readall(self) -> bytes:
        return self.read(max(self._size - self._position, 0))

    def _load(self, start: int, stop: int) -> None:
        end = self._block_start + len(self._block)
        if self._block and self._block_start <= start <= end:
            last = min(max(stop, end + min(2 * len(self._block), _MOST_AHEAD)), self._size)
            self._block = self._block[start - self._block_start :] + self._fetch(end, last)
            self._block_start = start
        else:
            # Near the end the block reaches backwards, so a small file takes one request.
            first = max(min(start, self._size - _LEAST_FETCH), 0)
            last = min(max(stop, first + _LEAST_FETCH), self._size)
            self._block, self._block_start = self._fetch(first, last), first
