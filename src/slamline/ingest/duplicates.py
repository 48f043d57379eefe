"""Recordings that are in the archive under two trial ids. Only the first trial's count in fits.

The later trial gets a revision whose findings say so, and another if that ceases to be true.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache, partial

import numpy as np

from slamline.archive.archive import Archive
from slamline.archive.signals import read_signal
from slamline.archive.trials import load_trial, save_trial
from slamline.common.errors import CorruptObjectError, MissingObjectError
from slamline.schemas.findings import Finding
from slamline.schemas.records.catalog import Catalog, TrialEntry
from slamline.schemas.records.trial import DUPLICATE, RunChannel, RunRecord, TrialRecord

# A chance match of so short a prefix costs only the opening of a trial's record.
_PREFIX = 8
# Runs that share less than this much of the shorter one are neighbours, not copies.
_LEAST_SHARE = 0.1
# A dead gauge or a switch writes the same few values in any run.
_FEWEST_VALUES = 8
# Two trials of one boat on one day rightly share its track.
_NAVIGATION = ("speed", "course", "latitude", "longitude")


@dataclass(frozen=True)
class _Use:
    """One run's use of a recorded channel."""

    trial: TrialRecord
    run: RunRecord
    name: str

    @property
    def channel(self) -> RunChannel:
        return self.run.channels[self.name]

    @property
    def columns(self) -> tuple[tuple[str, str], ...]:
        """The hash of each file that it was read from, with its name there."""
        channel = self.channel
        return tuple((self.trial.files[file], channel.name_in_file) for file in channel.files)

    @property
    def is_whole_recording(self) -> bool:
        source = self.channel.source
        signals = [c.source.signal for run in self.trial.runs for c in run.channels.values()]
        return source.segments[0].first == 0 and signals.count(source.signal) == 1

    def spans_s(self, from_s: float = 0.0) -> list[tuple[float, float]]:
        """At the scale at which it was measured."""
        segments, root = self.channel.source.segments, math.sqrt(self.trial.scale)
        ends = ((s.start_s, s.start_s + s.duration_s) for s in segments)
        return [(from_s + start / root, from_s + end / root) for start, end in ends]


def _uses(trial: TrialRecord) -> Iterator[_Use]:
    """One hammer or load test may serve many trials of a craft."""
    for run in (run for run in trial.runs if not trial.structure.is_bench_run(run.id)):
        names = (n for n, c in run.channels.items() if c.source.quantity not in _NAVIGATION)
        yield from (_Use(trial, run, name) for name in names)


def recordings_of(trial: TrialRecord) -> str:
    """What the catalog keeps of a trial, so that few need be opened to find its duplicates."""
    hashes = set()
    for use in _uses(trial):
        hashes |= {use.channel.source.signal, *(sha256 for sha256, _ in use.columns)}
    return "".join(sorted({each[:_PREFIX] for each in hashes}))


def _prefixes(entry: TrialEntry | None) -> set[str]:
    text = entry.recordings if entry else ""
    return {text[first : first + _PREFIX] for first in range(0, len(text), _PREFIX)}


def with_duplicates(trial: TrialRecord, duplicates: Iterable[Finding]) -> TrialRecord:
    own = (finding for finding in trial.findings if finding.code != DUPLICATE)
    return trial.model_copy(update={"findings": (*own, *duplicates)})


def duplicates_marked(archive: Archive, old: Catalog, new: Catalog) -> Catalog:
    """The new catalog, with a revision of each trial whose duplicates differ from the old one's."""
    load, varies = cache(partial(load_trial, archive)), cache(partial(_varies, archive))
    trials, affected = dict(new.trials), set[str]()
    holders: dict[str, list[str]] = defaultdict(list)
    for trial_id in sorted(trials, key=lambda name: (trials[name].revisions[0].ingested_at, name)):
        before, entry = old.trials.get(trial_id), trials[trial_id]
        own, is_changed = _prefixes(entry), _state(before) != _state(entry)
        if not entry.withdrawn and (is_changed or not own.isdisjoint(affected)):
            shared = {prefix: holders[prefix] for prefix in own & holders.keys()}
            if shared or entry.current.duplicates:
                trial = load(entry.current.id)
                found = tuple(_duplicates(trial, shared, load, varies))
                if found != entry.current.duplicates:
                    is_new = not before or before.current != entry.current
                    trials[trial_id] = entry = _revised(archive, entry, trial, found, is_new)
                    is_changed = True
        if is_changed:
            affected |= own | _prefixes(before)
        for prefix in () if entry.withdrawn else own:
            holders[prefix].append(entry.current.id)
    return new.model_copy(update={"trials": trials})


def _state(entry: TrialEntry | None) -> object:
    return entry and (entry.current.id, entry.withdrawn, entry.recordings)


def _revised(
    archive: Archive,
    entry: TrialEntry,
    trial: TrialRecord,
    duplicates: tuple[Finding, ...],
    is_new: bool,
) -> TrialEntry:
    """A revision that `is_new` has never been current, and is replaced."""
    changes: dict[str, object] = {
        "id": save_trial(archive, with_duplicates(trial, duplicates)),
        "duplicates": duplicates,
        "unmarked": entry.current.id_as_read if duplicates else None,
    }
    if not is_new:
        state = "are also" if duplicates else "are no longer"
        reason = f"its recordings {state} in an earlier trial"
        changes |= {"ingested_at": datetime.now(UTC), "reason": reason}
    earlier = entry.revisions[:-1] if is_new else entry.revisions
    return entry.model_copy(
        update={"revisions": (*earlier, entry.current.model_copy(update=changes))}
    )


def _duplicates(
    trial: TrialRecord,
    holders: Mapping[str, Sequence[str]],
    load: Callable[[str], TrialRecord],
    varies: Callable[[str], bool],
) -> Iterator[Finding]:
    """`holders` are the revisions of earlier trials, by the prefixes that they share with it."""
    counted = cache(lambda revision: _counted(load(revision)))

    def earlier_uses(use: _Use) -> Iterator[_Use]:
        signal = use.channel.source.signal
        keys = [(signal, "")] if signal[:_PREFIX] in holders and varies(signal) else []
        for key in (*keys, *use.columns):
            for revision in holders.get(key[0][:_PREFIX], ()):
                yield from counted(revision).get(key, ())

    by_run = defaultdict(list)
    for use in _uses(trial):
        by_run[use.run.id].append(use)
    for uses in by_run.values():
        first = {use.name: next(_overlaps(use, earlier_uses(use)), None) for use in uses}
        if not (found := {name: each for name, each in first.items() if each}):
            continue
        if any(varies(use.channel.source.signal) for use in uses if use.name not in found):
            yield from (_finding(uses[0].run, name, *each) for name, each in found.items())
        else:
            yield _finding(uses[0].run, None, *next(iter(found.values())))


def _counted(trial: TrialRecord) -> dict[tuple[str, str], list[_Use]]:
    """By signal, and by file and column."""
    found, repeated = defaultdict(list), trial.duplicates
    for use in (use for use in _uses(trial) if (use.run.id, use.name) not in repeated):
        for key in ((use.channel.source.signal, ""), *use.columns):
            found[key].append(use)
    return found


def _overlaps(use: _Use, others: Iterable[_Use]) -> Iterator[tuple[_Use, float]]:
    """Each that it repeats, with the share of its own length that they have in common."""
    for other in others:
        ones, theirs = _on_one_axis(use, other)
        shared = sum(max(min(b, d) - max(a, c), 0) for a, b in ones for c, d in theirs)
        lengths = [sum(end - start for start, end in spans) for spans in (ones, theirs)]
        if shared > _LEAST_SHARE * min(lengths):
            yield other, shared / lengths[0]


def _on_one_axis(one: _Use, other: _Use) -> list[list[tuple[float, float]]]:
    """Signals differ where the same file was read in another way, or joined to other files."""
    pair = one, other
    if one.channel.source.signal == other.channel.source.signal:
        return [[(s.first, s.first + s.count) for s in use.channel.source.segments] for use in pair]
    if all(a == b for a, b in zip(one.columns, other.columns, strict=False)):
        return [use.spans_s() for use in pair]
    if one.run.began and other.run.began:
        began = (one.run.began.timestamp(), other.run.began.timestamp())
        return [u.spans_s(at - u.spans_s()[0][0]) for u, at in zip(pair, began, strict=True)]
    if one.is_whole_recording and other.is_whole_recording:
        return [use.spans_s(-use.spans_s()[0][0]) for use in pair]
    return [[], []]


def _varies(archive: Archive, signal: str) -> bool:
    with suppress(CorruptObjectError, MissingObjectError):
        chunks = read_signal(archive.store, signal)
        return any(len(np.unique(chunk)) >= _FEWEST_VALUES for chunk in chunks)
    return True


def _finding(run: RunRecord, channel: str | None, other: _Use, share: float) -> Finding:
    what = (
        "its recording is that" if share > 0.995 else f"{share:.0%} of its recording is also part"
    )
    message = (
        f"{what} of run {other.run.id} of the trial {other.trial.id!r}, which was ingested first, "
        "so only that run counts in fits; withdraw one of the trials, or remove one of the runs"
    )
    return Finding("warning", "duplicate_recording", message, True, run.id, channel)
