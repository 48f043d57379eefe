"""Revisions of trials."""

from collections.abc import Iterable

from slamline.archive.archive import TRIALS, Archive, hash_in
from slamline.schemas.records.trial import TrialRecord


def trial_object(revision: str) -> str:
    return f"{TRIALS}/{revision}.json"


def save_trial(archive: Archive, trial: TrialRecord) -> str:
    """Keep a revision and return its id. It counts once the catalog names it."""
    return hash_in(archive.put(TRIALS, trial.model_dump_json(exclude_none=True).encode(), ".json"))


def load_trial(archive: Archive, revision: str) -> TrialRecord:
    return TrialRecord.model_validate_json(archive.get(trial_object(revision)))


def load_trials(archive: Archive, revisions: Iterable[str]) -> dict[str, TrialRecord]:
    return {revision: load_trial(archive, revision) for revision in revisions}
