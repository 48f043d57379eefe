"""What an earlier trial's manifest says that is likely to hold for the next trial too."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from slamline.common.errors import InputError
from slamline.ingest.delivery.trial_files import matches
from slamline.ingest.recording.channels import match_channel
from slamline.readers.recording import FileChannel, ReadHints
from slamline.schemas.manifest.run_log import RunLogSettings
from slamline.schemas.manifest.trial import MANIFEST_NAME, FileSettings, Manifest
from slamline.schemas.validation import read_toml, validate

Table = dict[str, Any]

# The keys of each table that describe one day's files and runs.
_OF_ONE_TRIAL = {
    "trial": ("id", "description", "run_log", "attributes"),
    "recording": ("file", "began"),
    "conditions": ("buoy", "track", "waves_from"),
    "structure": ("hammer_tests", "load_tests", "simulates"),
}


@dataclass(frozen=True)
class EarlierTrial:
    """`tables` are as the user wrote them. With none, a draft starts from nothing."""

    id: str | None = None
    tables: Mapping[str, Table] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> Self:
        """`path` is the manifest or its folder."""
        if path.is_dir():
            named = (entry for entry in path.iterdir() if entry.name.lower() == MANIFEST_NAME)
            path = next(named, path / MANIFEST_NAME)
        data = read_toml(path)
        trial_id = validate(Manifest, data, str(path)).trial.id
        tables = {
            name: _without(table, _OF_ONE_TRIAL.get(name, ()))
            for name, table in data.items()
            if name != "runs"
        }
        files = tables.get("files", {})
        tables["files"] = {pattern: _without(own, ["began"]) for pattern, own in files.items()}
        return cls(trial_id, tables)

    def table(self, name: str) -> Table:
        return self.tables.get(name, {})

    @property
    def log_settings(self) -> RunLogSettings:
        return RunLogSettings.model_validate(self.table("run_log"))

    def settings_of(self, file: str) -> Table:
        """As ingest will find them: the trial's, [recording], and each pattern that fits."""
        settings = {k: v for k, v in self.table("trial").items() if k == "day_first"}
        settings |= self.table("recording")
        for pattern, own in self.table("files").items():
            settings |= own if matches(file, pattern) else {}
        return settings

    def hints_of(self, file: str) -> ReadHints:
        own = FileSettings.model_validate(self.settings_of(file))
        return ReadHints(own.time_column, own.time_unit, own.day_first, own.rate, own.ignore_stamps)

    def channels_in(self, file: str, channels: tuple[FileChannel, ...]) -> dict[str, str]:
        """The names in this file of the earlier channels that it has, by their keys."""
        found = {}
        for key, channel in self.table("channels").items():
            if matches(file, channel.get("file", "*")):
                try:
                    if own := match_channel(channel.get("name_in_file", key), channels, file):
                        found[key] = own.name
                except InputError:
                    found[key] = key  # It is there twice, which ingest will explain.
        return found


def _without(table: Table, keys: Iterable[str]) -> Table:
    return {key: value for key, value in table.items() if key not in keys}
