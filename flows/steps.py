"""The steps of the flows as plain functions, which the commands also call without Prefect."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING

from slamline.archive.archive import Archive
from slamline.archive.history import recorded
from slamline.archive.snapshots import find_snapshot
from slamline.common.errors import InputError
from slamline.common.progress import Progress, no_progress
from slamline.ingest.reader_keys import read_before_a_change
from slamline.processing.job import Job, Workload
from slamline.processing.methods import choose_method, methods_in_use
from slamline.processing.process import Outcome
from slamline.processing.steps import Runner
from slamline.upkeep.repair import Repairer, noted_damage

if TYPE_CHECKING:
    from slamline.fleet.review import Review
    from slamline.ingest.delivery.catalog_entry import DeliveryOutcome
    from slamline.ingest.delivery.folders import Place
    from slamline.ingest.parse_ahead import ParseRunner
    from slamline.report.site import Site


@dataclass(frozen=True)
class Observer:
    """Who is told of progress, repairs and remote jobs. A flow's parameters are only data."""

    progress: Progress = no_progress
    notice: Callable[[str], object] = logging.getLogger("slamline").warning
    announce: Callable[[str], object] = logging.getLogger("slamline").info


_observer = ContextVar("observer", default=Observer())  # noqa: B039  (it is immutable)


def current_observer() -> Observer:
    return _observer.get()


@contextmanager
def observed_by(observer: Observer) -> Iterator[None]:
    token = _observer.set(observer)
    try:
        yield
    finally:
        _observer.reset(token)


def on_beam(beam_arguments: Sequence[str]) -> Runner:
    def run(job: Job, workload: Workload) -> None:
        # Importing Beam takes seconds, which a job with nothing to do need not spend.
        from slamline.transforms.runners.runner import BeamRunner

        BeamRunner(beam_arguments, _observer.get().announce)(job, workload)

    return run


def _parsing_on_beam(location: str, beam_arguments: Sequence[str]) -> "ParseRunner | None":
    """None for this machine's threads, on which ingest parses without Beam."""
    if not beam_arguments:
        return None
    from slamline.transforms.runners.runner import BeamRunner

    runner = BeamRunner(beam_arguments, _observer.get().announce)
    return runner.parse if runner.is_distributed(location) else None


def _parse_ahead(
    archive: Archive, beam_arguments: Sequence[str], settle_s: float, deliveries: Sequence["Place"]
) -> None:
    if deliveries and (runner := _parsing_on_beam(archive.location, beam_arguments)):
        from slamline.ingest.parse_ahead import parse_deliveries

        parse_deliveries(archive, runner, deliveries, settle_s)


def process_method(location: str, method: str | None, beam_arguments: Sequence[str]) -> Outcome:
    """Bring a method up to date on Beam, repairing any damage on the way."""
    archive, observer = Archive.open(location), _observer.get()
    with recorded(archive, "process") as verdict:
        repairer = Repairer(archive, on_beam(beam_arguments), observer.progress, observer.notice)
        outcome = repairer.process(partial(choose_method, archive, method))
        verdict.succeeded, verdict.summary = not outcome.failed, str(outcome)
    return outcome


def ingest_paths(
    location: str,
    paths: Sequence[str],
    keep_going: bool = False,
    beam_arguments: Sequence[str] = (),
) -> list["DeliveryOutcome"]:
    from slamline.ingest.delivery.folders import find_deliveries
    from slamline.ingest.ingest import ingest

    # A mistyped path must not leave a new, empty archive behind.
    deliveries = find_deliveries(paths)
    if not any(path.exists() for path in deliveries):
        raise InputError(f"there is no trial at {', '.join(paths)}", "delivery_missing")
    archive, observer = Archive.open(location, create=True), _observer.get()

    def action(repair: bool) -> list["DeliveryOutcome"]:
        _parse_ahead(archive, beam_arguments, 0, deliveries)
        return ingest(archive, deliveries, observer.progress, repair=repair, keep_going=keep_going)

    return _ingesting(archive, action)


def ingest_inbox(
    location: str,
    inbox: str,
    settle_s: float,
    keep_going: bool = False,
    beam_arguments: Sequence[str] = (),
) -> list["DeliveryOutcome"]:
    from slamline.ingest.delivery import inbox as inboxes

    place = inboxes.find_inbox(inbox)
    archive, observer = Archive.open(location, create=True), _observer.get()
    action = partial(
        inboxes.ingest_inbox, archive, place, settle_s, observer.progress, keep_going=keep_going
    )
    ahead = partial(_parse_ahead, archive, beam_arguments, settle_s)
    return _ingesting(archive, partial(action, parse_ahead=ahead))


def reread_trials(
    location: str, only: Sequence[str] | None = None, beam_arguments: Sequence[str] = ()
) -> list["DeliveryOutcome"]:
    """Read again the trials that a changed reader reaches. Most nights, that costs one request."""
    archive, observer = Archive.open(location), _observer.get()
    repairer = Repairer(archive, report=observer.notice)
    if not read_before_a_change(repairer.repairing(archive.catalog)):
        return []
    from slamline.ingest.parse_ahead import parse_stale_trials
    from slamline.ingest.reread import reread

    with recorded(archive, "read again") as verdict:
        if runner := _parsing_on_beam(location, beam_arguments):
            repairer.repairing(partial(parse_stale_trials, archive, runner, only))
        trials = repairer.repairing(partial(reread, archive, observer.progress, only))
        verdict.succeeded = not any(each.has_errors for each in trials)
        verdict.summary = describe_deliveries(trials)
    return trials


def _ingesting(
    archive: Archive, action: Callable[..., list["DeliveryOutcome"]]
) -> list["DeliveryOutcome"]:
    with recorded(archive, "ingest") as verdict:
        repairer = Repairer(archive, report=_observer.get().notice)
        deliveries = repairer.repairing(partial(action, repair=bool(noted_damage(archive))))
        verdict.succeeded = not any(each.has_errors for each in deliveries)
        verdict.summary = describe_deliveries(deliveries)
    return deliveries


def describe_deliveries(deliveries: Sequence["DeliveryOutcome"]) -> str:
    counts = Counter(
        each.status + (" in part" if each.has_errors and each.status != "refused" else "")
        for each in deliveries
    )
    return ", ".join(f"{count} {status}" for status, count in counts.items()) or "nothing new"


def review_snapshot(location: str, snapshot_id: str, since: datetime) -> "Review | None":
    """What is new in a snapshot, unless it was there before this time."""
    from slamline.fleet.review import review

    snapshot = find_snapshot(archive := Archive.open(location), snapshot_id=snapshot_id)
    return review(archive, snapshot) if snapshot.created_at >= since else None


def refresh_report(location: str, out: str, units: str) -> "Site":
    """Bring the site in `out` up to the default method's current snapshot."""
    from slamline.report.site import write_site

    archive, progress = Archive.open(location), _observer.get().progress
    return write_site(archive, find_snapshot(archive), out, units=units, progress=progress)


def methods_to_update(location: str) -> list[str]:
    archive = Archive.open(location)
    return Repairer(archive, report=_observer.get().notice).repairing(
        partial(methods_in_use, archive)
    )
