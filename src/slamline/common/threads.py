"""Spreading work over this machine's cores. NumPy and Arrow release the interpreter's lock."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from contextvars import ContextVar
from queue import Empty, SimpleQueue
from time import monotonic
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

# How long to wait for work that does not look at the flag.
_GRACE_S = 2.0
_WAKE_S = 0.1

_stop_flag: ContextVar[threading.Event | None] = ContextVar("stop_flag", default=None)


class _Stopped(BaseException):
    """Not an `Exception`, so that it is never recorded as the failure of a stage or a trial."""


def usable_cores() -> int:
    """In a container or a cluster's job, fewer than the machine has."""
    from loky import cpu_count

    return int(cpu_count())


def stop_if_asked() -> None:
    """Long work calls this now and then, since Ctrl-C reaches only the main thread."""
    if (flag := _stop_flag.get()) and flag.is_set():
        raise _Stopped


def in_threads(
    work: Callable[[T], R], items: Iterable[T], n_threads: int
) -> Generator[tuple[T, R], None, None]:
    """Each item with its result, as it finishes. A thread takes the next item when it is free.

    After a fault no item is begun, but those in hand are finished so that their work is kept.
    If the caller is interrupted or stops reading, they end at their next `stop_if_asked`.
    """
    waiting, stop = deque(items), threading.Event()
    finished: SimpleQueue[tuple[T, R] | None] = SimpleQueue()
    faults: list[BaseException] = []

    def take_items() -> None:
        _stop_flag.set(stop)
        with suppress(IndexError):  # No item is left.
            while not (faults or stop.is_set()):
                item = waiting.popleft()
                try:
                    finished.put((item, work(item)))
                except BaseException as error:
                    faults.append(error)
        finished.put(None)

    # A ThreadPoolExecutor would keep the process alive until every item in hand had ended.
    n_needed = min(n_threads, len(waiting))
    threads = [threading.Thread(target=take_items, daemon=True) for _ in range(n_needed)]
    try:
        for thread in threads:
            thread.start()
        for _ in threads:
            yield from iter(lambda: _next_in(finished), None)
    finally:
        stop.set()
        deadline = monotonic() + _GRACE_S
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(max(deadline - monotonic(), 0))
    if faults:
        raise faults[0]


def _next_in(queue: SimpleQueue[T]) -> T:
    """On Windows, Ctrl-C takes effect only between waits. A thread's own threads stop with it."""
    while True:
        stop_if_asked()
        with suppress(Empty):
            return queue.get(timeout=_WAKE_S)
