"""Reading one delivery: its originals, then its signals and record."""

import logging
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from slamline.archive.archive import Archive
from slamline.archive.originals import save_delivery
from slamline.archive.signals import is_sound, signal_object
from slamline.archive.trials import load_trial
from slamline.common.errors import CorruptObjectError, MissingObjectError, StorageError
from slamline.common.progress import Progress, no_progress
from slamline.ingest.delivery.catalog_entry import Candidate, DeliveryOutcome, settle
from slamline.ingest.delivery.containers import READ_FAULTS, open_delivery, unopened
from slamline.ingest.delivery.folders import Delivery, Place, changed_lately, name_of, state_of
from slamline.ingest.delivery.trial_files import (
    StillArrivingError,
    TrialFiles,
    hash_members,
    keep_members,
    keep_small_files,
    stored_files,
)
from slamline.ingest.recording.parse_cache import ParseCache
from slamline.ingest.recording.parsers import Parsers
from slamline.ingest.trial.manifest import manifest_missing
from slamline.ingest.trial.reader import TrialOutcome, read_trial
from slamline.readers.limits import MAX_MANIFEST_BYTES
from slamline.schemas.findings import Finding
from slamline.schemas.manifest.trial import MANIFEST_NAME
from slamline.schemas.records.catalog import Catalog
from slamline.schemas.validation import read_toml

_LOG = logging.getLogger(__name__)
# Readers say what they lack. These are the manifest's keys that supply it.
_KEYS_FOR = {
    "rate_missing": "`rate` under [recording]",
    "time_unit_missing": "`time_unit` or `rate` under [recording]",
    "gain_missing": "`gain` and `unit` in the channel's table",
}


@dataclass(frozen=True)
class DeliveryReader:
    """`in_place` reads a folder where it lies and keeps no originals, for a check."""

    archive: Archive
    catalog: Catalog
    settle_s: float = 0
    from_inbox: bool = False
    repair: bool = False
    in_place: bool = False
    progress: Progress = no_progress
    parsers: Parsers | None = None
    keep_going: bool = False
    # Of trials that are ingested together, none is the first by chance.
    began: datetime = field(default_factory=lambda: datetime.now(UTC))

    def read(self, path: Place) -> DeliveryOutcome:
        name, before = name_of(path), state_of(path)
        if file := changed_lately(before, self.settle_s):
            return _waiting(name, f"{name_of(file)} changed in the last {self.settle_s:g} s")
        opened: set[str] = set()
        try:
            with open_delivery(path) as delivery:
                outcome = self._read_opened(path, delivery, opened)
        except StillArrivingError as error:
            return _waiting(name, f"{error} changed while it was read")
        changed = {file for file, _ in state_of(path).items() ^ before.items()}
        if path.is_dir() and not self.settle_s:
            # The command's own log may be growing in the folder.
            changed &= {path / file for file in opened}
        if changed:
            return _waiting(name, f"{min(map(name_of, changed))} changed while it was read")
        (outcome,) = settle([outcome], self.catalog)
        return self._guard_replacement(outcome) if outcome.status == "revised" else outcome

    def _guard_replacement(self, outcome: DeliveryOutcome) -> DeliveryOutcome:
        """A manifest copied from another trial, id and all, must not replace it without a word."""
        entry = self.catalog.trials[outcome.trial_id or ""]
        if outcome.candidate and outcome.candidate.revision.inputs == entry.current.inputs:
            return outcome
        try:
            old = load_trial(self.archive, entry.current.id).signals
        except (CorruptObjectError, MissingObjectError):
            return outcome
        if not old or entry.withdrawn or (outcome.candidate and old & outcome.candidate.signals):
            return outcome
        if self.from_inbox and outcome.delivery != entry.current.delivery:
            message = (
                f"the trial {outcome.trial_id!r} was ingested from {entry.current.delivery}, with "
                "other recordings; give this trial its own id, or run `slamline ingest` on it to "
                "replace the stored one"
            )
            return outcome.noting("refused", Finding("error", "trial_id_taken", message))
        message = (
            "this replaces a stored trial that has the same id but entirely different "
            "recordings; if they are two trials, give this one its own id and ingest both again"
        )
        warning = Finding("warning", "trial_replaced", message)
        return replace(outcome, findings=(warning, *outcome.findings))

    def _read_opened(self, path: Place, delivery: Delivery, opened: set[str]) -> DeliveryOutcome:
        missing = manifest_missing(delivery.members)
        if missing and (path.is_dir() or not delivery.faults):
            # It may be any folder, named by mistake, so nothing of it is read or kept.
            causes = tuple(delivery.faults) or (missing,)
            return DeliveryOutcome(name_of(path), None, "refused", findings=causes)
        store, is_safe = self.archive.store, not delivery.faults
        known, sound = ({}, set()) if self.in_place else keep_small_files(store, delivery)
        hashes = hash_members(delivery, store, known) if is_safe or not path.is_file() else {}
        faults, unreadable = tuple(delivery.faults), tuple[Finding, ...]()
        if faults and is_safe and manifest_missing(hashes) is None:
            faults, unreadable = (), faults
            if path.is_file():
                # What is left of the damaged files is only in their container.
                delivery.members |= (whole := unopened(path)).members
                hashes |= hash_members(whole, store)
        if faults and path.is_file():
            hashes = hash_members(delivery := unopened(path), store)
        refused = DeliveryOutcome(name_of(path), None, "refused", findings=faults, files=hashes)
        folder = delivery.folder if self.in_place else None
        if not folder:
            others = {n: h for n, h in hashes.items() if n not in (sound if self.repair else known)}
            sound |= keep_members(store, delivery, others, self.repair)
        if faults:
            return refused
        with stored_files(store, hashes, delivery, sound) as stored:

            def path_of(name: str) -> Path:
                opened.add(name)
                return folder / name if folder else stored.path_of(name)

            reading = self.read_files(TrialFiles(hashes, path_of, unreadable))
        keep_going = self.keep_going or self._went_on_before(reading)
        reading = going_on(reading) if keep_going else naming_the_flag(reading)
        read = replace(
            refused, trial_id=reading.trial_id, findings=tuple(map(_with_key, reading.findings))
        )
        revision: dict[str, Any] = {"delivery": read.delivery, "ingested_at": self.began}
        revision |= {"keep_going": keep_going, "unreadable": unreadable}
        outcomes = [
            replace(
                read,
                trial_id=trial.id,
                status="ingested",
                n_runs=len(trial.runs),
                findings=tuple(map(_with_key, trial.findings)),
                candidate=Candidate.saved(
                    self.archive, trial, reading.readers, from_inbox=self.from_inbox, **revision
                ),
            )
            for trial in reading.trials
        ]
        return replace(outcomes[0], others=tuple(outcomes[1:])) if outcomes else read

    def _went_on_before(self, reading: TrialOutcome) -> bool:
        """Files that were taken with --keep-going are not refused each night that they lie here."""
        part = next(iter(going_on(reading).trials), None) if reading.sound_part else None
        if not (self.from_inbox and part and (entry := self.catalog.trials.get(part.id))):
            return False
        inputs = save_delivery(self.archive, part.files)
        return any(each.keep_going and each.inputs == inputs for each in entry.revisions)

    def read_files(self, files: TrialFiles) -> TrialOutcome:
        try:
            if self.repair:
                return read_repairing(self.archive, files)
            return read_trial(
                ParseCache(self.archive.store, files), None, self.progress, self.parsers
            )
        except (StorageError, StillArrivingError):
            raise
        except Exception as error:  # No one trial may stop the others, whatever is in its files.
            _LOG.info("reading a trial failed", exc_info=True)
            message = f"reading it failed with {error!r}, which is a fault in slamline"
            return TrialOutcome(None, None, (Finding("error", "ingest_failed", message),))


def claimed_id(path: Place) -> str | None:
    """The trial id in a delivery's manifest, found without reading its other files."""
    with open_delivery(path) as delivery, suppress(*READ_FAULTS, ValueError, KeyError, TypeError):
        for name, opener in delivery.members.items():
            if name.lower() == MANIFEST_NAME:
                with opener() as file, tempfile.TemporaryDirectory(prefix="slamline-") as folder:
                    (copy := Path(folder, name)).write_bytes(file.read(MAX_MANIFEST_BYTES))
                    return str(read_toml(copy)["trial"]["id"])
    return None


def read_repairing(archive: Archive, files: TrialFiles) -> TrialOutcome:
    """A parse is redone when one of its signals is missing, so damaged ones are removed."""
    reading = read_trial(ParseCache(archive.store, files))
    signals = trial.signals if (trial := going_on(reading).trial) else ()
    damaged = [signal for signal in signals if not is_sound(archive.store, signal)]
    for signal in damaged:
        archive.store.delete(signal_object(signal))
    return read_trial(ParseCache(archive.store, files)) if damaged else reading


def going_on(reading: TrialOutcome) -> TrialOutcome:
    """What --keep-going makes of it."""
    part = reading.sound_part
    return replace(reading, trial=part, findings=part.findings) if part else reading


def naming_the_flag(reading: TrialOutcome) -> TrialOutcome:
    if not (part := reading.sound_part):
        return reading
    first = next(finding for finding in reading.findings if finding.severity == "error")
    advice = f"with --keep-going, the {len(part.runs)} sound run(s) would be ingested"
    advised = replace(first, message=f"{first.message} ({advice})")
    return replace(reading, findings=tuple(advised if f is first else f for f in reading.findings))


def _with_key(finding: Finding) -> Finding:
    keys = _KEYS_FOR.get(finding.code)
    return replace(finding, message=f"{finding.message} (set {keys})") if keys else finding


def _waiting(name: str, cause: str) -> DeliveryOutcome:
    finding = Finding("info", "still_arriving", f"{cause}, so it may still be arriving")
    return DeliveryOutcome(name, None, "waiting", findings=(finding,))
