"""A trial as the archive holds it: one immutable revision."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from slamline.schemas.fields import Model
from slamline.schemas.findings import Finding
from slamline.schemas.manifest.craft import Craft
from slamline.schemas.manifest.heading import Heading
from slamline.schemas.manifest.reported import ReportedResults
from slamline.schemas.manifest.structure import Structure
from slamline.schemas.records.source import Source

Origin = Literal["measured", "model", "simulated", "reported"]
DUPLICATE = "duplicate_recording"


class Conditions(Model):
    """A run's conditions at full scale. `sources` says, by field name, where each came from."""

    speed_kn: float | None = None
    hs_m: float | None = None
    wave_period_s: float | None = None
    heading: Heading | None = None
    heading_deg: float | None = None
    sea_state: float | None = None
    beaufort: float | None = None
    hs_is_coarse: bool | None = None
    sources: dict[str, str] = Field(default_factory=dict)


class RunChannel(Model):
    """`files` are the trial's files that the channel was read from, under `name_in_file`."""

    source: Source
    files: tuple[str, ...]
    name_in_file: str
    recorded_unit: str


class RunRecord(Model):
    id: str
    conditions: Conditions = Field(default_factory=Conditions)
    began: datetime | None = Field(None, description="In UTC, where it is known.")
    channels: dict[str, RunChannel] = Field(default_factory=dict)
    reported: ReportedResults | None = None
    attributes: dict[str, str] | None = None


class TrialRecord(Model):
    """`files` maps each path in the trial's folder to the SHA-256 of its original bytes.

    `craft` and `structure` are as the manifest gives them, so at a model's own scale.
    """

    id: str
    craft: Craft
    part_of: str | None = Field(None, description="The manifest's id, if its log has many craft.")
    description: str | None = None
    attributes: dict[str, str] | None = None
    simulated: bool = False
    scale: float = 1.0
    structure: Structure = Field(default_factory=Structure)
    files: dict[str, str]
    runs: tuple[RunRecord, ...]
    findings: tuple[Finding, ...] = ()

    @property
    def origin(self) -> Origin:
        if self.simulated:
            return "simulated"
        if self.runs and all(run.reported for run in self.runs):
            return "reported"
        return "measured" if self.scale == 1 else "model"

    @property
    def signals(self) -> frozenset[str]:
        return frozenset(c.source.signal for run in self.runs for c in run.channels.values())

    @property
    def duplicates(self) -> set[tuple[str, str]]:
        """The run and channel of each recording that counts under an earlier trial."""
        found = {(f.run_id, f.channel) for f in self.findings if f.code == DUPLICATE}
        pairs = ((run.id, name) for run in self.runs for name in run.channels)
        return {pair for pair in pairs if pair in found or (pair[0], None) in found}

    def origin_of(self, run: RunRecord) -> Origin:
        return "reported" if run.reported and not self.simulated else self.origin
