"""A limit that a gauge shows in one recording or channel is known in all the trial's others."""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations

from slamline.analysis.signal.placeholders import STEADY_QUANTITIES
from slamline.archive.signals import read_signal
from slamline.archive.stores.store import Store
from slamline.ingest.recording.channel_sets import FoundChannel
from slamline.ingest.recording.streams import Stream
from slamline.schemas.records.trial import RunRecord

# The chance of a sound gauge that is taken to be too small, as in the quality stage by default.
_CHANCE = 0.002
# The two ends of a 16-bit converter differ in size by less than this.
_SAME = 1e-4

Recorded = tuple[FoundChannel, Stream]


def with_known_limits(
    runs: Sequence[RunRecord], channels: Iterable[Recorded], store: Store
) -> list[RunRecord]:
    """Each channel whose recording ends at such a limit is told of it."""
    by_quantity: dict[str, dict[str, Recorded]] = {}
    for found, stream in channels:
        if found.channel.quantity not in STEADY_QUANTITIES:
            by_quantity.setdefault(found.channel.quantity, {})[stream.signal] = found, stream
    limits: dict[str, tuple[float, ...]] = {}
    for alike in by_quantity.values():
        # Within one recording, it is runs cut from it that may each hold a single clipped sample.
        seen = _seen_limits(list(alike.values()), store) if len(alike) > 1 or len(runs) > 1 else []
        for signal, (_, stream) in alike.items():
            ends = (end.value for end in stream.ends)
            limits[signal] = tuple(v for v in ends if any(_is_same(v, each) for each in seen))
    return [_told(run, limits) for run in runs]


def _is_same(value: float, limit: float) -> bool:
    return math.isclose(abs(value), abs(limit), rel_tol=_SAME)


def _seen_limits(alike: Sequence[Recorded], store: Store) -> list[float]:
    seen = [value for found, stream in alike for value in _clips(found, stream, store)]
    # Two records that each stop once at the very same height, beyond all the others.
    for side, furthest in enumerate((min, max)):
        ends = [(s.ends[side], s.resolution) for _, s in alike if s.ends]
        value = furthest((end.value for end, _ in ends), default=0)
        sharing = [(end, step) for end, step in ends if end.value == value and end.count == 1]
        for (a, step), (b, _) in combinations(sharing[:8], 2):
            margin = min(abs(a.value - a.next_value), abs(b.value - b.next_value))
            if value and a.next_value != b.next_value and step < _CHANCE * margin:
                seen.append(value)
    return seen


def _clips(found: FoundChannel, stream: Stream, store: Store) -> list[float]:
    """As the quality stage finds them. Few sound records reach an extreme twice, and are read."""
    if all(end.count == 1 for end in stream.ends):
        return []
    from slamline.analysis.quality.fault_scan import ChunkedSegment, FaultScan
    from slamline.analysis.quality.gauge_faults import GaugeChecks
    from slamline.analysis.signal.dropouts import bridge_dropouts

    segments = (
        ChunkedSegment(
            bridge_dropouts(read_signal(store, stream.signal, s.first, s.count)), s.rate_hz
        )
        for s in stream.recorded
    )
    checks = GaugeChecks(
        FaultScan(segments, None, math.inf), math.copysign(1, found.calibration.gain)
    )
    clips = [] if checks.is_flat else checks.clips(_CHANCE)
    return [clip.level for clip in clips if clip.n_samples > 1 and clip.level]


def _told(run: RunRecord, limits: dict[str, tuple[float, ...]]) -> RunRecord:
    channels = dict(run.channels)
    for name, channel in run.channels.items():
        if own := limits.get(channel.source.signal):
            source = channel.source.model_copy(update={"clips_at": own})
            channels[name] = channel.model_copy(update={"source": source})
    return run.model_copy(update={"channels": channels})
