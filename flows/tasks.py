"""The steps as Prefect tasks, and how a flow's state shows that part of its work failed."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from slamline.common.errors import ConflictError, SlamlineError, TransientStorageError
from slamline.flows import steps

P = ParamSpec("P")
R = TypeVar("R")

RETRY_DELAYS_S = [5.0, 30.0, 120.0]


class PartialFailureError(SlamlineError):
    """Fails a flow that did all that it could. `result` is what the flow would have returned."""

    def __init__(self, message: str, result: object = None) -> None:
        super().__init__(message)
        self.result = result


def _is_temporary(task: object, task_run: object, state: State[Any]) -> bool:
    """Only temporary errors are retried. A bad file or a full disk would fail again."""
    return isinstance(state.data, TransientStorageError | ConflictError)


def _as_task(step: Callable[P, R]) -> Task[P, R]:
    # The archive's own keys make work incremental, so Prefect caches and stores nothing.
    return Task(
        step,
        retries=len(RETRY_DELAYS_S),
        retry_delay_seconds=RETRY_DELAYS_S,
        retry_condition_fn=_is_temporary,
        cache_policy=NO_CACHE,
        persist_result=False,
    )


ingest_paths = _as_task(steps.ingest_paths)
ingest_inbox = _as_task(steps.ingest_inbox)
reread_trials = _as_task(steps.reread_trials)
methods_to_update = _as_task(steps.methods_to_update)
process_method = _as_task(steps.process_method)
review_snapshot = _as_task(steps.review_snapshot)
refresh_report = _as_task(steps.refresh_report)
