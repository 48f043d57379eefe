"""Judging a gauge from a scan of its record: clipping, wraps, spikes, and a value that sticks."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from slamline.analysis.quality.fault_scan import N_LEVELS, FaultScan, Hold, Levels, Spike
from slamline.analysis.quality.wraps import Wraps

# A least value this much nearer the mean than the greatest is a resting level, such as
# free fall or a pressure gauge in air.
_RESTING_SHARE = 0.4
# A converter's top code is one step short of its range: a 512th of it, at 10 bits.
_FULL_SCALE_SHARE = 0.998
_MIN_STUCK_SAMPLES = 20
_SINGLE_PRECISION = 2.0**-23


@dataclass(frozen=True)
class Clip:
    """`chance` is that of a gauge that does not clip giving such an extreme."""

    level: float
    n_samples: int
    first_s: float
    chance: float


@dataclass(frozen=True)
class GaugeChecks:
    """A stored value times `gain`, plus `offset`, is in the unit of every result here."""

    scan: FaultScan
    gain: float = 1.0
    offset: float = 0.0

    def in_unit(self, stored: float) -> float:
        return float(stored * self.gain + self.offset)

    @property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest value, spikes apart."""
        ends = self.in_unit(self.scan.high.values[0]), self.in_unit(-self.scan.low.values[0])
        return min(ends), max(ends)

    @property
    def is_flat(self) -> bool:
        """Whether the record is one value, or flickers between neighbouring ones."""
        return len(self.scan.high.values) <= 3

    def clips(
        self, max_chance: float, limit: float | None = None, known: Collection[float] = ()
    ) -> list[Clip]:
        """An extreme at or beyond the gauge's stated `limit` is a clip for certain.

        So is one at a stored value that is `known` to be a limit.
        """
        scan, found = self.scan, []
        for end, other in ((scan.high, scan.low), (scan.low, scan.high)):
            level = self.in_unit(end.sign * end.values[0])
            is_known = max_chance > 0 and end.sign * end.values[0] in np.array(known, np.float32)
            if is_known or (limit and abs(level) >= _FULL_SCALE_SHARE * limit):
                found.append(Clip(level, int(end.counts[0]), end.first_s, 0.0))
                continue
            reach = end.values[0] - end.sign * scan.mean
            resting = reach < _RESTING_SHARE * (other.values[-1] - other.sign * scan.mean)
            is_top = end.sign * self.gain > 0 and self._is_noisy
            if len(end.values) < N_LEVELS or (resting and not is_top):
                continue
            if (chance := self._chance(end)) < max_chance:
                found.append(Clip(level, int(end.counts[0]), end.first_s, chance))
        return found

    def wraps(self) -> Wraps | None:
        scan = self.scan
        # Samples pile up at the limit of a gauge that clips, and pass that of one that wraps.
        if self.is_flat or any(
            e.counts[0] > 5 * np.median(e.counts[1:]) for e in (scan.high, scan.low)
        ):
            return None
        usual_step = scan.deviation * math.sqrt(2 * scan.roughness)
        found = scan.largest_steps.wraps(scan.mean, scan.deviation, usual_step)
        return found and replace(found, level=self.in_unit(found.level))

    def spikes(self, min_deviations: float) -> list[Spike]:
        """Tallest first."""
        least = max(min_deviations * self.scan.deviation, 10 * self._resolution)
        return [
            Spike(spike.time_s, self.in_unit(spike.value), spike.height * abs(self.gain))
            for spike in sorted(self.scan.spikes, key=lambda spike: -spike.height)
            if spike.height > least
        ]

    def stuck(self) -> list[Hold]:
        """Holds that neither a coarse converter nor a noiseless record at rest explains."""
        scan = self.scan
        holds = [hold for hold in scan.holds if hold.n_samples >= _MIN_STUCK_SAMPLES]
        n_held = sum(hold.n_samples for hold in holds)
        n_moves = scan.n_samples - scan.n_repeats
        longest = max((hold.n_samples for hold in holds), default=0)
        # At the rate at which the rest of the record moves, it would have moved this often.
        expected_moves = longest * n_moves / max(scan.n_samples - n_held, 1)
        rests = len(holds) > len({hold.value for hold in holds})
        if expected_moves < _MIN_STUCK_SAMPLES or (rests and not self._is_noisy):
            return []
        return [Hold(h.start_s, h.duration_s, h.n_samples, self.in_unit(h.value)) for h in holds]

    def _chance(self, end: Levels) -> float:
        """That of so many samples sharing the extreme, and of its being so round a number."""
        values, counts = end.values, end.counts
        step = max(self._resolution, _decimal_step(values), abs(values[0]) * _SINGLE_PRECISION)
        # A periodic or a sample-and-hold record has every level many times over.
        usual = float(np.median(counts[1:]))
        n_ties = round(counts[0] / usual) - 1
        # The levels below the extreme show how many samples one step of the converter holds there.
        density = counts[1:].sum() / usual * step / (values[0] - values[-1])
        chance = float(special.pdtrc(n_ties - 1, density + self._repeat_share)) if n_ties > 0 else 1
        if self._is_noisy and density < 1 and (n_ties > 0 or counts[1] == usual == 1):
            stored = end.sign * values[0]
            in_unit = _roundness(self.in_unit(stored), step * abs(self.gain))
            chance *= min(_roundness(stored, step), in_unit)
        return chance

    @cached_property
    def _resolution(self) -> float:
        """The converter's step. Bridged dropouts put a few values between its levels."""
        gaps = np.diff(np.unique(self.scan.probe))
        return float(np.quantile(gaps, 0.02, method="higher")) if len(gaps) else 0.0

    @cached_property
    def _repeat_share(self) -> float:
        """How often the logger writes a value twice, beyond what chance gives."""
        probe = self.scan.probe
        sizes = np.abs(np.diff(probe)) / (self._resolution or 1.0)
        inside = (probe[2:] > probe.min()) & (probe[2:] < probe.max())
        after_moves = sizes[1:][(sizes[:-1] > 4) & inside]
        n_repeats, n_near = (
            np.sum(after_moves == 0),
            np.sum((after_moves > 0) & (after_moves < 1.5)),
        )
        return float(max(n_repeats - n_near - 3, 0) / max(len(after_moves), 1))

    @cached_property
    def _is_noisy(self) -> bool:
        """Whether the record is rough from sample to sample, as every measured one is."""
        bends = np.sign(np.diff(self.scan.probe.astype(np.float64), 2))
        moving = np.count_nonzero(np.diff(self.scan.probe))
        return bool(np.count_nonzero(bends[1:] * bends[:-1] < 0) > 0.15 * moving)


def _decimal_step(values: np.ndarray) -> float:
    """The last decimal place of values written with few significant digits, or else 0."""
    largest = float(np.abs(values).max())
    for digits in range(1, 6):
        step = 10.0 ** (math.floor(math.log10(largest)) - digits)
        if np.abs(values / step - np.round(values / step)).max() < 0.06:
            return step
    return 0.0


def _roundness(value: float, step: float) -> float:
    """The chance of an extreme this near a likely full scale: 2.5, 50, 16 or 32767, say."""
    if not (size := abs(value)):
        return 1.0
    spacing = 10.0 ** math.floor(math.log10(size)) / 2
    if abs(size - spacing * round(size / spacing)) <= step / 2:
        return min(step / spacing, 1.0)
    power = 2.0 ** round(math.log2(size))
    return min(4 * step / size, 1.0) if -step / 2 <= power - size <= 1.5 * step else 1.0
