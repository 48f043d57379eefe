"""The frequencies at which a panel rings during one slam, and whether it is dry or wet then."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter, median_filter

from slamline.analysis.signal.arrays import Floats, Indices, Series

_REACH_SIGMAS = 4

State = Literal["dry", "wet"]

_LINES_PER_BANDWIDTH = 3
# Noise reaches about six times its lower quartile, and a steady tone never leaves its own.
_ABOVE_NOISE = 7
_ABOVE_STEADY = 2
_HUMP_QUARTILES = 3
_FLANK_LINES = 4 * _LINES_PER_BANDWIDTH + 1
_FLANK_SHARE = 0.7
# Onsets this close are one blow.
_SAME_ONSET_S = 0.02


@dataclass(frozen=True)
class Morlet:
    """The modified Morlet wavelet, exp(iω₀t) exp(−t²/N), of Thodal (2016), equation 7-9.

    It is scaled so that a steady sine gives its own amplitude, and peaks at its own frequency.
    """

    omega_0: float
    n: float

    @property
    def bandwidth(self) -> float:
        """The standard deviation in frequency, as a share of the frequency."""
        return 1 / (self.omega_0 * math.sqrt(self.n / 2))

    def sigma_s(self, frequency_hz: float) -> float:
        """The standard deviation in time."""
        return 1 / (2 * math.pi * frequency_hz * self.bandwidth)

    def reach_s(self, frequency_hz: float) -> float:
        return _REACH_SIGMAS * self.sigma_s(frequency_hz)

    def magnitudes(self, series: Series, frequencies_hz: Floats, step: int) -> Floats:
        """|W| at every `step`-th sample, a row for each frequency."""
        padding = math.ceil(self.reach_s(frequencies_hz.min()) * series.rate_hz)
        # A record that ends away from its level would ring there at every frequency.
        padded = np.pad(series.values, padding, mode="edge")
        n_out = fft.next_fast_len(math.ceil(len(padded) / step))
        padded = np.pad(padded, (0, n_out * step - len(padded)), mode="edge")
        padded -= np.linspace(padded[0], padded[-1], len(padded))
        spectrum = fft.rfft(np.roll(padded, -padding))
        line_hz = series.rate_hz / len(padded)
        # Each band is narrow, so the lines around it are all that its envelope needs.
        first = np.round(frequencies_hz / line_hz).astype(np.intp) - n_out // 2
        lines = first[:, None] + np.arange(n_out)
        offsets = (lines * line_hz / frequencies_hz[:, None] - 1) / self.bandwidth
        gains = np.exp(-(offsets**2) / 2) * ((lines > 0) & (lines < len(spectrum)))
        envelopes = fft.ifft(spectrum.take(lines, mode="clip") * gains)
        return np.asarray(2 / step * np.abs(envelopes[:, : math.ceil(len(series.values) / step)]))

    def coefficient(self, series: Series, frequency_hz: float, time_s: float) -> complex:
        """W at one point, with its phase; NaN where the series does not hold that time."""
        if not series.start_s <= time_s < series.start_s + series.duration_s:
            return complex(math.nan, math.nan)
        offsets = series.times_at(np.arange(len(series.values))) - time_s
        near = np.abs(offsets) <= self.reach_s(frequency_hz)
        window = np.exp(-((offsets[near] / self.sigma_s(frequency_hz)) ** 2) / 2)
        values = series.values[near] - np.average(series.values[near], weights=window)
        turning = np.exp(-2j * math.pi * frequency_hz * offsets[near])
        return complex(2 * (values * window) @ turning / window.sum())


@dataclass(frozen=True, eq=False)
class Scalogram:
    frequency_hz: Floats
    time_s: Floats
    amplitude: Floats

    def between(self, start_s: float, end_s: float) -> "Scalogram":
        inside = (self.time_s >= start_s) & (self.time_s <= end_s)
        return Scalogram(self.frequency_hz, self.time_s[inside], self.amplitude[:, inside])

    def thinned(self, n_frequencies: int, n_times: int) -> "Scalogram":
        """Each cell takes its largest amplitude, so that no ridge is lost."""
        rows = np.arange(0, len(self.frequency_hz), -(-len(self.frequency_hz) // n_frequencies))
        columns = np.arange(0, len(self.time_s), -(-len(self.time_s) // n_times))
        amplitude = np.maximum.reduceat(np.maximum.reduceat(self.amplitude, rows), columns, axis=1)
        return Scalogram(
            _middles(self.frequency_hz, rows), _middles(self.time_s, columns), amplitude
        )


@dataclass(frozen=True)
class Ridge:
    """`time_s` is that of the slice which gave the frequency. It began between the `onset_s`."""

    frequency_hz: float
    time_s: float
    amplitude: float
    onset_s: tuple[float, float]


def _middles(values: Floats, starts: Indices) -> Floats:
    return np.asarray(np.add.reduceat(values, starts) / np.diff(starts, append=len(values)))


def scalogram(series: Series, wavelet: Morlet, lowest_hz: float, highest_hz: float) -> Scalogram:
    span = math.log(highest_hz / lowest_hz)
    n_lines = math.ceil(span * _LINES_PER_BANDWIDTH / wavelet.bandwidth) + 1
    frequency_hz = np.geomspace(lowest_hz, highest_hz, n_lines)
    step = max(int(wavelet.sigma_s(highest_hz) / 2 * series.rate_hz), 1)
    amplitude = wavelet.magnitudes(series, frequency_hz, step)
    return Scalogram(frequency_hz, series.times_at(np.arange(amplitude.shape[1]) * step), amplitude)


def find_bursts(
    picture: Scalogram,
    wavelet: Morlet,
    between_s: tuple[float, float],
    min_amplitude: float,
    min_share: float,
) -> list[list[Ridge]]:
    """Ridges that begin together, in order of time, each burst in order of frequency.

    A ridge must reach `min_amplitude`, and `min_share` of the strongest in its burst.
    """
    amplitude = picture.amplitude
    quartile = np.quantile(amplitude, 0.25, axis=1)
    # A mode that rings from one slam to the next raises its own quartile, but not its octave's.
    octave = round(math.log(2) * _LINES_PER_BANDWIDTH / wavelet.bandwidth)
    noise = median_filter(quartile, octave, mode="nearest")
    floor = np.maximum(_ABOVE_NOISE * noise, _ABOVE_STEADY * quartile).clip(min_amplitude)
    summits = (amplitude == maximum_filter(amplitude, 3)) & (amplitude > floor[:, None])
    summits &= (picture.time_s >= between_s[0]) & (picture.time_s <= between_s[1])
    ridges = (_follow(picture, wavelet, i, j, noise[i]) for i, j in np.argwhere(summits))
    groups = _by_onset([ridge for ridge in ridges if ridge])
    return [_distinct(group, wavelet.bandwidth, min_share) for group in groups]


def _follow(
    picture: Scalogram, wavelet: Morlet, row: int, column: int, noise: float
) -> Ridge | None:
    """Read a summit's frequency a little later, where the blow's own wide band has passed."""
    frequency_hz, time_s, amplitude = picture.frequency_hz, picture.time_s, picture.amplitude
    sigma_s, height = wavelet.sigma_s(frequency_hz[row]), amplitude[row, column]
    later = min(int(np.searchsorted(time_s, time_s[column] + sigma_s)), len(time_s) - 1)
    first = max(row - _LINES_PER_BANDWIDTH, 0)
    near = np.log(amplitude[first : row + _LINES_PER_BANDWIDTH + 1, later] + 1e-12 * height)
    top = int(near.argmax())
    quiet = np.flatnonzero(amplitude[row, :column] < height / 2)
    if top in (0, len(near) - 1) or not len(quiet):
        return None
    if not _is_hump(amplitude[:, later], first + top, noise):
        return None
    below, peak, above = near[top - 1 : top + 2]
    line = first + top + (above - below) / (2 * (2 * peak - above - below))
    # A step is at half height as it begins, and a mere click 1.18 σ before.
    half_s = float(time_s[quiet[-1]])
    return Ridge(
        frequency_hz=float(frequency_hz[0] * (frequency_hz[1] / frequency_hz[0]) ** line),
        time_s=float(time_s[later]),
        amplitude=float(height),
        onset_s=(half_s, min(half_s + 1.18 * sigma_s, float(time_s[column]))),
    )


def _is_hump(spectrum: Floats, line: int, noise: float) -> bool:
    """A mode falls far on one side and clearly on both; noise on a blow's wide band does not."""
    below, above = spectrum[: line + 1][-_FLANK_LINES:], spectrum[line:][:_FLANK_LINES]
    deeper, shallower = sorted([below.min(), above.min()])
    height = spectrum[line]
    return bool(deeper < _FLANK_SHARE * height and shallower < height - _HUMP_QUARTILES * noise)


def _by_onset(ridges: Sequence[Ridge]) -> list[list[Ridge]]:
    """High frequencies time a blow best, so they found the groups, and lower ones join them."""
    groups: list[list[Ridge]] = []
    for ridge in sorted(ridges, key=lambda ridge: ridge.onset_s[1] - ridge.onset_s[0]):
        earliest, latest = ridge.onset_s
        overlapping = [
            group
            for group in groups
            if group[0].onset_s[0] - _SAME_ONSET_S <= latest
            and earliest <= group[0].onset_s[1] + _SAME_ONSET_S
        ]
        if overlapping:
            middle = sum(ridge.onset_s)
            min(overlapping, key=lambda group: abs(sum(group[0].onset_s) - middle)).append(ridge)
        else:
            groups.append([ridge])
    return sorted(groups, key=lambda group: group[0].onset_s)


def _distinct(ridges: Sequence[Ridge], bandwidth: float, min_share: float) -> list[Ridge]:
    kept: list[Ridge] = []
    for ridge in sorted(ridges, key=lambda ridge: -ridge.amplitude):
        apart = (abs(math.log(ridge.frequency_hz / k.frequency_hz)) > 2 * bandwidth for k in kept)
        if not kept or (all(apart) and ridge.amplitude >= min_share * kept[0].amplitude):
            kept.append(ridge)
    return sorted(kept, key=lambda ridge: ridge.frequency_hz)


def dry_or_wet(
    bursts: Sequence[Sequence[Ridge]], wet_ratio: float, dividing_hz: float | None
) -> Iterator[State | None]:
    """Water lowers every frequency, so a burst well below an earlier one is wet, and that one dry.

    Any other burst is judged by which side of `dividing_hz` its strongest ridge lies.
    """
    strongest = [max(burst, key=lambda ridge: ridge.amplitude).frequency_hz for burst in bursts]
    lowest = [wet_ratio * burst[0].frequency_hz for burst in bursts]
    for index, frequency_hz in enumerate(strongest):
        is_below = any(frequency_hz < earlier for earlier in lowest[:index])
        is_above = any(later < lowest[index] for later in strongest[index + 1 :])
        if is_below != is_above:
            yield "wet" if is_below else "dry"
        elif dividing_hz is not None:
            yield "wet" if frequency_hz < dividing_hz else "dry"
        else:
            yield None
