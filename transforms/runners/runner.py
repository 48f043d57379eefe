"""Running the pipeline on one of Beam's runners."""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from types import FrameType
from typing import TYPE_CHECKING, Any

import apache_beam as beam
from apache_beam.runners.runner import PipelineState

from slamline.common.errors import SlamlineError, own_error_in
from slamline.processing.job import Job, Workload
from slamline.transforms.parallel import PlannedJob, Workers, with_processes
from slamline.transforms.pipeline import build_pipeline
from slamline.transforms.runners.arguments import DASK_RUNNER, DATAFLOW_RUNNER
from slamline.transforms.runners.engines import Engine, choose_engine

if TYPE_CHECKING:
    from slamline.ingest.parse_ahead import ParseJob

Build = Callable[[Any, Workers], object]

# Some ten seconds of computing. A process takes two to start, which less work would not repay.
RESULTS_FOR_PROCESSES = 2500


@dataclass(frozen=True)
class BeamRunner:
    """`arguments` are Beam's own options, as on a command line.

    `announce` is told when a job with an id of its own starts, and if it is cancelled.
    """

    arguments: Sequence[str] = ()
    announce: Callable[[str], object] = str

    def __call__(self, job: Job, workload: Workload) -> None:
        def build(pipeline: Any, workers: Workers) -> None:
            build_pipeline(pipeline, PlannedJob(job, workload, workers))

        self.run(job.location, build, workload.n_results >= RESULTS_FOR_PROCESSES)

    def parse(self, job: "ParseJob") -> None:
        from slamline.transforms.parsing import build_parsing

        self.run(job.trials.location, partial(build_parsing, job))

    def is_distributed(self, location: str) -> bool:
        return choose_engine(self.arguments, location).threads is None

    def run(self, location: str, build: Build, is_large: bool = False) -> None:
        """Run a pipeline on the archive at `location`, and wait for it."""
        engine, name = choose_engine(self.arguments, location), None
        try:
            with ExitStack() as stack:
                if is_large and engine.threads:
                    stack.enter_context(with_processes(engine.threads))
                result = self._start(engine, build, stack)
                name = _name_of(result)
                state = result.wait_until_finish()
        except Exception as error:
            cause = _cause_of(error, name)
            raise cause from (cause.__cause__ or (None if cause is error else error))
        if state != PipelineState.DONE:
            raise SlamlineError(
                f"{name or 'the pipeline'} ended in the state {state}; nothing is published"
            )

    def _start(self, engine: Engine, build: Build, stack: ExitStack) -> Any:
        """The pipeline's result, which is cancelled if the stack ends in any exception."""
        if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:  # Prefect's own handler raises too.
            stack.enter_context(_on_sigterm(_exit))
        overrides, on_dask = {}, engine.runner == DASK_RUNNER
        if on_dask:
            from slamline.transforms.runners.dask_cluster import dask_overrides

            overrides = stack.enter_context(dask_overrides(engine))
        pipeline = beam.Pipeline(options=engine.options(**overrides))
        build(pipeline, Workers(engine.threads, reshuffle=not on_dask))
        with ExitStack() as submitting:
            if engine.runner == DATAFLOW_RUNNER:
                submitting.enter_context(_sigterm_put_off())
            result: Any = pipeline.run()
            if on_dask:
                stack.callback(result.client.close)
            stack.push(lambda _, error, __: self._cancel(result) if error else None)
        if name := _name_of(result):
            self.announce(f"Started {name}")
        return result

    def _cancel(self, result: Any) -> None:
        """Workers elsewhere would go on, at a cost, for a job that nobody will publish."""
        name = _name_of(result)
        try:
            if name and PipelineState.is_terminal(result.state):
                return
            result.cancel()
            outcome = f"Cancelled {name}"
        except Exception as error:
            outcome = f"Could not cancel {name} ({error}); cancel it yourself"
        if name:
            self.announce(outcome)


def _name_of(result: Any) -> str | None:
    return f"the job {result.job_id()}" if hasattr(result, "job_id") else None


@contextmanager
def _on_sigterm(handler: Callable[[int, FrameType | None], object]) -> Iterator[None]:
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, handler))
        yield


def _exit(number: int, _frame: object) -> None:
    raise SystemExit(128 + number)


@contextmanager
def _sigterm_put_off() -> Iterator[None]:
    """A job cannot be cancelled until its submission has been answered."""
    received = []
    try:
        with _on_sigterm(lambda number, _: received.append(number)):
            yield
    finally:
        if received:
            signal.raise_signal(signal.SIGTERM)


def _cause_of(error: Exception, job_name: str | None) -> BaseException:
    """Beam rewraps what a step raises, Ctrl-C too; from afar it arrives as a traceback's text."""
    cause: BaseException = error
    while getattr(cause, "_tagged_with_step", False) and cause.__context__:
        cause = cause.__context__
    if not isinstance(cause, Exception):
        return cause
    own = own_error_in(cause)
    whole = f"{job_name or 'the pipeline'} stopped: {type(cause).__name__}: {str(cause).strip()}"
    if own and job_name:
        own.args = (f"{own}\n{whole}",)
    return own or SlamlineError(whole)
