"""Mistakes that show only when a trial's runs and files are looked at together."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from pathlib import PurePosixPath

from slamline.schemas.findings import Finding
from slamline.schemas.manifest.trial import MANIFEST_NAME
from slamline.schemas.records.trial import RunRecord

# A log is kept to the second, so one run may run into the next by that much.
_OVERLAP_S = 1.0
# Larger numbers in names are dates or times, which do not go up by one.
_PART_NUMBER = re.compile(r"(.*?)(?<!\d)0*(\d{1,3})(\D*)")


def unused_files(names: Collection[str], used: set[str], others: set[str]) -> Iterator[Finding]:
    """Files like the recordings that no run names, and manifests further down."""
    kinds = {PurePosixPath(name).suffix.lower() for name in used} - {""}
    unused = [name for name in names if name not in used and name not in others]
    if alike := [name for name in unused if PurePosixPath(name).suffix.lower() in kinds]:
        listed = ", ".join(alike[:5]) + (f" and {len(alike) - 5} more" if len(alike) > 5 else "")
        yield Finding("info", "file_unused", f"no run names {listed}", file=alike[0])
    for name in (name for name in unused if name.lower().endswith(f"/{MANIFEST_NAME}")):
        message = f"{name} is kept as a file of this trial; to ingest it too, name its own folder"
        yield Finding("warning", "file_unused", message, file=name)


def skipped_numbers(runs: Sequence[RunRecord]) -> Iterator[Finding]:
    """Where files have no times, only their numbers can show that one is lost."""
    joins = dict.fromkeys(channel.files for run in runs for channel in run.channels.values())
    for before, after in (pair for files in joins for pair in pairwise(files)):
        a, b = _PART_NUMBER.fullmatch(before), _PART_NUMBER.fullmatch(after)
        if a and b and a.group(1, 3) == b.group(1, 3) and int(b[2]) > int(a[2]) + 1:
            message = f"{after} is joined to {before}; is a file missing between them?"
            yield Finding("warning", "file_skipped", message, file=after)


def overlapping_runs(runs: Sequence[RunRecord]) -> Iterator[Finding]:
    """Runs cut from the same values, which would count the same waves twice."""
    spans = defaultdict(list)
    for run in (run for run in runs if run.channels):
        sources = [channel.source for channel in run.channels.values()]
        first, last = sources[0].segments[0], sources[0].segments[-1]
        span = (first.start_s, last.start_s + last.duration_s, run.id)
        spans[frozenset(source.signal for source in sources)].append(span)
    for own in spans.values():
        reach_s, reaching = 0.0, ""
        for start_s, end_s, run_id in sorted(own):
            if (shared_s := min(reach_s, end_s) - start_s) > _OVERLAP_S:
                message = f"it shares {shared_s:.4g} s of its recording with run {reaching}"
                yield Finding("warning", "runs_overlap", message, run_id=run_id)
            reach_s, reaching = max((reach_s, reaching), (end_s, run_id))
