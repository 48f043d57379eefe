"""Reading a whole trial: from its manifest and files to its record."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from slamline.common.errors import InputError, suggest
from slamline.common.progress import Progress, no_progress
from slamline.ingest.conditions.measured import MeasuredConditions
from slamline.ingest.delivery.trial_files import matches
from slamline.ingest.reader_keys import BUOYS, RUN_LOGS, TRACKS, TRIALS
from slamline.ingest.recording.channel_sets import ChannelSets
from slamline.ingest.recording.gauge_limits import with_known_limits
from slamline.ingest.recording.parse_cache import ParseCache
from slamline.ingest.recording.parsers import Parsers
from slamline.ingest.recording.timeline import timeline_of
from slamline.ingest.trial.by_craft import LoggedCraft, trials_by_craft
from slamline.ingest.trial.cross_checks import overlapping_runs, skipped_numbers, unused_files
from slamline.ingest.trial.faults import Findings, LeftOut
from slamline.ingest.trial.froude import full_scale_finding, full_scale_run, model_time_s
from slamline.ingest.trial.levelling import level_gauges
from slamline.ingest.trial.manifest import CheckedManifest, check_manifest, read_manifest
from slamline.ingest.trial.runs import as_stated, recorded_run
from slamline.schemas.findings import Finding
from slamline.schemas.manifest.condition_sources import ConditionSources
from slamline.schemas.manifest.trial import MANIFEST_NAME, Manifest, Run
from slamline.schemas.records.trial import RunRecord, TrialRecord


@dataclass(frozen=True)
class TrialOutcome:
    """`trial` is None if any of the findings is an error.

    `sound_part` is then the trial less the runs and files at fault, if any run is left.
    `readers` are those that had a part in it.
    """

    trial_id: str | None
    trial: TrialRecord | None
    findings: tuple[Finding, ...]
    sound_part: TrialRecord | None = None
    readers: frozenset[str] = frozenset()
    crafts: Mapping[str, LoggedCraft] = field(default_factory=dict)

    @property
    def trials(self) -> list[TrialRecord]:
        """What is stored: `trial` itself, or a trial for each craft that its run log names."""
        return list(trials_by_craft(self.trial, self.crafts)) if self.trial else []


def read_trial(
    parses: ParseCache,
    manifest: Mapping[str, Any] | None = None,
    progress: Progress = no_progress,
    parsers: Parsers | None = None,
) -> TrialOutcome:
    """Write the trial's signals and build its record. `manifest` stands in for its trial.toml."""
    findings = Findings()
    with findings.catching(file=MANIFEST_NAME):
        manifest = manifest or read_manifest(parses.files, findings)
    if manifest is None:
        return TrialOutcome(None, None, tuple(findings), readers=frozenset([TRIALS]))
    of_manifest, left_out, refusal = tuple(findings), LeftOut(), None
    while True:
        findings = Findings(left_out)
        named = {error.file for error in left_out.errors}
        findings.extend(
            (*of_manifest, *(e for e in parses.files.unreadable if e.file not in named))
        )
        checked = check_manifest(manifest, parses.files, findings)
        reader = _TrialReader(parses, checked, findings, progress, parsers)
        trial = reader.read()
        readers = frozenset({TRIALS, *parses.readers, *_log_readers(checked.manifest)})
        if not findings.has_errors:
            break
        refusal = refusal or TrialOutcome(checked.trial_id, None, tuple(findings))
        if not (more := reader.errors_of_parts()):
            return replace(refusal, readers=readers)
        left_out = LeftOut((*left_out.errors, *more))
    outcome = TrialOutcome(trial.id, trial, trial.findings)
    if refusal:
        outcome = replace(refusal, sound_part=trial if trial.runs else None)
    return replace(outcome, readers=readers, crafts=checked.crafts)


def _log_readers(manifest: Manifest) -> list[str]:
    sources = manifest.conditions
    named = {RUN_LOGS: manifest.trial.run_log, BUOYS: sources.buoy, TRACKS: sources.track}
    return [reader for reader, files in named.items() if files]


class _TrialReader:
    def __init__(
        self,
        parses: ParseCache,
        checked: CheckedManifest,
        findings: Findings,
        progress: Progress,
        parsers: Parsers | None,
    ) -> None:
        self._files, self._store, self._checked = parses.files, parses.store, checked
        self._findings, self._progress = findings, progress
        self._parses, self._parsers = parses, parsers
        self._manifest = manifest = checked.manifest
        self._scale = manifest.trial.scale
        self._channel_sets = ChannelSets(parses, manifest, findings)
        self._run_files: dict[str, tuple[str, ...]] = {}
        self._left_out = findings.left_out
        self._errors_in: dict[tuple[str, ...], list[Finding]] = defaultdict(list)
        self._dated: set[tuple[str, ...]] = set()
        self._measured: MeasuredConditions | None = None
        with findings.catching():
            self._measured = self._measuring(manifest.conditions)

    def read(self) -> TrialRecord:
        manifest, findings = self._manifest, self._findings
        runs = self._read_runs(manifest.runs or self._legs(), findings)
        findings.extend(self._channel_sets.unmatched())
        if self._checked.is_whole:
            self._check_references(runs)
        if self._measured and not findings.has_errors:
            findings.extend(self._cross_checks(runs))
            conditions_of = self._measured.conditions_of
            runs = [run.model_copy(update={"conditions": conditions_of(run)}) for run in runs]
            runs = with_known_limits(runs, self._channel_sets.channels, self._store)
            runs = [level_gauges(run, manifest, self._store, findings) for run in runs]
        # Legs are windows that the user did not write, and so cannot have miscounted.
        kept = (f for f in findings if manifest.runs or f.code != "clock_starts_elsewhere")
        at_full_scale = (full_scale_finding(finding, self._scale) for finding in kept)
        return TrialRecord(
            id=manifest.trial.id,
            craft=manifest.craft,
            description=manifest.trial.description,
            attributes=manifest.trial.attributes,
            simulated=manifest.trial.simulated,
            scale=self._scale,
            structure=manifest.structure,
            files={name: sha256 for name, sha256 in self._files.hashes.items() if sha256},
            runs=tuple(runs),
            findings=(
                *self._left_out.problems,
                *at_full_scale,
                *(self._measured.findings if self._measured else ()),
            ),
        )

    def errors_of_parts(self) -> list[Finding]:
        """Those errors of `read` that cost only a file, or else a run, or else a channel."""
        errors = [finding for finding in self._findings if finding.severity == "error"]
        files = (e for e in self._errors_of_files() if e.file not in self._left_out.files)
        of_runs = (
            replace(error, run_id=run_id)
            for run_id, own in self._run_files.items()
            for error in (*self._errors_in[own], *(e for e in errors if e.file in own))
            if not error.run_id
        )
        # The one file that held it may be among those that could not be read.
        has_lost_file = any(error.file for error in self._left_out.errors)
        unheld = (e for e in errors if e.code == "channel_unknown" and has_lost_file)
        found = list(files) or [*(e for e in errors if e.run_id), *of_runs] or list(unheld)
        return list(dict.fromkeys(found))

    def _errors_of_files(self) -> Iterator[Finding]:
        """Those in a file that every run can do without."""
        sources, runs = self._manifest.conditions, self._manifest.runs
        needed = {file for own in self._run_files.values() for file in own} | self._other_files()
        yield from (error for error in self._files.unreadable if error.file not in needed)
        # Without its track, a recording would not be split into legs.
        for kind in () if self._measured else ("buoy", "track") if runs else ("buoy",):
            for name in getattr(sources, kind):
                alone = Findings()
                with alone.catching(file=name):
                    self._measuring(ConditionSources.model_validate({kind: name}))
                yield from alone
        # Dates keep the rest of a recording in its place, but a window in seconds would shift.
        for own in self._dated:
            users = [run for run in runs if self._run_files.get(run.id) == own]
            edges = [edge for run in users for edge in (run.start, run.end)]
            if len(users) != 1 and not any(isinstance(edge, float | None) for edge in edges):
                yield from (
                    e
                    for e in self._errors_in[own]
                    if e.file in own and e.file not in self._held(own)
                )

    def _held(self, files: tuple[str, ...]) -> set[str]:
        """Those of these files that some channel was read from."""
        return {file for found, _ in self._channel_sets.of(files).values() for file in found.files}

    def _measuring(self, sources: ConditionSources) -> MeasuredConditions:
        kept = {kind: self._kept(getattr(sources, kind)) for kind in ("buoy", "track")}
        return MeasuredConditions(
            sources.model_copy(update=kept), self._files.locate, self._store, self._scale
        )

    def _kept(self, files: Iterable[str]) -> tuple[str, ...]:
        return tuple(file for file in files if file not in self._left_out.files)

    def _legs(self) -> Sequence[Run]:
        """With no runs given, they are the legs of steady speed and course, or else the whole."""
        if not self._manifest.recording.file or (
            self._manifest.trial.run_log and self._left_out.runs
        ):
            return []
        whole = Run(id="all")
        # What is found in the whole recording is found again in the runs that it falls in.
        records = self._read_runs([whole], Findings())
        legs = self._measured.legs_of(records[0]) if self._measured and records else []
        return [
            Run(id=f"leg{number:02}").model_copy(
                update={"start": model_time_s(a, self._scale), "end": model_time_s(b, self._scale)}
            )
            for number, (a, b) in enumerate(legs, 1)
        ] or [whole]

    def _read_runs(self, runs: Sequence[Run], findings: Findings) -> list[RunRecord]:
        runs = [run for run in runs if run.id not in self._left_out.runs]
        files = [() if run.reported else self._files_of(run, findings) for run in runs]
        n_users, records = Counter(files), []
        if self._parsers:
            sets = list(filter(None, n_users))
            self._parsers.read_ahead(self._parses, self._manifest, sets, self._progress)
        for done, (run, own) in enumerate(zip(runs, files, strict=True)):
            self._progress("Reading runs", done, len(runs))
            self._run_files[run.id] = own
            with findings.catching(run_id=run.id):
                record = RunRecord(id=run.id, reported=run.reported) if run.reported else None
                with self._findings.noting_errors(self._errors_in[own]):
                    channel_set = self._channel_sets.of(own) if own else {}
                if channel_set:
                    timeline = timeline_of(channel_set, self._manifest.trial.time_zone)
                    self._dated.update([own] if timeline.began else [])
                    findings.extend(timeline.findings)
                    record = recorded_run(run, channel_set, timeline, n_users[own] == 1, findings)
                if record:
                    records.append(self._with_conditions(record, run))
        self._progress("Reading runs", len(runs), len(runs))
        return records

    def _with_conditions(self, record: RunRecord, run: Run) -> RunRecord:
        source = "run log" if run.id in self._checked.logged else "manifest"
        return full_scale_run(as_stated(record, run, source), self._scale)

    def _files_of(self, run: Run, findings: Findings) -> tuple[str, ...]:
        names: list[str] = []
        for written in run.file or self._manifest.recording.file:
            with findings.catching(run_id=run.id if run.file else None, file=written):
                found = self._files.find_all(written)
                is_pattern = "*" in written or "?" in written
                names += [
                    name for name in found if not (is_pattern and name in self._other_files())
                ] or found
        return self._kept(dict.fromkeys(names))

    def _other_files(self) -> set[str]:
        """The files that are named as something other than a recording."""
        manifest, names = self._manifest, set()
        sources = manifest.conditions
        for written in (MANIFEST_NAME, manifest.trial.run_log, *sources.buoy, *sources.track):
            with suppress(InputError):
                names.add(self._files.find(written or ""))
        return names

    def _cross_checks(self, runs: Sequence[RunRecord]) -> Iterator[Finding]:
        is_bench_run = self._manifest.structure.is_bench_run
        at_sea = {
            r.id: self._run_files[r.id] for r in runs if r.channels and not is_bench_run(r.id)
        }
        held = {run_id: self._channel_sets.channels_in(files) for run_id, files in at_sea.items()}
        message = "it is in other runs' files, but not in this run's"
        usual = set().union(*held.values())
        for run_id, own in held.items():
            for name in sorted(usual - own):
                yield Finding("warning", "channel_missing", message, run_id=run_id, channel=name)
        yield from skipped_numbers(runs)
        yield from overlapping_runs(runs)
        used = self._channel_sets.files_used
        lost = (run for run in self._manifest.runs if run.id in self._left_out.runs)
        named = {file for run in lost for file in self._files_of(run, Findings())}
        others = self._other_files() | named | self._left_out.files
        yield from unused_files(self._files.hashes, used, others)

    def _check_references(self, runs: Sequence[RunRecord]) -> None:
        manifest, findings, names = self._manifest, self._findings, self._files.hashes
        quantities = {c.name or key: c.quantity for key, c in manifest.channels.items()}
        with findings.catching(file=MANIFEST_NAME):
            run_ids = [run.id for run in manifest.runs] or [run.id for run in runs]
            manifest.structure.check_references(
                quantities, [*run_ids, *sorted(self._left_out.runs)]
            )
        for pattern in manifest.files:
            if not any(matches(name, pattern) for name in names):
                message = f"[files.{pattern!r}] matches no file{suggest(pattern, names)}"
                findings.add(Finding("error", "file_missing", message, file=MANIFEST_NAME))
