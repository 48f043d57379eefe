"""Reading the kept originals again, for the trials that a change to a reader can reach."""

import tempfile
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from time import monotonic

from slamline.archive.archive import Archive
from slamline.archive.leases import confirm_lease, lease
from slamline.archive.originals import load_delivery, original_object
from slamline.archive.trials import load_trial
from slamline.common.errors import CorruptObjectError, MissingObjectError
from slamline.common.progress import Progress, no_progress
from slamline.common.threads import in_threads, stop_if_asked, usable_cores
from slamline.ingest.delivery.catalog_entry import (
    Candidate,
    DeliveryOutcome,
    entry_with,
    with_entries,
)
from slamline.ingest.delivery.containers import parts_of
from slamline.ingest.delivery.reader import DeliveryReader, going_on, naming_the_flag
from slamline.ingest.delivery.trial_files import TrialFiles, stored_files
from slamline.ingest.duplicates import duplicates_marked, recordings_of
from slamline.ingest.ingest import COMMIT_INTERVAL_S
from slamline.ingest.reader_keys import (
    PLUGIN,
    changed_readers,
    keys_then,
    read_before_a_change,
    reader_keys,
    reason_for,
)
from slamline.ingest.recording.parse_cache import reader_of
from slamline.ingest.recording.parsers import Parsers
from slamline.readers.detect import HEAD_BYTES, known_formats
from slamline.schemas.findings import Finding
from slamline.schemas.records.catalog import Catalog, Refusal, TrialEntry, name_when_reread

# Looking at the start of a file is mostly waiting for the store.
_LOOKING_THREADS = 16


def stale_trials(archive: Archive, catalog: Catalog) -> dict[str, list[str]]:
    """The trials to read again, each with the changed readers that reach it."""
    return {name: own for name, own in _reached(archive, catalog, catalog.trials).items() if own}


def reread(
    archive: Archive, progress: Progress = no_progress, only: Collection[str] | None = None
) -> list[DeliveryOutcome]:
    """Read the stale trials on every core. Each ends `revised`, `unchanged` or `refused`."""
    catalog = archive.catalog()
    if not (reached := _reached(archive, catalog, catalog.trials if only is None else only)):
        return []
    stale = [name for name, readers in reached.items() if readers]
    parsers = Parsers(usable_cores())
    reader = DeliveryReader(archive, catalog, progress=lambda *_: stop_if_asked(), parsers=parsers)
    pending = [_Reading(n, catalog.trials[n]) for n, readers in reached.items() if not readers]
    outcomes: list[DeliveryOutcome] = []
    finished = in_threads(lambda n: _read(reader, n, reached[n]), stale, usable_cores())
    with lease(archive, "ingest") as held, parsers, closing(finished):

        def commit() -> None:
            confirm_lease(archive, held)
            archive.update_catalog(partial(_entered, archive, pending))
            pending.clear()

        committed_at = monotonic()
        for _, reading in finished:
            pending.append(reading)
            outcomes.append(reading.outcome)
            progress("Reading trials again", len(outcomes), len(stale))
            if monotonic() - committed_at >= COMMIT_INTERVAL_S:
                commit()
                committed_at = monotonic()
        commit()
    return sorted(outcomes, key=lambda outcome: outcome.delivery)


def _reached(archive: Archive, catalog: Catalog, names: Collection[str]) -> dict[str, list[str]]:
    """The same for every trial that was read before some reader changed, reached or not."""
    changed, trials = read_before_a_change(catalog), catalog.trials

    def readers_reaching(name: str) -> list[str]:
        entry = trials[name]
        own, is_absent = changed_readers(catalog, entry), _absent_plugins(entry)
        if own and not is_absent:
            return own
        # Our own formats would take an absent plug-in's files for plain text or HDF5.
        others = [r for r in changed[name] if r.startswith(PLUGIN) or not is_absent]
        return sorted({*own, *_claiming(archive, entry, others)})

    due = [name for name in changed if name in names]
    return dict(sorted(in_threads(readers_reaching, due, _LOOKING_THREADS)))


def _absent_plugins(entry: TrialEntry) -> list[str]:
    present = reader_keys()
    return [name for name in entry.readers if name.startswith(PLUGIN) and name not in present]


class _PathOnDemand(type(Path())):  # type: ignore[misc]
    """Most formats know a file by its start alone, so it is fetched only if one opens it."""

    fetch: Callable[[Path], None] | None = None

    def __str__(self) -> str:
        text, fetch, self.fetch = str(super().__str__()), self.fetch, None
        if fetch:
            fetch(Path(text))
        return text


def _claiming(archive: Archive, entry: TrialEntry, changed: Collection[str]) -> set[str]:
    """Those of the new or changed formats that would take a file from the one that read it."""
    formats = [f for f in known_formats() if reader_of(f) in {*changed, *entry.readers}]
    while formats and reader_of(formats[-1]) not in changed:
        formats.pop()
    if not formats:
        return set()
    found, store = set(), archive.store
    try:
        trial = load_trial(archive, entry.current.id)
        names = {file for run in trial.runs for c in run.channels.values() for file in c.files}
        names |= {str(finding.file) for finding in trial.findings if finding.severity == "error"}
        for name in names & trial.files.keys():
            original = original_object(trial.files[name])
            with store.open(original) as file, tempfile.TemporaryDirectory() as folder:
                head, path = file.read(HEAD_BYTES), _PathOnDemand(folder, parts_of(name)[-1])
                path.fetch = partial(store.link, original)
                found.add(next((reader_of(f) for f in formats if f.recognises(path, head)), ""))
    except (CorruptObjectError, MissingObjectError):
        # Reading it again rebuilds what can be, and names the rest.
        return set(map(reader_of, formats)).intersection(changed)
    return found.intersection(changed)


@dataclass(frozen=True)
class _Reading:
    """What came of a trial whose entry was `before`.

    After a refusal that may be temporary, the readers that are `still_due` stay marked as changed.
    Its run log may give `new_trials` for other craft, and leave no run to this one: `is_dropped`.
    """

    trial_id: str
    before: TrialEntry
    candidate: Candidate | None = None
    findings: tuple[Finding, ...] = ()
    readers: frozenset[str] = frozenset()
    still_due: Sequence[str] = ()
    new_trials: Mapping[str, Candidate] = field(default_factory=dict)
    is_dropped: bool = False

    @property
    def outcome(self) -> DeliveryOutcome:
        refused = DeliveryOutcome(self.trial_id, self.trial_id, "refused", findings=self.findings)
        if self.candidate is None:
            return replace(refused, status="revised") if self.is_dropped else refused
        is_same = self.candidate.revision.id == self.before.current.id_as_read
        return replace(refused, status="unchanged" if is_same else "revised")


def _read(reader: DeliveryReader, trial_id: str, changed: list[str]) -> _Reading:
    archive, entry = reader.archive, reader.catalog.trials[trial_id]
    revision = entry.current

    def refused(causes: Iterable[Finding], temporary: bool) -> _Reading:
        errors = [each for each in causes if each.severity == "error"]
        message = (
            f"{reason_for(changed)}, but its last good revision stays in use: {errors[0].message}"
        )
        findings = (Finding("error", "reread_refused", message), *errors)
        return _Reading(trial_id, entry, None, findings, still_due=changed if temporary else ())

    is_claimed = any(name.startswith(PLUGIN) and name not in entry.readers for name in changed)
    if (absent := _absent_plugins(entry)) and not is_claimed:
        message = f"it was read with the {absent[0]}, which is broken or not installed here"
        return refused([Finding("error", "plugin_broken", message)], temporary=True)
    try:
        with stored_files(archive.store, load_delivery(archive, revision.inputs)) as kept:
            read = reader.read_files(TrialFiles(kept.hashes, kept.path_of, revision.unreadable))
    except (CorruptObjectError, MissingObjectError) as error:
        message = str(error).replace(f" in {archive.location}", "")
        return refused([Finding("error", "file_unreadable", message)], temporary=True)
    read = going_on(read) if revision.keep_going else naming_the_flag(read)
    if read.trial is None:
        # With no readers, it stopped short for want of memory or disk, or for a fault in slamline.
        return replace(refused(read.findings, not read.readers), readers=read.readers)
    as_before = {name: getattr(revision, name) for name in ("delivery", "keep_going", "unreadable")}
    new = {
        trial.id: Candidate.saved(archive, trial, read.readers, **as_before)
        for trial in read.trials
        if trial.id == trial_id or not (entry.withdrawn or trial.id in reader.catalog.trials)
    }
    candidate = new.pop(trial_id, None)
    with suppress(CorruptObjectError, MissingObjectError):
        known = set(load_trial(archive, revision.id).findings)
        read = replace(read, findings=tuple(f for f in read.findings if f not in known))
    reading = _Reading(trial_id, entry, candidate, read.findings)
    return replace(reading, new_trials=new, is_dropped=candidate is None)


def _entered(archive: Archive, readings: Sequence[_Reading], catalog: Catalog) -> Catalog:
    entries: dict[str, tuple[TrialEntry, Mapping[str, str]]] = {}
    refused, now = dict(catalog.refused), reader_keys()
    for each in readings:
        entry, name = catalog.trials[each.trial_id], name_when_reread(each.trial_id)
        if _what_was_read(entry) != _what_was_read(each.before):
            continue  # Another job has revised it meanwhile.
        then = keys_then(catalog, entry)
        entries |= {
            trial_id: (entry_with(catalog, trial_id, new), now)
            for trial_id, new in each.new_trials.items()
            if trial_id not in catalog.trials
        }
        if each.is_dropped:
            entries[each.trial_id] = entry.model_copy(update={"withdrawn": True}), now
            continue
        if each.candidate:
            entries[each.trial_id] = entry_with(catalog, each.trial_id, each.candidate), now
            refused.pop(name, None)
            continue
        if each.findings:
            refused[name] = Refusal(trial_id=each.trial_id, findings=each.findings)
            entry = _indexed(archive, entry)
        if each.still_due:
            entries[each.trial_id] = entry, {**then, **dict.fromkeys(each.still_due, "")}
        else:
            readers = tuple(sorted({*entry.readers, *each.readers}))
            keys = {name: then[name] for name in _absent_plugins(entry)} | now
            entries[each.trial_id] = entry.model_copy(update={"readers": readers}), keys
    new = with_entries(catalog, entries).model_copy(update={"refused": refused})
    return duplicates_marked(archive, catalog, new)


def _what_was_read(entry: TrialEntry) -> object:
    return entry.current.id_as_read, entry.read_with, entry.withdrawn


def _indexed(archive: Archive, entry: TrialEntry) -> TrialEntry:
    """Old releases did not list a trial's recordings in the catalog."""
    with suppress(CorruptObjectError, MissingObjectError):
        recordings = entry.recordings or recordings_of(load_trial(archive, entry.current.id))
        return entry.model_copy(update={"recordings": recordings})
    return entry
