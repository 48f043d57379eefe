"""Working a piece at a time gives what NumPy and SciPy give on the whole array."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import find_peaks

from slamline.analysis.extremes.cycles import find_cycles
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
