"""One file as a trial of one run, with the manifest that a few options stand for."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from slamline.archive.archive import Archive
from slamline.archive.originals import hash_of
from slamline.common.errors import InputError, suggest
from slamline.ingest.delivery.catalog_entry import Candidate, DeliveryOutcome, commit
from slamline.ingest.delivery.folders import name_of
from slamline.ingest.delivery.trial_files import TrialFiles
from slamline.ingest.draft.channel_guesses import (
    guess_axis,
    guess_quantity,
    is_bare_axis,
    is_other_than_acceleration,
)
from slamline.ingest.recording.channels import match_channel, spellings
from slamline.ingest.recording.parse_cache import ParseCache
from slamline.ingest.trial.reader import read_trial
from slamline.readers.recording import FileChannel, ReadHints
from slamline.schemas.findings import Finding
from slamline.schemas.units import converts


@dataclass(frozen=True)
class FileRequest:
    """What a user says of one file. `start` and `end` are written as in a manifest."""

    path: Path
    channels: Sequence[str] = ()
    unit: str | None = None
    gain: float | None = None
    offset: float | None = None
    start: str | None = None
    end: str | None = None
    hints: ReadHints = field(default_factory=ReadHints)


def ingest_file(archive: Archive, request: FileRequest) -> tuple[Finding, ...]:
    """Enter the file's accelerations, unless a finding is an error. The file is not copied."""
    path = request.path
    name = name_of(path).replace("\\", "_")
    files = TrialFiles({name: _hash(path)}, lambda _: path)
    parses = ParseCache(archive.store, files)
    in_file = parses.channels_of(name, request.hints)
    chosen, doubts = _choose(name, in_file, request)
    reading = read_trial(parses, _manifest(name, chosen, request))
    if trial := reading.trial:
        candidate = Candidate.saved(archive, trial, reading.readers, delivery=name)
        commit(archive, [DeliveryOutcome(name, trial.id, "ingested", candidate=candidate)])
    return (*doubts, *reading.findings)


def _hash(path: Path) -> str:
    try:
        if path.is_file():
            with path.open("rb") as file:
                return hash_of(file)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}", "file_unreadable") from error
    kind = "a folder; for a trial, use `slamline ingest`" if path.is_dir() else "not a file"
    raise InputError(f"{path} is {kind}", "file_missing")


def _choose(
    file: str, channels: Sequence[FileChannel], request: FileRequest
) -> tuple[dict[str, FileChannel], list[Finding]]:
    """Those named; else those in a unit of acceleration, or named like one if a unit is given."""
    if request.channels:
        return {key: _named(key, channels, file) for key in request.channels}, []
    possible = [c for c in channels if not is_other_than_acceleration(c.name)]
    certain = [c for c in possible if c.unit and converts(c.unit, "g")]
    unsure = [c for c in possible if c not in certain and (not c.unit or request.gain)]
    likely = [c for c in unsure if guess_quantity(c.name, None) == "acceleration"]
    if not certain and not likely:
        alone = unsure or [c for c in possible if c.unit == "counts"]
        likely = alone if len(channels) == 1 else [c for c in unsure if is_bare_axis(c.name)]
    chosen = certain + likely if request.unit or not certain else certain
    if not chosen:
        names = ", ".join(repr(channel.name) for channel in channels[:20])
        message = (
            f"no channel of {file} has the name or unit of an acceleration; choose one with "
            f"--channel: {names}"
        )
        raise InputError(message + (", …" if len(channels) > 20 else ""), "no_channels")
    doubts = [
        Finding("warning", "unit_missing", "it has no unit, so it is left out", channel=c.name)
        for c in likely
        if c not in chosen
    ]
    return {channel.name: channel for channel in chosen}, doubts


def _named(key: str, channels: Sequence[FileChannel], file: str) -> FileChannel:
    if found := match_channel(key, channels, file):
        return found
    hint = suggest(key, spellings(channels))
    raise InputError(f"there is no channel {key!r} in {file}{hint}", "channel_unknown")


def _manifest(file: str, chosen: dict[str, FileChannel], request: FileRequest) -> dict[str, Any]:
    def given(**values: object) -> dict[str, object]:
        return {key: value for key, value in values.items() if value is not None}

    hints, stem = request.hints, Path(file).stem[:200] or "run"
    calibration = given(unit=request.unit, gain=request.gain, offset=request.offset)
    return {
        "craft": {"id": stem},
        "trial": given(id=stem, day_first=hints.day_first),
        "recording": given(
            rate=hints.rate_hz and f"{hints.rate_hz!r} Hz",
            time_column=hints.time_column,
            time_unit=hints.time_unit,
            ignore_stamps=hints.ignore_stamps,
        ),
        "channels": {
            key: given(
                name=key[:200],
                quantity="acceleration",
                axis=guess_axis(channel.name),
                **calibration,
            )
            for key, channel in chosen.items()
        },
        "runs": [given(id=stem, file=file, start=request.start, end=request.end)],
    }
