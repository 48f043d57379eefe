"""Levelling a three-axis gauge: finding its turn from gravity. The stages apply it as they read."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from slamline.analysis.quality.gravity import holds_gravity, levelling_matrix
from slamline.archive.signals import read_signal
from slamline.archive.stores.store import Store
from slamline.common.errors import InputError
from slamline.ingest.trial.faults import Findings
from slamline.schemas.findings import Finding
from slamline.schemas.manifest.trial import Manifest
from slamline.schemas.records.source import Segment, Source
from slamline.schemas.records.trial import RunRecord

# Rounding keeps the stored record the same on any machine.
_DECIMALS = 5
# Nearer than this to upside down, gravity does not say about which axis the gauge was turned.
_MOST_TURN_DEG = 135.0


def unlevellable(manifest: Manifest) -> Iterator[Finding]:
    """An error for each gauge that is to be levelled, and lacks an axis or has one twice."""
    for name, axes in _gauges(manifest).items():
        faults = [
            f'{len(names) or "none"} with axis = "{axis}"'
            for axis, names in zip("xyz", axes, strict=True)
            if len(names) != 1
        ]
        if faults:
            message = (
                "`level` needs three acceleration channels at one location, with axes x, y and z; "
                f"at this channel's location there are {' and '.join(faults)}"
            )
            yield Finding("error", "cannot_level", message, channel=name)


def level_gauges(run: RunRecord, manifest: Manifest, store: Store, findings: Findings) -> RunRecord:
    if manifest.structure.is_bench_run(run.id):
        return run
    channels = dict(run.channels)
    for stated, axes in _gauges(manifest).items():
        names = [name for (name,) in axes]
        if channels.keys().isdisjoint(names):
            continue
        with findings.catching(run_id=run.id, channel=stated):
            if missing := [name for name in names if name not in channels]:
                raise _refusal(f"this run has no values for {' or '.join(map(repr, missing))}")
            recorded = [channels[name].source for name in names]
            sources, turn_deg = _levelled(recorded, manifest.craft.trim or 0.0, store)
            for name, source in zip(names, sources, strict=True):
                channels[name] = channels[name].model_copy(update={"source": source})
            message = f"the gauge's three axes are turned by {turn_deg:.1f}° to level it"
            findings.add(Finding("info", "gauge_levelled", message, run_id=run.id, channel=stated))
    return run.model_copy(update={"channels": channels})


def _gauges(manifest: Manifest) -> dict[str, list[list[str]]]:
    """By the channel that asks for levelling, the names of the x, y and z channels beside it."""
    named = {
        c.name or key: c for key, c in manifest.channels.items() if c.quantity == "acceleration"
    }
    asking = {channel.location: name for name, channel in named.items() if channel.level}
    return {
        name: [[n for n, c in named.items() if (c.location, c.axis) == (place, a)] for a in "xyz"]
        for place, name in asking.items()
    }


def _refusal(cause: str) -> InputError:
    return InputError(f"the gauge cannot be levelled: {cause}", "cannot_level")


def _levelled(axes: Sequence[Source], trim_deg: float, store: Store) -> tuple[list[Source], float]:
    segments = reduce(_shared, (axis.segments for axis in axes))
    if not segments:
        raise _refusal("its three axes were not sampled together")
    means = np.array([_mean(axis, segments, store) for axis in axes])
    if not holds_gravity(dict(zip("xyz", means, strict=True))):
        raise _refusal(
            f"the means of its axes come to {np.linalg.norm(means):.2g} g, where gravity is 1 g; "
            "it must be recorded with gravity in it, and in the stated unit"
        )
    if means[2] < math.cos(math.radians(_MOST_TURN_DEG)):
        raise _refusal("it is upside down; first give z, and the other reversed axis, `gain = -1`")
    matrix = levelling_matrix(means, trim_deg).round(_DECIMALS) + 0.0
    plain = {"segments": segments, "gain": 1.0, "offset": 0.0, "limit": None}
    sources = [
        axis.model_copy(update={**plain, "levelled_from": tuple(zip(row, axes, strict=True))})
        for axis, row in zip(axes, matrix.tolist(), strict=True)
    ]
    return sources, math.degrees(math.acos(min((matrix.trace() - 1) / 2, 1)))


def _shared(ones: tuple[Segment, ...], others: tuple[Segment, ...]) -> tuple[Segment, ...]:
    """The samples that two channels both have, with the same number and at the same time."""
    shared = []
    for a, b in ((a, b) for a in ones for b in others):
        first, end = max(a.first, b.first), min(a.first + a.count, b.first + b.count)
        if end <= first:
            continue
        start_s, other_s = (s.start_s + (first - s.first) / s.rate_hz for s in (a, b))
        apart_s = abs(start_s - other_s) + (end - first) * abs(1 / a.rate_hz - 1 / b.rate_hz)
        if apart_s * a.rate_hz < 1:
            shared.append(
                Segment(first=first, count=end - first, rate_hz=a.rate_hz, start_s=start_s)
            )
    return tuple(shared)


def _mean(source: Source, segments: Sequence[Segment], store: Store) -> float:
    total, count = 0.0, 0
    for segment in segments:
        for chunk in read_signal(store, source.signal, segment.first, segment.count):
            known = chunk[np.isfinite(chunk)]
            total, count = total + float(known.sum(dtype=np.float64)), count + len(known)
    return total / max(count, 1) * source.gain + source.offset
