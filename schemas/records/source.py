"""Where one channel of one run is stored, and what its numbers mean."""

import hashlib

from slamline.schemas.fields import Model
from slamline.schemas.units import UNIT_OF, Quantity


class Segment(Model):
    """An unbroken, evenly spaced range of a signal's samples.

    It starts and ends on a recorded value. A NaN inside it is a short dropout, bridged on reading.
    """

    first: int
    count: int
    rate_hz: float
    start_s: float

    @property
    def duration_s(self) -> float:
        return self.count / self.rate_hz


class HighPass(Model):
    """The Butterworth filter of an AC-coupled gauge. `corner_hz` is its −3 dB point."""

    corner_hz: float
    order: int = 1


class Source(Model):
    """All that a stage can know of a channel, and so all that its result's key needs to cover.

    A stored value times `gain`, plus `offset`, is in the quantity's unit. For a scale model these,
    the rates and the times are already those of the full-size craft. `limit` is the gauge's range.
    `clips_at` has the stored values at which the trial's recordings show that the gauge clips.

    An axis of a levelled gauge is the sum of the recorded axes in `levelled_from`, each times its
    weight. Their samples have the same numbers as its own, and `signal` is that of the same axis.
    """

    signal: str
    segments: tuple[Segment, ...]
    quantity: Quantity
    gain: float = 1.0
    offset: float = 0.0
    location: str | None = None
    axis: str | None = None
    limit: float | None = None
    clips_at: tuple[float, ...] | None = None
    high_pass: HighPass | None = None
    levelled_from: tuple[tuple[float, "Source"], ...] | None = None

    @property
    def recorded_axes(self) -> tuple["Source", ...]:
        """What its values are made from: itself, unless it is levelled."""
        return tuple(axis for _, axis in self.levelled_from or [(1.0, self)])

    @property
    def as_recorded(self) -> "Source":
        return next(each for each in self.recorded_axes if each.axis == self.axis)

    @property
    def key(self) -> str:
        return hashlib.sha256(self.model_dump_json(exclude_defaults=True).encode()).hexdigest()

    @property
    def unit(self) -> str:
        return UNIT_OF[self.quantity]

    @property
    def n_samples(self) -> int:
        return sum(segment.count for segment in self.segments)

    @property
    def duration_s(self) -> float:
        return sum(segment.duration_s for segment in self.segments)

    @property
    def rate_hz(self) -> float:
        return self.n_samples / self.duration_s
