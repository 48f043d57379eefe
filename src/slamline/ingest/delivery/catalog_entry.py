"""A delivery that has been read, and entering it in the catalog."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any, Literal, Self

from slamline.archive.archive import Archive
from slamline.archive.originals import save_delivery
from slamline.archive.trials import save_trial
from slamline.common.keys import digest
from slamline.ingest.duplicates import duplicates_marked, recordings_of
from slamline.ingest.reader_keys import changed_readers, reader_keys, reason_for
from slamline.schemas.findings import Finding
from slamline.schemas.records.catalog import (
    Catalog,
    Refusal,
    Revision,
    TrialEntry,
    name_when_reread,
)
from slamline.schemas.records.trial import TrialRecord

Status = Literal["ingested", "revised", "unchanged", "refused", "waiting", "ready"]


@dataclass(frozen=True)
class Candidate:
    """A revision that is stored, and what the catalog needs to know of it."""

    revision: Revision
    craft_id: str
    n_channel_runs: int
    signals: frozenset[str]
    recordings: str
    readers: tuple[str, ...]
    from_inbox: bool
    part_of: str | None

    @classmethod
    def saved(
        cls,
        archive: Archive,
        trial: TrialRecord,
        readers: Iterable[str],
        *,
        from_inbox: bool = False,
        **fields: Any,
    ) -> Self:
        """Store a trial's record, and the list of its files. `fields` are those of `Revision`."""
        revision = Revision(
            id=save_trial(archive, trial),
            inputs=save_delivery(archive, trial.files),
            n_errors=sum(finding.severity == "error" for finding in trial.findings),
            **{"ingested_at": datetime.now(UTC), **fields},
        )
        size = sum(len(run.channels) for run in trial.runs)
        read = recordings_of(trial), tuple(sorted(readers))
        return cls(revision, trial.craft.id, size, trial.signals, *read, from_inbox, trial.part_of)


@dataclass(frozen=True)
class DeliveryOutcome:
    """`delivery` is the name of the folder or container. Only `commit` makes the status final."""

    delivery: str
    trial_id: str | None
    status: Status
    n_runs: int = 0
    findings: tuple[Finding, ...] = ()
    files: Mapping[str, str] = field(default_factory=dict, repr=False)
    candidate: Candidate | None = field(default=None, repr=False)
    others: tuple["DeliveryOutcome", ...] = field(default=(), repr=False)

    @property
    def of_each_trial(self) -> list["DeliveryOutcome"]:
        """A run log of many craft gives a trial for each. This is the first, with the `others`."""
        return [replace(self, others=()), *self.others]

    @property
    def has_errors(self) -> bool:
        """Whether it was refused, or some of it was left out."""
        return self.status == "refused" or any(f.severity == "error" for f in self.findings)

    def noting(self, status: Status, finding: Finding) -> "DeliveryOutcome":
        """With its status settled, for this reason."""
        findings = (finding, *self.findings)
        return replace(self, status=status, findings=findings, candidate=None)


def commit(archive: Archive, outcome: Iterable[DeliveryOutcome]) -> list[DeliveryOutcome]:
    """Enter deliveries in the catalog in one step, and return them with their final statuses."""
    batch, settled = list(outcome), list[DeliveryOutcome]()

    def change(catalog: Catalog) -> Catalog:
        settled[:] = settle(batch, catalog)
        entered = _without_dropped(_entered(catalog, settled), settled)
        return duplicates_marked(archive, catalog, entered)

    if any(each.status != "waiting" for each in batch):
        archive.update_catalog(change)
    return settled or batch


def settle(batch: Sequence[DeliveryOutcome], catalog: Catalog) -> list[DeliveryOutcome]:
    """What would become of each delivery, given the catalog and the others."""
    settled = [_alone(catalog.trials.get(each.trial_id or ""), each) for each in batch]
    claims = defaultdict(list)
    for index, each in enumerate(settled):
        if each.candidate:
            claims[each.trial_id].append(index)
    for trial_id, indices in claims.items():
        rivals = _among_rivals(catalog.trials.get(trial_id or ""), [settled[i] for i in indices])
        for index, each in zip(indices, rivals, strict=True):
            settled[index] = each
    return settled


def _alone(entry: TrialEntry | None, outcome: DeliveryOutcome) -> DeliveryOutcome:
    if (candidate := outcome.candidate) is None:
        return outcome
    if entry is None:
        return replace(outcome, status="ingested")
    if candidate.revision.id == entry.current.id_as_read:
        if entry.withdrawn:
            message = "this trial is withdrawn; to include it again, run `slamline withdraw --undo`"
            return outcome.noting("unchanged", Finding("info", "trial_withdrawn", message))
        return replace(outcome, status="unchanged")
    if candidate.from_inbox and _is_outdated(entry, candidate):
        return _superseded(outcome)
    if candidate.craft_id != entry.craft_id and not entry.withdrawn:
        message = (
            f"the trial id {outcome.trial_id!r} belongs to the craft {entry.craft_id!r}; give "
            "this trial another id, or, to correct the craft, withdraw the stored trial first"
        )
        return outcome.noting("refused", Finding("error", "trial_id_taken", message))
    return replace(outcome, status="revised")


def _is_outdated(entry: TrialEntry, candidate: Candidate) -> bool:
    delivery = candidate.revision.inputs
    return delivery != entry.current.inputs and any(
        delivery == revision.inputs for revision in entry.revisions
    )


def _superseded(outcome: DeliveryOutcome) -> DeliveryOutcome:
    message = "a corrected version of this trial was ingested later, so these files are ignored"
    finding = Finding("info", "superseded", message)
    return replace(outcome, findings=()).noting("unchanged", finding)


def _among_rivals(
    entry: TrialEntry | None, rivals: Sequence[DeliveryOutcome]
) -> list[DeliveryOutcome]:
    """Deliveries of one trial id. One may correct the current one if they share a recording."""
    offers = [(each, each.candidate) for each in rivals if each.candidate]
    held = next((offer for each, offer in offers if each.status == "unchanged"), None)
    outdated = [bool(entry and held and _is_outdated(entry, offer)) for _, offer in offers]
    new = {
        offer.revision.id: each
        for (each, offer), is_outdated in reversed(list(zip(offers, outdated, strict=True)))
        if each.status != "unchanged" and not is_outdated
    }
    settled = []
    for (each, offer), is_outdated in zip(offers, outdated, strict=True):
        if is_outdated:
            settled.append(_superseded(each))
        elif each.status == "unchanged":
            settled.append(each)
        elif len(new) > 1 or (held and not held.signals & offer.signals):
            settled.append(_clashing(each, rivals))
        else:
            is_first = new[offer.revision.id] is each
            settled.append(each if is_first else replace(each, status="unchanged", candidate=None))
    return settled


def _clashing(outcome: DeliveryOutcome, rivals: Sequence[DeliveryOutcome]) -> DeliveryOutcome:
    others = " and ".join(each.delivery for each in rivals if each is not outcome)
    message = (
        f"{others} also uses the trial id {outcome.trial_id!r}, with other contents; "
        "give each trial its own id, or ingest only the correct one"
    )
    return outcome.noting("refused", Finding("error", "trial_id_taken", message))


def _entered(catalog: Catalog, settled: Sequence[DeliveryOutcome]) -> Catalog:
    entries: dict[str, TrialEntry] = {}
    # A revision goes in last, so that an unchanged copy of the one before cannot cover it.
    for each in sorted(settled, key=lambda each: each.status != "unchanged"):
        if each.trial_id and each.candidate:
            entries[each.trial_id] = entry_with(catalog, each.trial_id, each.candidate)
    names = {each.delivery for each in settled if each.status != "waiting"}
    names |= set(map(name_when_reread, entries))
    accepted = {each.trial_id for each in settled if each.status in ("ingested", "revised")}
    refused = {
        name: refusal
        for name, refusal in catalog.refused.items()
        if name not in names and refusal.trial_id not in accepted
    }
    for each in (each for each in settled if each.status == "refused"):
        # Deliveries from two folders may have one name.
        twin = refused.get(each.delivery, Refusal(trial_id=None, findings=()))
        kept = {f"{name}/{sha256}": sha256 for name, sha256 in twin.files.items()}
        refused[each.delivery] = Refusal(
            trial_id=each.trial_id,
            findings=(*twin.findings, *each.findings),
            files={**kept, **each.files},
        )
    now = reader_keys()
    catalog = with_entries(catalog, {name: (entry, now) for name, entry in entries.items()})
    return catalog.model_copy(update={"refused": refused})


def _without_dropped(catalog: Catalog, settled: list[DeliveryOutcome]) -> Catalog:
    """Withdraw the trial of a craft that its run log has ceased to name, and say so in `settled`.

    Otherwise the runs of a craft whose name was corrected would count twice.
    """
    trials, given = dict(catalog.trials), {each.trial_id for each in settled}
    latest = {
        each.candidate.part_of or each.trial_id: index
        for index, each in enumerate(settled)
        if each.candidate
    }
    for name, entry in catalog.active_trials.items():
        if name in given or (index := latest.get(entry.part_of or name)) is None:
            continue
        # A trial with recordings from another delivery may have this id by mistake.
        if entry.n_channel_runs == 0 or entry.current.delivery == settled[index].delivery:
            trials[name] = entry.model_copy(update={"withdrawn": True})
            message = f"the trial {name!r} is withdrawn, as no run is of {entry.craft_id} any more"
            findings = (*settled[index].findings, Finding("info", "trial_withdrawn", message))
            settled[index] = replace(settled[index], findings=findings)
    return catalog.model_copy(update={"trials": trials})


def with_entries(
    catalog: Catalog, entries: Mapping[str, tuple[TrialEntry, Mapping[str, str]]]
) -> Catalog:
    """Each entry comes with the readers' keys that it was read with. Most share them."""
    trials, versions = dict(catalog.trials), dict(catalog.reader_keys)
    for name, (entry, keys) in entries.items():
        versions[version := digest(keys)[:16]] = dict(keys)
        trials[name] = entry.model_copy(update={"read_with": version})
    in_use = {entry.read_with for entry in trials.values()}
    versions = {version: keys for version, keys in versions.items() if version in in_use}
    return catalog.model_copy(update={"trials": trials, "reader_keys": versions})


def entry_with(catalog: Catalog, trial_id: str, new: Candidate) -> TrialEntry:
    old = catalog.trials.get(trial_id)
    revisions, revision = old.revisions if old else (), new.revision
    if old and old.current.id_as_read == revision.id:
        revisions, revision = revisions[:-1], old.current
    elif old and old.current.inputs == revision.inputs:
        readers = changed_readers(catalog, old) or sorted(set(new.readers) - set(old.readers))
        revision = revision.model_copy(update={"reason": f"read again, as {reason_for(readers)}"})
    return TrialEntry(
        craft_id=new.craft_id,
        n_channel_runs=new.n_channel_runs,
        revisions=(*revisions, revision),
        recordings=new.recordings,
        readers=new.readers,
        part_of=new.part_of,
        # Newer code reading the same files is no reason to bring a trial back.
        withdrawn=bool(old and old.withdrawn and old.current.inputs == revision.inputs),
    )
