"""Filling every core with work that holds the interpreter's lock for much of its time.

Threads hand out the work. They do it themselves until a job proves large enough to repay starting
processes. From then on all but one of them pass it to a process, and wait.
"""

import gc
import logging
import os
import signal
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from queue import SimpleQueue
from typing import Any, Self, TypeVar

from slamline.common.threads import stop_if_asked

R = TypeVar("R")

_LOG = logging.getLogger(__name__)
_WAKE_S = 0.1
# As the command does for itself: one BLAS thread, and glibc keeps freed arrays for the next.
_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
}


class Process:
    """A new interpreter, as a fork would copy the locks and connections of other threads."""

    def __init__(self) -> None:
        # Unlike the standard library's, it does not run the user's script again.
        from loky.backend.process import LokyProcess

        self._pipe, theirs = Pipe()
        is_verbose = logging.getLogger().isEnabledFor(logging.INFO)
        self._process = LokyProcess(
            target=_serve, args=(theirs, is_verbose), env={**_ENVIRONMENT, **os.environ}
        )
        with theirs:
            self._process.start()
        self.has_failed = False

    def call(self, work: Callable[..., R], *arguments: object) -> R:
        """Work that fails there is done again here, so that its error is raised as itself."""
        self.has_failed = True
        with suppress(EOFError, OSError):
            self._pipe.send((work, arguments))
            while not self._pipe.poll(_WAKE_S):
                stop_if_asked()
            result: R = self._pipe.recv()
            self.has_failed = False
            return result
        stop_if_asked()
        _LOG.warning("a worker process ended; a thread takes its place")
        return work(*arguments)

    def end(self) -> None:
        self._process.terminate()
        self._process.join()


class Cores:
    """So many turns at working. Use it in a `with`, at whose end no process is left."""

    def __init__(self, count: int) -> None:
        self.count, self._free = count, threading.Semaphore(count)
        self._started: list[Process] = []
        self._idle: deque[Process] = deque()
        self._starting, self._may_start = threading.Lock(), True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        with self._starting:
            self._may_start = False
            for process in self._started:
                process.end()

    def start_processes(self) -> None:
        """One for each core but this process's own. Only the first call counts."""
        with self._starting:
            n_wanted, self._may_start = self.count - 1 if self._may_start else 0, False
            try:
                for _ in range(n_wanted):
                    self._started.append(process := Process())
                    self._idle.append(process)
            except OSError as error:
                _LOG.warning("a worker process cannot start (%s); a thread takes its place", error)

    @contextmanager
    def turn(self) -> Iterator[Process | None]:
        """Wait for a core. It comes with an idle process, if there is one."""
        while not self._free.acquire(timeout=_WAKE_S):
            stop_if_asked()
        process = None
        try:
            stop_if_asked()
            with suppress(IndexError):
                process = self._idle.popleft()
            yield process
        finally:
            if process and not process.has_failed:
                self._idle.append(process)
            self._free.release()

    def call(self, work: Callable[..., R], *arguments: object) -> R:
        """`work` must be safe to do twice, and all of this must be able to be pickled."""
        with self.turn() as process:
            return process.call(work, *arguments) if process else work(*arguments)


def _serve(pipe: Any, is_verbose: bool) -> None:
    # Ctrl-C is for the command, which then ends its processes.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(1_000_000)
    if is_verbose:
        logging.basicConfig(level=logging.INFO)
    else:
        logging.getLogger().addHandler(logging.NullHandler())
        warnings.simplefilter("ignore")
    asked: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        """The pipe closes when the command dies, however it dies, and the work must stop too."""
        try:
            while True:
                asked.put(pipe.recv())
        finally:
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            work, arguments = asked.get()
            pipe.send(work(*arguments))
    except BaseException:
        _LOG.info("a worker process failed", exc_info=True)
        os._exit(1)
