"""The flow that brings one method up to date."""

from datetime import UTC, datetime

from prefect import flow

from slamline.flows import tasks
from slamline.flows.logs import logged, show_deliveries, show_review
from slamline.flows.summary import Summary
from slamline.ingest.delivery.catalog_entry import DeliveryOutcome
from slamline.processing.process import Outcome


@flow(name="slamline-process", persist_result=False)
def process_flow(
    archive: str, method: str | None = None, beam_arguments: list[str] | None = None
) -> tuple[list[DeliveryOutcome], Outcome]:
    began, arguments = datetime.now(UTC), beam_arguments or []
    with logged():
        show_deliveries(rereads := tasks.reread_trials(archive, None, arguments), "read again")
        outcome = tasks.process_method(archive, method, arguments)
    if review := tasks.review_snapshot(archive, outcome.snapshot, began):
        show_review(review)
    if failures := Summary(rereads=rereads, outcomes=[outcome]).failures:
        raise tasks.PartialFailureError("; ".join(failures), (rereads, outcome))
    return rereads, outcome
