"""Reading a manifest and its run log, going on past each fault to find the rest."""

import codecs
from collections.abc import Collection, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from slamline.ingest.delivery.trial_files import TrialFiles
from slamline.ingest.recording.channels import check_stated_unit
from slamline.ingest.trial.by_craft import LoggedCraft, sort_by_craft
from slamline.ingest.trial.faults import Findings
from slamline.ingest.trial.levelling import unlevellable
from slamline.ingest.trial.logged_runs import logged_runs
from slamline.readers.logs.run_log import read_run_log
from slamline.schemas.findings import Finding
from slamline.schemas.manifest.craft import Craft
from slamline.schemas.manifest.structure import repeated_in
from slamline.schemas.manifest.trial import MANIFEST_NAME, Manifest, Run
from slamline.schemas.validation import MAX_FAULTS, read_toml, validate

_UNNAMED = "\0"
# The length sets a ship's frequency bands, and so the size of its filters.
_LONGEST_CRAFT_M = 5000


@dataclass(frozen=True)
class CheckedManifest:
    """A manifest less its faulty parts, with the log's runs. `logged` are the ids of those."""

    manifest: Manifest
    logged: frozenset[str] = frozenset()
    is_whole: bool = True
    crafts: Mapping[str, LoggedCraft] = field(default_factory=dict)

    @property
    def trial_id(self) -> str | None:
        return None if self.manifest.trial.id == _UNNAMED else self.manifest.trial.id


def manifest_missing(names: Collection[str]) -> Finding | None:
    if MANIFEST_NAME in map(str.lower, names):
        return None
    near = [name for name in names if ".toml" in name.lower()]
    advice = f"rename {near[0]} to that" if near else "run `slamline init` to draft one"
    message = f"there is no {MANIFEST_NAME}; {advice}"
    return Finding("error", "manifest_missing", message, file=MANIFEST_NAME)


def read_manifest(files: TrialFiles, findings: Findings) -> dict[str, Any]:
    path = files.locate(MANIFEST_NAME)
    data = read_toml(path)
    if not _is_unicode(path.read_bytes()):
        message = f"{MANIFEST_NAME} is not in UTF-8 and is read as Windows-1252; check its names"
        findings.add(Finding("warning", "encoding_assumed", message, file=MANIFEST_NAME))
    return data


def _is_unicode(data: bytes) -> bool:
    has_mark = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return has_mark or data.decode(errors="ignore").encode() == data


def check_manifest(
    data: Mapping[str, Any], files: TrialFiles, findings: Findings
) -> CheckedManifest:
    manifest, logged, crafts = None, list[Run](), dict[str, LoggedCraft]()
    # A run log may name the craft.
    is_unstated = "craft" not in data
    data = {"craft": {"id": _UNNAMED}, **data}
    with findings.catching(file=MANIFEST_NAME):
        manifest = validate(Manifest, data, MANIFEST_NAME)
    manifest = manifest or _valid_part(deepcopy(dict(data)))
    if manifest.trial.run_log:
        with findings.catching(file=manifest.trial.run_log):
            logged, crafts = _logged_runs(manifest.trial.run_log, manifest, files, findings)
    lacks_craft = manifest.runs or not crafts or any(run.id not in crafts for run in logged)
    if is_unstated and lacks_craft:
        message = f"{MANIFEST_NAME}: craft is required"
        findings.add(Finding("error", "invalid_setting", message, file=MANIFEST_NAME))
    is_whole = not findings.has_errors
    manifest = manifest.model_copy(update={"runs": (*manifest.runs, *logged)})
    findings.extend(_faults_of(manifest, is_whole), MANIFEST_NAME)
    every_craft = (manifest.craft, *(each.craft for each in crafts.values()))
    findings.extend(_too_long(every_craft, manifest.trial.scale), MANIFEST_NAME)
    channels = {}
    for key, channel in manifest.channels.items():
        with findings.catching(channel=channel.name or key, file=MANIFEST_NAME):
            check_stated_unit(channel)
            channels[key] = channel
    is_whole = is_whole and channels == manifest.channels
    manifest = manifest.model_copy(update={"channels": channels})
    return CheckedManifest(manifest, frozenset(run.id for run in logged), is_whole, crafts)


def _valid_part(data: dict[str, Any]) -> Manifest:
    """Drop what is faulty until the rest is valid, so that the files can be checked too."""
    while True:
        for table in ("craft", "trial"):
            data[table] = data[table] if isinstance(data.get(table), dict) else {}
            data[table].setdefault("id", _UNNAMED)
        try:
            return Manifest.model_validate(data)
        except ValidationError as error:
            if error.error_count() <= MAX_FAULTS:
                _drop(data, error.errors()[0]["loc"])
            else:  # Dropping so many one by one would take minutes.
                data = {table: {"id": data[table]["id"]} for table in ("craft", "trial")}


def _drop(data: dict[str, Any], place: tuple[int | str, ...]) -> None:
    """Remove the innermost thing on the way to a fault. For a missing key, that is its table."""
    parent: Any = data
    for depth, part in enumerate(place):
        child, following = parent[part], place[depth + 1 : depth + 2]
        keys = range(len(child)) if isinstance(child, list) else child
        # Without its faulty unit or gain, a channel would only give a second, false fault.
        is_channel = place[0] == "channels" and depth == 1 and following in (("unit",), ("gain",))
        if is_channel or not (
            following and isinstance(keys, dict | range) and following[0] in keys
        ):
            del parent[part]
            return
        parent = child


def _logged_runs(
    name: str, manifest: Manifest, files: TrialFiles, findings: Findings
) -> tuple[list[Run], dict[str, LoggedCraft]]:
    log = read_run_log(files.locate(name), manifest.trial.day_first, manifest.run_log)
    findings.extend(log.findings, name)
    stated = None if manifest.craft.id == _UNNAMED else manifest.craft
    rows, crafts = sort_by_craft(log.rows, stated, name, findings)
    return logged_runs(rows, manifest, files, findings), crafts


def _too_long(crafts: Iterable[Craft], scale: float) -> Iterable[Finding]:
    if (length_m := max(craft.length or 0 for craft in crafts) * scale) > _LONGEST_CRAFT_M:
        message = f"craft.length is {length_m:g} m at full scale"
        yield Finding("error", "invalid_setting", f"{message}; the limit is {_LONGEST_CRAFT_M:,} m")


def _faults_of(manifest: Manifest, is_whole: bool) -> Iterable[Finding]:
    names = (channel.name or key for key, channel in manifest.channels.items())
    for name in repeated_in(names):
        yield Finding("error", "duplicate_channel", f"two channels have the name {name!r}")
    for run_id in repeated_in(run.id for run in manifest.runs):
        yield Finding("error", "duplicate_run", f"two runs have the id {run_id!r}")
    if not is_whole:
        return
    yield from unlevellable(manifest)
    if not manifest.runs and not manifest.recording.file:
        message = "there are no runs; add [[runs]], a run_log to [trial] or a file to [recording]"
        yield Finding("error", "no_runs", message)
    recorded = [run for run in manifest.runs if not run.reported]
    if not manifest.channels and (recorded or not manifest.runs):
        message = 'there are no channels; add [channels."its name in the file"] with a quantity'
        yield Finding("error", "no_channels", message)
    for run in (run for run in recorded if not run.file and not manifest.recording.file):
        message = "it names no file; set `file` for the run, or under [recording]"
        yield Finding("error", "run_without_file", message, run_id=run.id)
