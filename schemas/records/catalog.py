"""The archive's list of trials."""

from datetime import datetime
from operator import not_

from pydantic import Field

from slamline.schemas.fields import Model
from slamline.schemas.findings import Finding


class Revision(Model):
    """`inputs` names the stored list of its files, and `delivery` their folder or container.

    With `keep_going`, it may lack runs and have `n_errors`. `unreadable` are the errors of files
    that could not even be kept. `reason` says why slamline made it, if no delivery did. Its record
    is the one that was read, `unmarked`, with the findings on its `duplicates` added.
    """

    id: str
    inputs: str
    ingested_at: datetime
    delivery: str | None = None
    keep_going: bool = Field(default=False, exclude_if=not_)
    n_errors: int = Field(default=0, exclude_if=not_)
    unreadable: tuple[Finding, ...] = Field(default=(), exclude_if=not_)
    reason: str | None = Field(default=None, exclude_if=not_)
    duplicates: tuple[Finding, ...] = Field(default=(), exclude_if=not_)
    unmarked: str | None = Field(default=None, exclude_if=not_)

    @property
    def id_as_read(self) -> str:
        return self.unmarked or self.id


class TrialEntry(Model):
    """A trial's revisions, oldest first, with what planning needs to know without opening them.

    `recordings` joins short prefixes of the hashes of its signals and their files. `readers` are
    those that last read it, and `read_with` names their code in the catalog's `reader_keys`.
    """

    craft_id: str
    n_channel_runs: int
    revisions: tuple[Revision, ...]
    withdrawn: bool = False
    recordings: str = ""
    readers: tuple[str, ...] = ()
    read_with: str = ""
    part_of: str | None = None

    @property
    def current(self) -> Revision:
        return self.revisions[-1]


class Refusal(Model):
    """A delivery that could not be ingested. Its `files` are kept among the originals."""

    trial_id: str | None
    findings: tuple[Finding, ...]
    files: dict[str, str] = Field(default_factory=dict)


def name_when_reread(trial_id: str) -> str:
    """A trial that a changed reader refuses is listed under this name among the refusals."""
    return f"{trial_id} (read again)"


class Catalog(Model):
    """`refused` is keyed by the name of the folder or zip, without its path."""

    trials: dict[str, TrialEntry] = Field(default_factory=dict)
    refused: dict[str, Refusal] = Field(default_factory=dict)
    default_method: str = "default"
    reader_keys: dict[str, dict[str, str]] = Field(default_factory=dict)

    @property
    def active_trials(self) -> dict[str, TrialEntry]:
        return {name: entry for name, entry in sorted(self.trials.items()) if not entry.withdrawn}
