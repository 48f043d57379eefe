"""Taking deliveries into an archive: each is read by itself, and many committed at once."""

import tempfile
import time
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from os import PathLike

from slamline.archive.archive import Archive
from slamline.archive.leases import confirm_lease, lease
from slamline.archive.originals import load_delivery
from slamline.archive.signals import is_sound
from slamline.archive.trials import load_trial, save_trial, trial_object
from slamline.common.errors import CorruptObjectError, MissingObjectError
from slamline.common.progress import Progress, no_progress
from slamline.common.threads import in_threads, stop_if_asked, usable_cores
from slamline.ingest.delivery.catalog_entry import DeliveryOutcome, commit, settle
from slamline.ingest.delivery.folders import Place, find_deliveries, name_of
from slamline.ingest.delivery.reader import DeliveryReader, claimed_id, going_on, read_repairing
from slamline.ingest.delivery.trial_files import TrialFiles, stored_files
from slamline.ingest.duplicates import with_duplicates
from slamline.ingest.recording.parsers import Parsers
from slamline.schemas.records.catalog import Catalog, Revision, TrialEntry

COMMIT_INTERVAL_S = 5.0


def ingest(
    archive: Archive,
    paths: Iterable[str | PathLike[str] | Place],
    progress: Progress = no_progress,
    *,
    settle_s: float = 0,
    from_inbox: bool = False,
    repair: bool = False,
    keep_going: bool = False,
) -> list[DeliveryOutcome]:
    """Read the deliveries among these paths on every core, and commit them as they finish.

    A delivery waits if it changed in the last `settle_s`, or while it was read. One `from_inbox`
    never undoes a later correction. `repair` checks what is stored already, and replaces what is
    damaged. `keep_going` takes the sound runs of a trial that has faulty ones.
    """
    deliveries = find_deliveries(paths)
    reader = DeliveryReader(archive, archive.catalog(), settle_s, from_inbox, repair)
    parsers = Parsers(usable_cores())
    reader = replace(reader, parsers=parsers, keep_going=keep_going)
    is_alone = _without_rivals(deliveries)
    done: dict[int, list[DeliveryOutcome]] = {}
    pending: dict[int, list[DeliveryOutcome]] = {}

    def commit_pending(indices: Sequence[int]) -> None:
        confirm_lease(archive, held)
        committed = iter(commit(archive, (each for index in indices for each in pending[index])))
        done.update({index: [next(committed) for _ in pending.pop(index)] for index in indices})

    def read_one(path: Place, own_progress: Progress) -> DeliveryOutcome:
        return replace(reader, progress=own_progress).read(path)

    finished = _in_parallel(read_one, deliveries, progress, "Ingesting")
    with lease(archive, "ingest") as held, parsers, closing(finished):
        committed_at = -COMMIT_INTERVAL_S
        for index, outcome in finished:
            pending[index] = outcome.of_each_trial
            if time.monotonic() - committed_at >= COMMIT_INTERVAL_S:
                commit_pending([index for index in pending if is_alone[index]])
                committed_at = time.monotonic()
        commit_pending(sorted(pending))
    trials = archive.catalog().active_trials if done else {}
    return [_naming_duplicates(each, trials) for index in sorted(done) for each in done[index]]


def _naming_duplicates(
    outcome: DeliveryOutcome, trials: Mapping[str, TrialEntry]
) -> DeliveryOutcome:
    if not (outcome.candidate and (entry := trials.get(outcome.trial_id or ""))):
        return outcome
    return replace(outcome, findings=(*outcome.findings, *entry.current.duplicates))


def check(
    paths: Iterable[str | PathLike[str] | Place],
    progress: Progress = no_progress,
    *,
    keep_going: bool = False,
) -> list[DeliveryOutcome]:
    """What `ingest` would make of these in an empty archive: `ready` if it would take them."""
    deliveries = find_deliveries(paths)
    parsers = Parsers(usable_cores())

    def check_one(path: Place, own_progress: Progress) -> DeliveryOutcome:
        with tempfile.TemporaryDirectory(prefix="slamline-") as folder:
            archive = Archive.open(folder, create=True)
            reader = DeliveryReader(archive, Catalog(), in_place=True, keep_going=keep_going)
            return replace(reader, progress=own_progress, parsers=parsers).read(path)

    with parsers:
        checked = dict(_in_parallel(check_one, deliveries, progress, "Checking"))
    settled = settle([e for i in sorted(checked) for e in checked[i].of_each_trial], Catalog())
    return [replace(e, status="ready") if e.status == "ingested" else e for e in settled]


def restore(archive: Archive, revision: Revision) -> None:
    """Rebuild a revision's record and signals from the originals, where they are damaged."""
    with stored_files(archive.store, load_delivery(archive, revision.inputs)) as kept:
        files = TrialFiles(kept.hashes, kept.path_of, revision.unreadable)
        trials = going_on(read_repairing(archive, files)).trials
    for trial in trials:
        save_trial(archive, with_duplicates(trial, revision.duplicates))
    try:
        signals = load_trial(archive, revision.id).signals
    except (CorruptObjectError, MissingObjectError):
        signals = None
    if signals is None or not all(is_sound(archive.store, signal) for signal in signals):
        raise CorruptObjectError(
            f"{trial_object(revision.id)} cannot be rebuilt as it was, since this slamline reads "
            "its files differently; ingest the trial again"
        )


def _without_rivals(deliveries: Sequence[Place]) -> list[bool]:
    """Those that share a trial id or a name with another must be committed with it, at the end."""
    ids = [claimed_id(path) if len(deliveries) > 1 else None for path in deliveries]
    claims, names = Counter(ids), Counter(map(name_of, deliveries))
    return [
        (trial_id is None or claims[trial_id] == 1) and names[name_of(path)] == 1
        for trial_id, path in zip(ids, deliveries, strict=True)
    ]


def _in_parallel(
    work: Callable[[Place, Progress], DeliveryOutcome],
    paths: Sequence[Place],
    progress: Progress,
    activity: str,
) -> Generator[tuple[int, DeliveryOutcome], None, None]:
    """Each result with its index, as it comes. When closed, work stops at its next run."""

    def within_trial(own_activity: str, done: int, total: int) -> None:
        stop_if_asked()
        if len(paths) == 1 and total > 1:
            progress(own_activity, done, total)

    progress(activity, 0, len(paths))
    finished = in_threads(lambda i: work(paths[i], within_trial), range(len(paths)), usable_cores())
    with closing(finished):
        for count, each in enumerate(finished, 1):
            yield each
            progress(activity, count, len(paths))
