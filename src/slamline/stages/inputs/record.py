"""One channel of one run, as the stages read it."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any, TypeVar, TypeVarTuple, cast

import numpy as np

from slamline.analysis.signal.arrays import Floats, Series, Trace
from slamline.analysis.signal.decimation import decimate_span, decimated_size
from slamline.analysis.signal.dropouts import bridge_dropouts
from slamline.analysis.signal.pieces import LazyArray, RecentPieces, spans
from slamline.archive.decimated import cached_decimation
from slamline.archive.signals import Samples, read_signal
from slamline.archive.stores.store import Store
from slamline.schemas.records.source import Segment, Source

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

WORKING_RATE_HZ = 1000.0

# A record up to this size is decoded once for all its stages. A larger one is streamed for each.
_MAX_KEPT_BYTES = 200_000_000
# The same for what is derived at the working rate: 35 minutes at 1 kHz.
_MAX_WHOLE_SAMPLES = 1 << 21
# Longer than any dropout that ingest leaves inside a segment.
_BRIDGE_S, _BRIDGE_SAMPLES = 0.05, 4

# glibc hands freed memory back to the system unless it has seen a larger block freed, and zeroing
# it afresh nearly doubles the stages' time. The command tunes that; this serves any other process.
np.empty(30 << 20, np.uint8)


class Record:
    """Values are in the quantity's unit, with short dropouts bridged and the mean still in.

    Nothing may be filtered or integrated from one segment into the next. `checkpoint` is called
    for each chunk that is read, and may raise to stop the work.
    """

    def __init__(
        self, store: Store, source: Source, checkpoint: Callable[[], None] = lambda: None
    ) -> None:
        self.source = source
        self._store, self._checkpoint = store, checkpoint
        self._kept: dict[Segment, list[Samples]] = {}
        self._derived: dict[Hashable, Any] = {}
        self._recent = RecentPieces()
        # Whole numbers have no dropouts to bridge, so a span of them needs no neighbours decoded.
        self._may_drop_out = True

    def unshared(self) -> "Record":
        """The same channel, which keeps what it reads only for as long as the caller keeps it."""
        return Record(self._store, self.source, self._checkpoint)

    def stored_chunks(
        self, segment: Segment, first: int = 0, end: int | None = None
    ) -> Iterator[Samples]:
        """A segment at the full rate, as stored: no gain or offset, and in the logger's dtype."""
        end = segment.count if end is None else min(end, segment.count)
        chunks = self._streamed(segment, first, end)
        if segment in self._kept or end - first < segment.count:
            return chunks
        head = next(chunks)
        if self.source.n_samples * head.itemsize > _MAX_KEPT_BYTES:
            return chain([head], chunks)
        return iter(self._kept.setdefault(segment, [head, *chunks]))

    def chunks(self, segment: Segment, first: int = 0, end: int | None = None) -> Iterator[Floats]:
        """A segment at the full rate, in bounded memory."""
        return map(self._calibrated, self.stored_chunks(segment, first, end))

    def excerpt(self, segment: Segment, start_s: float, end_s: float) -> Series:
        """A short stretch at the full rate, cut at the segment's ends."""
        first, end = (
            min(max(round((time_s - segment.start_s) * segment.rate_hz), 0), segment.count)
            for time_s in (start_s, end_s)
        )
        if segment in self._kept:
            values = np.concatenate([np.empty(0), *self.chunks(segment, first, end)])
        else:
            values = self.derive(Record._lazily, segment, 1)[first:end]
        return Series(values, segment.rate_hz, segment.start_s + first / segment.rate_hz)

    def working(self, min_rate_hz: float = WORKING_RATE_HZ) -> tuple[Trace, ...]:
        """Each segment, decimated to no less than this rate; exact to a fifth of the rate."""
        return self.derive(Record._decimated, min_rate_hz)

    def derive(self, function: Callable[["Record", *Arguments], T], *arguments: *Arguments) -> T:
        """Call `function(record, *arguments)` once, however many stages ask for it."""
        key = (function, arguments)
        if key not in self._derived:
            self._derived[key] = function(self, *arguments)
        return cast(T, self._derived[key])

    def recent(self, factor: int) -> RecentPieces | None:
        """Where pieces wait, if the record is too long to hold whole when thinned by this much."""
        return self._recent if self.source.n_samples > factor * _MAX_WHOLE_SAMPLES else None

    def _streamed(self, segment: Segment, first: int, end: int) -> Iterator[Samples]:
        """As `stored_chunks`, but nothing more is kept: fresh memory costs as much as decoding."""
        if segment in self._kept:
            return _between(self._kept[segment], first, end)
        margin = round(_BRIDGE_S * segment.rate_hz) + _BRIDGE_SAMPLES if self._may_drop_out else 0
        low, high = max(first - margin, 0), min(end + margin, segment.count)
        chunks = bridge_dropouts(self._read(segment.first + low, high - low))
        return _between(chunks, first - low, end - low)

    def _read(self, first: int, count: int) -> Iterator[Samples]:
        if axes := self.source.levelled_from:
            for low, high in spans(count):
                parts = [weight * self._span(a, first + low, first + high) for weight, a in axes]
                yield np.sum(parts, axis=0)
            return
        for chunk in read_signal(self._store, self.source.signal, first, count):
            self._checkpoint()
            self._may_drop_out = chunk.dtype.kind == "f"
            yield chunk

    def _span(self, axis: Source, first: int, end: int) -> Floats:
        """Samples of one recorded axis, which lie within one of its segments."""
        segment = next(s for s in axis.segments if s.first <= first < s.first + s.count)
        record = Record(self._store, axis, self._checkpoint)
        return np.concatenate([*record.chunks(segment, first - segment.first, end - segment.first)])

    def _decimated(self, min_rate_hz: float) -> tuple[Trace, ...]:
        traces = []
        for segment in self.source.segments:
            factor = max(int(segment.rate_hz / min_rate_hz + 1e-6), 1)
            values = (
                self._lazily(segment, factor)
                if self.recent(factor)
                else self._thinned(segment, factor, 0, decimated_size(segment.count, factor))
            )
            traces.append(Trace(values, segment.rate_hz / factor, segment.start_s))
        return tuple(traces)

    def _lazily(self, segment: Segment, factor: int) -> LazyArray:
        # Reading through this record would make a cycle of references, and so keep its memory.
        compute = partial(self.unshared()._thinned, segment, factor)
        return LazyArray(decimated_size(segment.count, factor), compute, self._recent)

    def _thinned(self, segment: Segment, factor: int, first: int, end: int) -> Floats:
        if factor == 1:
            chunks = list(self.stored_chunks(segment, first, end))
            return self._calibrated(chunks[0] if len(chunks) == 1 else np.concatenate(chunks))
        read = partial(self._streamed, segment)
        thin = partial(decimate_span, read, segment.count, factor, first, end)
        name = self.source.key if self.source.levelled_from else self.source.signal
        span = (name, segment, factor, first, end)
        return self._calibrated(cached_decimation(self._store, *span, thin))

    def _calibrated(self, stored: Samples) -> Floats:
        self._checkpoint()
        values: Floats = np.multiply(stored, self.source.gain, dtype=np.float64)
        if self.source.offset:
            values += self.source.offset
        return values


def _between(chunks: Iterable[Samples], first: int, end: int) -> Iterator[Samples]:
    position = 0
    for chunk in chunks:
        if position < end and position + len(chunk) > first:
            yield chunk[max(first - position, 0) : end - position]
        position += len(chunk)
