"""Changes within a run: a gauge whose mean shifts, and a ride that is not steady."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage

from slamline.analysis.signal.arrays import Floats, Series

# The median over this long ignores waves, and a craft's surge over the hump.
_SETTLED_S, _WAVE_SMOOTHING_S = 45.0, 3.0
# A buoy's mean wanders as it rolls more or less. With this many steps between medians, the usual
# step is known, and this many times it is no shift.
_FEWEST_STEPS, _WANDER_STEPS = 6, 3

# A block holds a few waves. Each side of a change, and the steady part, hold a few blocks.
_SHORTEST_BLOCK_S, _WAVES_PER_BLOCK = 5.0, 4
_FEWEST_BLOCKS, _FEWEST_STEADY_BLOCKS = 3, 6
# The sea itself changes over hours, so only so many blocks on either side are compared.
_MOST_BLOCKS = 100
# In standard errors. Every place and length is tried, and slams come in groups, so it is high.
_SIGNIFICANCE = 6.0
# The steady part is tested more strictly, so that it passes again when it is a run of its own.
_STRICTER = 0.85
# For the logarithms of level, encounter rate and speed: the least scatter that blocks are taken
# to have, and the change that matters as a share of the level's.
_LEAST_SCATTER = np.array([0.2, 0.1, 0.02])
_RELATIVE_CHANGE = np.array([1.0, 0.5, 0.5])
# Added to a speed, so that wandering by a knot at rest is not a large change.
_SPEED_FLOOR_KN = 3.0
# Less of the record than this, in time and in energy, hardly moves its statistics.
_LEAST_SHARE, _LEAST_ENERGY_SHARE = 0.05, 0.15
# Below this RMS in g, nothing in the record is a ride.
_LEAST_RIDE_G = 0.005


@dataclass(frozen=True)
class Shift:
    """A lasting change of a record's mean, and the sample at which most of it happens.

    `wander` is as much of it as the mean's usual ups and downs explain.
    """

    before: float
    after: float
    index: int
    wander: float

    @property
    def size(self) -> float:
        return abs(self.after - self.before)


def largest_shift(values: Floats, rate_hz: float) -> Shift | None:
    """None for a record too short to tell."""
    reach = round(_SETTLED_S * rate_hz / 2)
    if len(values) <= 2 * reach:
        return None
    smooth = ndimage.gaussian_filter1d(values, _WAVE_SMOOTHING_S * rate_hz, truncate=3)
    settled = ndimage.median_filter(smooth, 2 * reach + 1)[reach:-reach]
    first, last = sorted([int(settled.argmin()), int(settled.argmax())])
    before, after = float(settled[first]), float(settled[last])
    is_past = np.abs(settled[first : last + 1] - before) >= abs(after - before) / 2
    steps = np.abs(np.diff(settled[:: 2 * reach]))
    wander = _WANDER_STEPS * float(np.median(steps)) if len(steps) >= _FEWEST_STEPS else 0.0
    return Shift(before, after, reach + first + int(is_past.argmax()), wander)


@dataclass(frozen=True)
class Part:
    """A steady stretch, from sample `first` up to `end`."""

    first: int
    end: int
    rms_g: float
    encounter_hz: float
    speed_kn: float | None


@dataclass(frozen=True)
class Unsteadiness:
    """`steady` is the part with the most motion, and `unlike` the longest that differs from it."""

    steady: Part
    unlike: Part
    unlike_share: float


def find_unsteadiness(
    vertical_g: Series, speed_kn: Floats | None = None, least_change: float = 0.25
) -> Unsteadiness | None:
    """From a few samples a second of acceleration, and the speed at each if that is known.

    None if the ride is steady, or if the record holds no ride that lasts, as a drop test does not.
    """
    size = _block_size(vertical_g)
    n_blocks = len(vertical_g.values) // size
    if n_blocks < _FEWEST_BLOCKS + _FEWEST_STEADY_BLOCKS:
        return None
    logs = _block_logarithms(vertical_g, speed_kn, size, n_blocks)
    least, energy = np.log1p(least_change * _RELATIVE_CHANGE[: len(logs)]), np.exp(2 * logs[0])

    def differ(a: slice, b: slice) -> bool:
        return bool((np.abs(logs[:, a].mean(axis=1) - logs[:, b].mean(axis=1)) > least).any())

    def parts_of(span: slice, strictness: float) -> list[slice]:
        cuts = [span.start, *_cuts(logs, span, least * strictness, strictness), span.stop]
        return [slice(*pair) for pair in pairwise(cuts)]

    def liveliest(parts: list[slice]) -> slice:
        return max(parts, key=lambda span: np.median(energy[span]) * len(energy[span]))

    def described(span: slice) -> Part:
        typical = np.exp(logs[:, span].mean(axis=1))
        speed = None if speed_kn is None else float(typical[2] - _SPEED_FLOOR_KN)
        end = len(vertical_g.values) if span.stop == n_blocks else span.stop * size
        return Part(span.start * size, end, energy[span].mean() ** 0.5, typical[1], speed)

    parts = parts_of(slice(0, n_blocks), 1.0)
    main = liveliest(parts)
    unlike = [part for part in parts if differ(part, main)]
    share = sum(len(energy[part]) for part in unlike) / n_blocks
    energy_share = sum(energy[part].sum() for part in unlike) / energy.sum()
    clear_share = sum(_count_unlike(logs[:, p], logs[:, main], least) for p in unlike) / n_blocks
    if clear_share < _LEAST_SHARE and energy_share < _LEAST_ENERGY_SHARE:
        return None
    # The block beside a change may hold some of it.
    main = slice(main.start + (main.start > 0), main.stop - (main.stop < n_blocks))
    main = liveliest(parts_of(main, _STRICTER))
    steady = described(main)
    if len(energy[main]) < _FEWEST_STEADY_BLOCKS or steady.rms_g < _LEAST_RIDE_G:
        return None
    return Unsteadiness(steady, described(max(unlike, key=lambda p: len(energy[p]))), share)


def _count_unlike(part: Floats, main: Floats, least: Floats) -> int:
    """A part is a few blocks long even where only one of them is odd, as at a moment's rest."""
    apart = part - main.mean(axis=1, keepdims=True)
    row = apart[np.argmax(np.abs(apart.mean(axis=1)) / least)]
    return int(np.sum(row / row.mean() > 0.5))


def _block_size(vertical_g: Series) -> int:
    values, rate_hz = vertical_g.values, vertical_g.rate_hz
    waves = values - ndimage.uniform_filter1d(values, max(round(30 * rate_hz), 2))
    period_s = 2 * np.pi * waves.std() / (np.diff(waves).std() * rate_hz or np.inf)
    return max(round(max(_SHORTEST_BLOCK_S, _WAVES_PER_BLOCK * period_s) * rate_hz), 4)


def _block_logarithms(vertical_g: Series, speed_kn: Floats | None, size: int, count: int) -> Floats:
    """Rows of RMS, of encounter rate (from the RMS of acceleration over velocity), and of speed."""
    blocks = vertical_g.values[: count * size].reshape(count, size)
    centred = blocks - blocks.mean(axis=1, keepdims=True)
    velocity = (np.cumsum(centred, axis=1) - centred / 2) / vertical_g.rate_hz
    level = centred.std(axis=1) + 1e-9
    rows = [level, level / (velocity.std(axis=1) + 1e-9) / (2 * np.pi)]
    if speed_kn is not None:
        rows.append(speed_kn[: count * size].reshape(count, size).mean(axis=1) + _SPEED_FLOOR_KN)
    return np.log(rows)


def _cuts(logs: Floats, span: slice, least: Floats, strictness: float) -> Iterator[int]:
    """Binary segmentation: cut at the clearest change, and search each side in the same way."""
    if (cut := _clearest_change(logs[:, span], least, _SIGNIFICANCE * strictness)) is not None:
        yield from _cuts(logs, slice(span.start, span.start + cut), least, strictness)
        yield span.start + cut
        yield from _cuts(logs, slice(span.start + cut, span.stop), least, strictness)


def _clearest_change(logs: Floats, least: Floats, significance: float) -> int | None:
    count = logs.shape[1]
    if count < 2 * _FEWEST_BLOCKS:
        return None
    sums = np.cumsum(np.pad(logs, ((0, 0), (1, 0))), axis=1)
    places, scatter = np.arange(_FEWEST_BLOCKS, count - _FEWEST_BLOCKS + 1), _scatter(logs)
    clearest, found = significance, None
    for width in np.geomspace(_FEWEST_BLOCKS, _MOST_BLOCKS, 8).round().astype(int):
        before, after = np.minimum(places, width), np.minimum(count - places, width)
        here = sums[:, places]
        change = (sums[:, places + after] - here) / after - (
            here - sums[:, places - before]
        ) / before
        errors = np.abs(change) / scatter[:, None] / np.sqrt(1 / before + 1 / after)
        scores = np.where(np.abs(change) > least[:, None], errors, 0).max(axis=0)
        if scores.max() > clearest:
            clearest, found = scores.max(), int(places[scores.argmax()])
    return found


def _scatter(logs: Floats) -> Floats:
    """A block's standard deviation, widened for wave groups that span neighbouring blocks.

    It comes from the steps between pairs of blocks. The largest are capped, as they may be changes.
    """
    pairs = (logs[:, 1:] + logs[:, :-1]) / 2
    steps = np.abs(pairs[:, 2:] - pairs[:, :-2])
    capped = np.minimum(steps, 4 * np.median(steps, axis=1, keepdims=True))
    return np.asarray(np.maximum(np.sqrt((capped**2).mean(axis=1)), _LEAST_SCATTER[: len(logs)]))
