"""Faults that a user can act on. The command line prints these without a traceback."""

import re
from collections.abc import Iterable
from difflib import get_close_matches


class SlamlineError(Exception):
    """A fault whose message names its cause."""


class InputError(SlamlineError, ValueError):
    """A file, manifest, method or argument is wrong. Trying again will not help."""

    def __init__(self, message: str, code: str = "bad_input") -> None:
        super().__init__(message)
        self.code = code


class NotApplicableError(SlamlineError, ValueError):
    """An analysis does not apply to this data. A stage that raises it is skipped, not failed."""


class StorageError(SlamlineError):
    """The archive could not be read or written."""


class TransientStorageError(StorageError):
    """The store is busy or out of reach. Trying again later may well succeed."""


class MissingObjectError(StorageError):
    """The archive has no object of this name."""


class CorruptObjectError(StorageError):
    """A stored object no longer matches its hash."""


class ConflictError(StorageError):
    """Another writer changed a pointer first."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of an error message: the nearest known name, or else some of the known names."""
    by_lower_case = {name.lower(): name for name in known}
    if nearest := get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.6):
        return f"; did you mean {by_lower_case[nearest[0]]!r}?"
    shown = ", ".join(repr(name) for name in list(by_lower_case.values())[:12])
    more = ", …" if len(by_lower_case) > 12 else ""
    return f"; there are: {shown}{more}" if shown else ""


_KINDS: dict[str, type[SlamlineError]] = {
    name: kind
    for name, kind in list(globals().items())
    if isinstance(kind, type) and issubclass(kind, SlamlineError)
}
_NAMED = re.compile(rf"(?:slamline\.common\.errors\.|UDF: )({'|'.join(_KINDS)}): (.*)")
_BEAM_STEP = re.compile(r" \[while running '.*")


def own_error_in(error: BaseException) -> SlamlineError | None:
    """The fault that a Beam worker, or a function that DuckDB called, raised in the first place."""
    if isinstance(error, SlamlineError):
        error.args = (_BEAM_STEP.sub("", str(error)),)
        return error
    if not (named := _NAMED.findall(str(error))):
        return None
    kind, message = named[-1]
    return _KINDS[kind](_BEAM_STEP.sub("", message))
