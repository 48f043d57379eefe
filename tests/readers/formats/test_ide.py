import sys
from datetime import UTC, datetime

import numpy as np
import pytest

from slamline.common.errors import InputError
from slamline.readers import limits
from tests.support.recordings import Whole, write_ide

COUNTS = np.arange(1, 1001)


@pytest.fixture
def path(tmp_path):
    return write_ide(tmp_path / "run.dat", "Z", COUNTS, 0.25, 200)


def test_values_are_calibrated_and_dated(path, monkeypatch):
    monkeypatch.setattr(limits, "BLOCK_SAMPLES", 150)
    read = Whole(path)
    assert (list(read.values("Z")), read.channels["Z"].unit) == (list(COUNTS / 4), "g")
    assert read.times("Z") == pytest.approx(np.arange(1000) / 200, abs=2e-6)
    assert (read.clocks["Z"].epoch, read.findings) == (datetime(2024, 5, 1, 12, tzinfo=UTC), [])


@pytest.mark.parametrize("lost", [1, 50, 210])
def test_a_cut_off_file_gives_its_whole_blocks(path, lost):
    path.write_bytes(path.read_bytes()[:-lost])
    read = Whole(path)
    assert (list(read.values("Z")), read.codes) == (list(COUNTS[:900] / 4), ["file_truncated"])


def test_an_expression_in_the_file_is_not_evaluated(path):
    with pytest.raises(InputError, match=r"run\.dat is damaged.*10\*\*-6"):
        Whole(write_ide(path, "Z", COUNTS, 0.25, 200, tick="10**-6"))


def test_without_idelib_the_install_command_is_given(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "idelib", None)
    with pytest.raises(InputError, match=r'pip install "\.\[ide\]"'):
        Whole(path)


@pytest.mark.parametrize(("speed", "largest_g"), [(2, 31.69), (4, 47.23), (6, 64.45)])
def test_public_water_entries(public_data, speed, largest_g):
    read = Whole(public_data / "water-entry" / f"{speed}mps_sphere_1.ide")
    values, times_s = read.values("X (100g)"), read.times("X (100g)")
    assert (len(values), read.findings) == (200_420, [])
    assert values.max() == pytest.approx(largest_g, abs=0.005)
    assert len(values) / np.ptp(times_s) == pytest.approx(20_000, rel=1e-3)
    assert len(read.values("X (40g)")) < len(values) / 9
