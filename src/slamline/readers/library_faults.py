"""Guarding a format's library: its errors in the user's terms, and a cut-off file's whole part."""

import importlib
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from slamline.common.errors import InputError, SlamlineError


@contextmanager
def damage_named(path: Path, kind: str) -> Iterator[None]:
    """Around a library's parsing. On damaged bytes they raise any type, bare `Exception` too."""
    try:
        yield
    except SlamlineError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"cannot read {path.name}: {error.strerror}", "file_missing") from error
    except Exception as error:
        cause = str(error)[:200] or type(error).__name__
        message = f"{path.name} is damaged or cut off, and cannot be read as {kind}: {cause}"
        raise InputError(message, "file_damaged") from error


def import_extra(module: str, extra: str, path: Path) -> Any:
    """A library that is not installed by default, or else the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"reading {path.name} needs {module}, which is not installed; in slamline's source "
            f'folder run: pip install ".[{extra}]"',
            "extra_missing",
        ) from error
    except (OSError, NotImplementedError) as error:
        message = (
            f"reading {path.name} needs {module}, which does not run on this computer: {error}"
        )
        raise InputError(message, "extra_missing") from error


class _Prefix(io.RawIOBase):
    def __init__(self, path: Path, size: int, start: int) -> None:
        self._file, self._size, self._start = path.open("rb", buffering=0), size, start
        self._file.seek(start)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        room = max(self._size - self._file.tell(), 0)
        return self._file.readinto(memoryview(buffer).cast("B")[:room])

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origins = {
            io.SEEK_SET: self._start,
            io.SEEK_CUR: self._file.tell(),
            io.SEEK_END: self._size,
        }
        return self._file.seek(origins[whence] + offset) - self._start

    def close(self) -> None:
        self._file.close()
        super().close()


def open_prefix(path: Path, size: int, start: int = 0) -> io.BufferedReader:
    """The file as if it ended after `size` bytes, and had nothing before `start`."""
    return io.BufferedReader(_Prefix(path, size, start))
