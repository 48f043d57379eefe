"""The files are written by the tests, and read by Dewesoft's own library."""

import sys
import tempfile
import zipfile
from datetime import timedelta

import numpy as np
import pytest

from slamline.common.errors import InputError
from slamline.readers import limits
from slamline.readers.detect import open_recording
from tests.readers.dewesoft_files import BEGAN, write_dewesoft
from tests.support.recordings import Whole

COUNTS = np.arange(1, 2951)
CHANNELS = {("az", "g"): COUNTS, ("Time", "m/s²"): -COUNTS}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rün.dat"


def test_a_zipped_file_gives_its_values_units_rate_and_start(path, monkeypatch):
    monkeypatch.setattr(limits, "BLOCK_SAMPLES", 4000)
    read = Whole(write_dewesoft(path, CHANNELS, 200, 0.5, stored=[(500, 3450)], zipped=True))
    np.testing.assert_array_equal(read.values("Time"), -COUNTS / 2)
    clock = read.clocks["az"]
    assert (clock.rate_hz, clock.start_s, read.channels["Time"].unit) == (200, 2.5, "m/s²")
    assert abs(clock.epoch - BEGAN) < timedelta(microseconds=2)
    assert read.findings == []


def test_a_zipped_file_is_not_unpacked_into_the_current_folder(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    (path.parent / "SETUP").write_text("mine")
    Whole(write_dewesoft(path, CHANNELS, 200, 1, zipped=True))
    assert {each.name for each in path.parent.iterdir()} == {path.name, "SETUP"}
    assert (path.parent / "SETUP").read_text() == "mine"


def test_zipped_files_that_are_read_at_once_keep_their_own_values(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(limits, "BLOCK_SAMPLES", 4000)
    # Long enough that the first reader waits on its pipe while the second file is read.
    counts = np.arange(400_000) % 1000
    first, second = (
        write_dewesoft(tmp_path / name, {("az", "g"): sign * counts}, 200, 1, zipped=True)
        for name, sign in (("first.dxz", 1), ("second.dxz", -1))
    )
    blocks = open_recording(first).blocks(["az"])
    values = [next(blocks).values["az"]]
    np.testing.assert_array_equal(Whole(second).values("az"), -counts)
    values += [block.values["az"] for block in blocks]
    np.testing.assert_array_equal(np.concatenate(values), counts)


@pytest.mark.parametrize("part", ["../outside", "{folder}/outside"])
def test_a_part_is_never_written_outside_the_zipped_files_folder(path, monkeypatch, part):
    monkeypatch.setattr(tempfile, "tempdir", str(path.parent))
    with zipfile.ZipFile(write_dewesoft(path, CHANNELS, 200, 1, zipped=True), "a") as packed:
        packed.writestr(part.format(folder=path.parent), "text")
    with pytest.raises(InputError, match="leads outside"):
        open_recording(path)
    assert list(path.parent.iterdir()) == [path]


def test_a_pause_is_a_gap_and_storing_on_a_trigger_is_unfit(path):
    stored = [(0, 1000), (4000, 5950)]
    read = Whole(write_dewesoft(path, CHANNELS, 200, 1, stored=stored, storing=2))
    np.testing.assert_array_equal(read.values("az"), COUNTS)
    np.testing.assert_allclose(read.times("az"), np.r_[0:1000, 4000:5950] / 200)
    assert read.finding("stored_on_trigger").unfit


def test_pages_that_hold_only_zeros_are_not_taken_for_samples(path):
    whole = write_dewesoft(path, CHANNELS, 200, 1).read_bytes()
    path.write_bytes(whole[: len(whole) // 2].ljust(len(whole), b"\0"))
    with pytest.raises(InputError, match="pages are missing"):
        open_recording(path)


def test_a_file_that_crashes_the_library_is_refused_by_name(path):
    whole = write_dewesoft(path, CHANNELS, 200, 1).read_bytes()
    path.write_bytes(whole.replace(b"Devices>", b"Devicez>"))
    with pytest.raises(InputError, match=r"rün\.dat is damaged.*crashed"):
        open_recording(path)


def test_without_the_library_the_extra_is_named(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "dwdatareader", None)
    with pytest.raises(InputError, match=r"\[dewesoft\]"):
        open_recording(write_dewesoft(path, CHANNELS, 200, 1))
