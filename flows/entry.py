"""How the commands start work: as a Prefect flow, or by calling the same step directly."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar, cast

from slamline.common.errors import InputError
from slamline.common.keys import digest
from slamline.flows import steps
from slamline.flows.server import configured_api_url, prefect_server
from slamline.processing.process import Outcome

if TYPE_CHECKING:
    from slamline.flows.summary import Summary
    from slamline.ingest.delivery.catalog_entry import DeliveryOutcome

R = TypeVar("R")


def run_ingest(
    archive: str, paths: Sequence[str], keep_going: bool = False, beam_arguments: Sequence[str] = ()
) -> list["DeliveryOutcome"]:
    if not configured_api_url():
        return steps.ingest_paths(archive, paths, keep_going, beam_arguments)
    with prefect_server():
        from slamline.flows.ingest import ingest_flow

        return _result_of(
            lambda: ingest_flow(archive, list(paths), keep_going, list(beam_arguments))
        )


def run_process(
    archive: str, method: str | None, beam_arguments: Sequence[str]
) -> tuple[list["DeliveryOutcome"], Outcome]:
    """The trials that were read again first, and what came of processing."""
    if not configured_api_url():
        rereads = steps.reread_trials(archive, None, beam_arguments)
        return rereads, steps.process_method(archive, method, beam_arguments)
    with prefect_server():
        from slamline.flows.process import process_flow

        return _result_of(lambda: process_flow(archive, method, list(beam_arguments)))


def run_nightly(parameters: dict[str, Any], meanwhile: Callable[[], object] = dict) -> "Summary":
    """`meanwhile` is called first, while Prefect's server starts."""
    with prefect_server(meanwhile=meanwhile):
        from slamline.flows.nightly import nightly

        return _result_of(partial(cast(Callable[..., "Summary"], nightly), **parameters))


def serve_nightly(
    parameters: dict[str, Any],
    cron: str,
    timezone: str | None,
    port: int | None,
    announce: Callable[[str], object],
) -> None:
    """Run the nightly flow on a schedule until interrupted. `announce` gets the server's URL."""
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from slamline.flows.nightly import nightly

    try:
        schedule = Cron(cron, timezone=timezone)
    except ValueError as error:
        raise InputError(f"--cron or --timezone is not valid: {error}", "bad_schedule") from error
    with prefect_server(scheduling=True, port=port) as url:
        announce(url)
        nightly.serve(
            # Two archives that share a server must not share a deployment.
            name=f"nightly-{digest(parameters['archive'])[:8]}",
            description=f"Keeps {parameters['archive']} up to date.",
            schedule=schedule,
            parameters=parameters,
            limit=1,
            print_starting_message=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )


def _result_of(run_flow: Callable[[], R]) -> R:
    """A flow's result, also where it ended in a failed state because part of its work did."""
    from slamline.flows.tasks import PartialFailureError

    try:
        return run_flow()
    except PartialFailureError as failure:
        return cast(R, failure.result)
