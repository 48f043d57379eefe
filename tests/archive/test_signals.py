"""A signal comes back as it was written, in whichever encoding suits it."""

import numpy as np
import pytest

from slamline.archive.signals import ROW_GROUP_SAMPLES, SignalWriter, read_signal
from tests.support.archives import new_archive


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"])
def test_counts_that_leap_across_their_whole_range(tmp_path, dtype):
    store, limits = new_archive(tmp_path).store, np.iinfo(dtype)
    rng = np.random.default_rng(0)
    values = rng.integers(limits.min, limits.max, ROW_GROUP_SAMPLES + 9, dtype, endpoint=True)
    values[:4] = limits.min, limits.max, limits.min, 0
    with SignalWriter(store) as writer:
        writer.append(values)
        name = writer.finish()
    np.testing.assert_array_equal(np.concatenate([*read_signal(store, name)]), values, strict=True)
