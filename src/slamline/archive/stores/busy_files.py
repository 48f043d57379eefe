"""Windows will not replace, move or delete a file that a reader or a virus scanner has open."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")

_PATIENCE_S = 20.0
_WAIT_S = 0.02


def when_free(action: Callable[[], T]) -> T:
    """Try again for a while if the system refuses, as a reader is soon done."""
    deadline = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            return action()
        time.sleep(_WAIT_S)
    try:
        return action()
    except PermissionError as error:
        error.strerror = f"{error.strerror}; another program may have it open"
        raise
