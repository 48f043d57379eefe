"""What the flows tell Prefect as they go: each delivery's state, warnings, and repairs."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

from prefect import Task, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.states import Completed, Failed

from slamline.fleet.review import MOST_PROBLEMS, Review
from slamline.flows.steps import current_observer, observed_by
from slamline.flows.summary import cause_of, place_of
from slamline.ingest.delivery.catalog_entry import DeliveryOutcome

_LEVELS = {"error": logging.ERROR, "warning": logging.WARNING, "info": logging.INFO}


@contextmanager
def logged() -> Iterator[list[str]]:
    """Copy to the flow's log what the steps tell their observer. The list gathers the repairs."""
    observer, logger, repairs = current_observer(), get_run_logger(), list[str]()

    def notice(message: str) -> None:
        repairs.append(message)
        logger.warning("%s", message)
        observer.notice(message)

    def announce(message: str) -> None:
        logger.info("%s", message)
        observer.announce(message)

    with observed_by(replace(observer, notice=notice, announce=announce)):
        yield repairs


def show_deliveries(deliveries: Sequence[DeliveryOutcome], kind: str = "delivery") -> None:
    """A task run for each, since rivals for one trial id are settled only once all are read."""
    for each in deliveries:
        _task_of(each, kind)(return_state=True)


def _task_of(delivery: DeliveryOutcome, kind: str) -> Task[[], State[Any]]:
    def show() -> State[Any]:
        gravest = sorted(delivery.findings, key=lambda finding: -_LEVELS[finding.severity])
        owner = {"trial_id": delivery.trial_id or delivery.delivery}
        _log([asdict(finding) | owner for finding in gravest[:MOST_PROBLEMS]], len(gravest))
        name = delivery.status.capitalize()
        if delivery.has_errors and delivery.status != "refused":
            name += " in part"
        state = Failed if delivery.has_errors else Completed
        return state(name=name, message=cause_of(delivery) or f"{delivery.n_runs} run(s)")

    # Prefect takes a task run's name for a template.
    name = delivery.delivery.replace("{", "{{").replace("}", "}}")
    return Task(show, name=kind, task_run_name=name, cache_policy=NO_CACHE, persist_result=False)


def show_review(review: Review) -> None:
    _log(review.problems, review.n_problems)


def _log(problems: Sequence[Mapping[str, Any]], n_in_all: int) -> None:
    logger = get_run_logger()
    for each in problems:
        level = _LEVELS[each["severity"]]
        logger.log(level, "%s: %s [%s]", place_of(each), each["message"], each["code"])
    if n_in_all > len(problems):
        logger.warning("%d more are in the table `problems`", n_in_all - len(problems))
