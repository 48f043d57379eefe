"""Decimation and bridging give the same answer however a record is chunked."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slamline.analysis.signal.decimation import decimate
from slamline.analysis.signal.dropouts import bridge_dropouts

cuts = st.lists(st.integers(1, 599), max_size=12, unique=True).map(sorted)


@pytest.mark.parametrize("factor", [2, 5, 25])
@pytest.mark.parametrize(("share_of_rate", "gain"), [(0.01, 1), (0.2, 1), (0.8, 0), (0.99, 0)])
def test_decimation_keeps_its_band_and_lets_nothing_fold_into_it(factor, share_of_rate, gain):
    values = np.sin(2 * np.pi * share_of_rate / factor * np.arange(400 * factor + 1) + 1)
    assert decimate([values], factor)[5:-5] == pytest.approx(
        gain * values[::factor][5:-5], abs=1e-3
    )


@given(cuts, st.integers(2, 200))
def test_decimation_does_not_depend_on_the_chunks(at, factor):
    values = np.random.default_rng(0).normal(size=600)
    chunked = decimate(np.split(values, at), factor)
    assert len(chunked) == len(values[::factor])
    assert chunked == pytest.approx(decimate([values], factor), abs=1e-12)


@given(cuts, st.sets(st.integers(0, 599), max_size=300))
def test_bridging_is_linear_interpolation_whatever_the_chunks(at, missing):
    values = np.random.default_rng(0).normal(size=600)
    values[[*missing, *range(100, 130)]] = np.nan
    good = np.flatnonzero(np.isfinite(values))
    bridged = np.concatenate(list(bridge_dropouts(np.split(values, at))))
    assert bridged == pytest.approx(np.interp(np.arange(600), good, values[good]))
