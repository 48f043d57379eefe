"""The flow that ingests what is new, and brings every method and the report up to date."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Literal

from prefect import flow
from prefect.artifacts import create_markdown_artifact

from slamline.common.errors import SlamlineError
from slamline.flows import tasks
from slamline.flows.logs import logged, show_deliveries, show_review
from slamline.flows.summary import Summary


@flow(name="slamline-nightly", persist_result=False)
def nightly(
    archive: str,
    inbox: str,
    settle_s: float = 2.0,
    beam_arguments: list[str] | None = None,
    report: str | None = None,
    units: Literal["us", "si"] = "us",
    keep_going: bool = False,
) -> Summary:
    """Every step runs even if an earlier one failed, and any failure fails the flow."""
    summary, began, arguments = Summary(), datetime.now(UTC), beam_arguments or []
    methods: list[str] = []
    with logged() as summary.repairs:
        with _carrying_on(summary, "ingest"):
            summary.deliveries = tasks.ingest_inbox(archive, inbox, settle_s, keep_going, arguments)
            show_deliveries(summary.deliveries)
        with _carrying_on(summary, "reading trials again"):
            summary.rereads = tasks.reread_trials(archive, None, arguments)
            show_deliveries(summary.rereads, "read again")
        with _carrying_on(summary, "listing the methods"):
            methods = tasks.methods_to_update(archive)
        for method in methods:
            with _carrying_on(summary, f"method {method}"):
                summary.outcomes.append(outcome := tasks.process_method(archive, method, arguments))
                if review := tasks.review_snapshot(archive, outcome.snapshot, began):
                    summary.reviews.append(review)
                    show_review(review)
        if report:
            with _carrying_on(summary, "the report"):
                summary.site = tasks.refresh_report(archive, report, units)
    create_markdown_artifact(summary.as_markdown(), key="slamline-nightly")
    if summary.failures:
        raise tasks.PartialFailureError("; ".join(summary.failures), summary)
    return summary


@contextmanager
def _carrying_on(summary: Summary, step: str) -> Iterator[None]:
    try:
        yield
    except (SlamlineError, OSError) as error:
        summary.faults.append(f"{step}: {error}")
