"""Working a piece at a time gives what NumPy and SciPy give on the whole array."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import find_peaks

from slamline.analysis.extremes.cycles import find_cycles
from slamline.analysis.motion.impacts import measure_impacts
from slamline.analysis.motion.peaks import pick_peaks
from slamline.analysis.signal import pieces
from slamline.analysis.signal.arrays import Trace, values_at

SIZE = 150
cases = given(st.integers(0, 99), st.sampled_from([2, 7, 64, SIZE]))


def lazy_noise(patch, seed, piece):
    patch.setattr(pieces, "PIECE", piece)
    whole = np.random.default_rng(seed).normal(size=SIZE)
    return whole, pieces.LazyArray(SIZE, lambda a, b: whole[a:b], pieces.RecentPieces())


@cases
def test_slices_gathers_and_reductions(seed, piece):
    with pytest.MonkeyPatch.context() as patch:
        whole, lazy = lazy_noise(patch, seed, piece)
        indices = np.random.default_rng(seed).choice(SIZE, 30, replace=False)
        bounds = np.sort(indices)
        assert lazy[indices[0] : indices[1]].tolist() == whole[indices[0] : indices[1]].tolist()
        assert pieces.values_at_indices(lazy, indices).tolist() == whole[indices].tolist()
        for operation in (np.add, np.maximum):
            expected = operation.reduceat(whole, bounds)[:-1]
            assert pieces.reduce_between(operation, lazy, bounds) == pytest.approx(expected)
        changes = np.flatnonzero(np.diff(whole > 0)) + 1
        assert pieces.sign_bounds(lazy).tolist() == [0, *changes, SIZE]
        places = indices * 0.993
        expected = np.interp(places, np.arange(SIZE), whole)
        assert values_at([Trace(lazy, 10, 5)], 5 + places / 10) == pytest.approx(expected)


@cases
def test_peaks_and_cycles(seed, piece):
    with pytest.MonkeyPatch.context() as patch:
        whole, lazy = lazy_noise(patch, seed, piece)
        expected, _ = find_peaks(whole, height=0.5, distance=3)
        assert pick_peaks(Trace(lazy, 1), 0.5, spacing_s=3)[0].tolist() == expected.tolist()
        rises = [i for i in range(1, SIZE) if whole[i - 1] < 0 <= whole[i]]
        cycles = find_cycles(Trace(lazy, 1))
        assert cycles.start_s.tolist() == rises[:-1]
        heights = [np.ptp(cycle) for cycle in np.split(whole, rises)[1:-1]]
        assert cycles.peak_to_peak == pytest.approx(heights)
        for least in (0.5, 2.5, 9):
            large, is_large = find_cycles(Trace(lazy, 1), least), np.array(heights) > least
            assert large.start_s.tolist() == np.array(rises[:-1])[is_large].tolist()
            assert large.period_s.tolist() == np.diff(rises)[is_large].tolist()
            assert large.peak_to_peak.tolist() == np.array(heights)[is_large].tolist()


@given(st.lists(st.tuples(st.integers(0, 19), st.integers(1, 20)), min_size=1))
def test_windows_may_overlap_and_reach_the_end(windows):
    values = np.random.default_rng(0).normal(size=20)
    firsts, sizes = np.transpose(windows)
    found = pieces.reduce_within(np.maximum, values, firsts, np.minimum(firsts + sizes, 20))
    assert found.tolist() == [values[first : first + size].max() for first, size in windows]


@cases
def test_impacts_in_noise(seed, piece):
    with pytest.MonkeyPatch.context() as patch:
        whole, lazy = lazy_noise(patch, seed, piece)
        velocity = np.random.default_rng(seed + 100).normal(-0.5, size=SIZE).round(1)
        pulses = np.split(np.arange(SIZE), np.flatnonzero(np.diff(whole > 0)) + 1)
        pairs = [(fall, pulse) for fall, pulse in pairwise(pulses) if whole[pulse[0]] > 0]
        peaks = np.array([pulse[whole[pulse].argmax()] for _, pulse in pairs])
        # At 20 Hz the search reaches one sample beyond each end of a pulse.
        found = measure_impacts(Trace(lazy, 20), velocity, peaks)
        for i, (fall, pulse) in enumerate(pairs):
            onset = fall[-1] + velocity[fall[-1] : peaks[i] + 1].argmin()
            level = [n for n in range(onset, min(pulse[-1] + 2, SIZE)) if velocity[n] >= 0]
            speed = duration = np.nan
            if velocity[onset] < 0:
                speed = -velocity[onset]
                for n in level[:1]:
                    duration = np.interp(0, velocity[n - 1 : n + 1], [n - 1, n]) - onset
            expected = speed, duration / 20, np.sum(whole[fall] < -0.75) / 20
            measured = found.delta_v_m_s[i], found.duration_s[i], found.free_fall_s[i]
            assert measured == pytest.approx(expected, nan_ok=True)
