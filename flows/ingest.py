"""The flow that adds trials to an archive."""

from prefect import flow

from slamline.flows import tasks
from slamline.flows.logs import logged, show_deliveries
from slamline.flows.steps import describe_deliveries
from slamline.ingest.delivery.catalog_entry import DeliveryOutcome


@flow(name="slamline-ingest", persist_result=False)
def ingest_flow(
    archive: str,
    paths: list[str],
    keep_going: bool = False,
    beam_arguments: list[str] | None = None,
) -> list[DeliveryOutcome]:
    with logged():
        deliveries = tasks.ingest_paths(archive, paths, keep_going, beam_arguments or [])
    show_deliveries(deliveries)
    if any(each.has_errors for each in deliveries):
        raise tasks.PartialFailureError(describe_deliveries(deliveries), deliveries)
    return deliveries
