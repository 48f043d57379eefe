from datetime import UTC, datetime

import numpy as np
import pytest

from slamline.common.errors import InputError
from slamline.readers.text import chunks
from tests.readers.logger_files import write_vbox
from tests.support.recordings import Whole

STEPS = np.arange(600) / 5
AZ = np.random.default_rng(0).normal(1, 0.3, 600).round(4)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "VBOX0001.VBO"


def test_times_run_on_over_minutes_and_midnight_and_positions_are_degrees_east(path, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 4096)
    read = Whole(write_vbox(path, 86_330 + STEPS, {"Z_Accel": AZ}, ["g"], "14/05/2024 @ 01:58"))
    np.testing.assert_allclose(read.times("Z_Accel"), 86_330 + STEPS, rtol=0, atol=1e-6)
    np.testing.assert_array_equal(read.values("Z_Accel"), AZ)
    assert read.clocks["Z_Accel"].epoch == datetime(2024, 5, 13, tzinfo=UTC)
    assert [read.values(name)[0] for name in ("lat", "long")] == pytest.approx([59.25, 10.5])
    assert (read.channel("speed").unit, read.findings) == ("km/h", [])


@pytest.mark.parametrize(
    ("created", "utc_hour", "east", "day"),
    [
        ("13/01/2024 @ 09:00:00", 20, 175, 12),  # New Zealand's summer time is 13 hours ahead.
        ("13/01/2024 @ 20:00:00", 20, 175, 13),
        ("13/01/2024 at 17:00:00", 3, -158, 14),
        ("2024-01-13 12:00:00", 11, 10, 13),
    ],
)
def test_the_day_is_that_in_utc_whether_the_title_is_local_or_not(
    path, created, utc_hour, east, day
):
    read = Whole(write_vbox(path, 3600 * utc_hour + STEPS, {"az": AZ}, ["g"], created, east))
    assert read.clocks["az"].epoch == datetime(2024, 1, day, tzinfo=UTC)


@pytest.mark.parametrize(
    ("names", "listed", "units"),
    [
        ("VB3i_AD1 Sats Rate Z_Accel", ["volts", "", "°/s", "g"], ["volts", None, "°/s", "g"]),
        ("solution Z_Accel Gear", ["G", "(null)"], [None, "G", None]),
        ("Z_Accel Gear", ["g", ""], ["g", None]),
        ("Z_Accel", ["", "s", "", "", "kmh", "", "m", "g"], ["g"]),
        ("Z_Accel Gear", ["g", "m/s^2", ""], [None, None]),
        ("Z_Accel", [], [None]),
    ],
)
def test_units_are_listed_only_for_some_columns(path, names, listed, units):
    read = Whole(write_vbox(path, STEPS, dict.fromkeys(names.split(), AZ), listed))
    assert [read.channels[name].unit for name in names.split()] == units


def test_rows_without_a_fix_have_no_speed_and_a_cut_row_is_dropped(path):
    text = write_vbox(path, 36_000 + STEPS, {"az": AZ}, ["g"]).read_bytes()
    fix = b"012 100000.000 +3555.00000000 -0630.00000000 055.560"
    path.write_bytes(text.replace(fix, b"000 000000.000 +0000.0000 +0000.0000 000.000")[:-30])
    read = Whole(path)
    np.testing.assert_array_equal(read.values("az"), AZ[:-1])
    assert np.isnan([read.values("velocity")[0], read.times("az")[0]]).all()
    assert (read.clocks["az"].epoch.day, read.codes) == (13, ["file_truncated"])


def test_a_file_cut_in_its_header_is_refused(path):
    path.write_bytes(write_vbox(path, STEPS, {"az": AZ}, ["g"]).read_bytes()[:120])
    with pytest.raises(InputError, match=r"no \[data\] line"):
        Whole(path)
