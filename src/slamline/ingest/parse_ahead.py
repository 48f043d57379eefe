"""Parsing recordings on many machines, ahead of an ingest.

Workers only keep originals and fill the cache of parsed files. The ordinary ingest follows and
finds that work done, so the archive is the same wherever the recordings were parsed. It alone
reports what is wrong with a delivery.
"""

import json
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from slamline.archive.archive import Archive, damaged_object
from slamline.archive.leases import lease
from slamline.archive.originals import delivery_object
from slamline.archive.stores.locations import is_bucket, open_store
from slamline.archive.stores.store import Store
from slamline.archive.work_lists import WorkList
from slamline.common.errors import SlamlineError, StorageError
from slamline.common.keys import digest
from slamline.common.threads import in_threads, usable_cores
from slamline.ingest.delivery.bucket_path import BucketPath
from slamline.ingest.delivery.containers import open_delivery
from slamline.ingest.delivery.folders import Place, changed_lately, name_of, place_of, state_of
from slamline.ingest.delivery.trial_files import hash_members, keep_members, stored_files
from slamline.ingest.reader_keys import format_keys
from slamline.ingest.recording.channel_sets import ChannelSets
from slamline.ingest.recording.parse_cache import ParseCache
from slamline.ingest.reread import stale_trials
from slamline.ingest.trial.faults import Findings
from slamline.ingest.trial.manifest import check_manifest, manifest_missing, read_manifest
from slamline.schemas.manifest.trial import Manifest

_LOG = logging.getLogger(__name__)

# The object that lists a trial's files, and those of them that make one run's recording.
RecordingFiles = tuple[str, tuple[str, ...]]


@dataclass(frozen=True)
class ParseJob:
    """Each of `trials` is a delivery's gs:// path, or the object that lists its kept files."""

    trials: WorkList[str]
    readers: str

    @property
    def store(self) -> Store:
        if digest(format_keys()) != self.readers:
            raise SlamlineError(
                "a worker's slamline or plug-ins differ from those of the machine that started "
                "the job; install the same on both"
            )
        return open_store(self.trials.location)


ParseRunner = Callable[[ParseJob], None]


def parse_deliveries(
    archive: Archive, runner: ParseRunner, deliveries: Sequence[Place], settle_s: float = 0
) -> None:
    """Workers fetch from a bucket themselves. Files on this machine are first put in the archive.

    A delivery that was refused before is mostly in the cache, and is not worth a job each night.
    """
    refused = archive.catalog().refused

    def offer(job: str, path: Place) -> str | None:
        if name_of(path) in refused or changed_lately(state_of(path, as_listed=True), settle_s):
            return None
        return str(path) if isinstance(path, BucketPath) else _keep(archive.store, job, path)

    with lease(archive, "ingest") as job:
        offered = in_threads(partial(offer, job), deliveries, usable_cores())
        _run(archive, job, runner, (trial for _, trial in offered if trial))


def parse_stale_trials(
    archive: Archive, runner: ParseRunner, only: Sequence[str] | None = None
) -> None:
    catalog = archive.catalog()
    stale = (name for name in stale_trials(archive, catalog) if only is None or name in only)
    inputs = [catalog.trials[name].current.inputs for name in stale]
    with lease(archive, "ingest") as job:
        _run(archive, job, runner, map(delivery_object, inputs))


def _run(archive: Archive, job: str, runner: ParseRunner, trials: Iterable[str]) -> None:
    if listed := WorkList.write(archive.store, job, "trials", str, trials):
        runner(ParseJob(listed, digest(format_keys())))


def list_recordings(job: ParseJob, trial: str) -> list[RecordingFiles]:
    """The first step on a worker: keep a delivery's originals, and say what its runs read."""
    store, found = job.store, list[RecordingFiles]()
    listing = _keep(store, job.trials.job, place_of(trial)) if is_bucket(trial) else trial
    if listing:
        with _left_to_ingest(), _opened(store, listing) as (parses, manifest):
            named = [run.file or manifest.recording.file for run in manifest.runs]
            for written in dict.fromkeys(named or [manifest.recording.file]):
                with _left_to_ingest():
                    files = (file for name in written for file in parses.files.find_all(name))
                    found.append((listing, tuple(dict.fromkeys(files))))
    return found


def parse_recording(job: ParseJob, recording: RecordingFiles) -> None:
    """The second step: turn one recording into signals."""
    store, (listing, files) = job.store, recording
    with _left_to_ingest(), _opened(store, listing) as (parses, manifest):
        ChannelSets(parses, manifest, Findings()).of(files)


def _keep(store: Store, job: str, path: Place) -> str | None:
    """Keep a delivery's originals, and return the object that lists them."""
    with _left_to_ingest(), open_delivery(path) as delivery:
        if not (delivery.faults or manifest_missing(delivery.members)):
            hashes = hash_members(delivery, store)
            keep_members(store, delivery, hashes, repair=False)
            store.write(listing := f"{job}/files/{digest(hashes)}", json.dumps(hashes).encode())
            return listing
    return None


@contextmanager
def _opened(store: Store, listing: str) -> Iterator[tuple[ParseCache, Manifest]]:
    with stored_files(store, json.loads(store.read(listing))) as files:
        checked = check_manifest(read_manifest(files, Findings()), files, Findings())
        yield ParseCache(store, files), checked.manifest


@contextmanager
def _left_to_ingest() -> Iterator[None]:
    """Only a store that cannot be used stops the job."""
    try:
        yield
    except Exception as error:
        if isinstance(error, StorageError) and not damaged_object(error):
            raise
        _LOG.info("parsing ahead failed", exc_info=True)
