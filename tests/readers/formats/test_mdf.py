import struct
import sys

import numpy as np
import pytest

from slamline.common.errors import InputError
from slamline.readers import limits
from tests.readers.logger_files import BEGAN, write_mdf
from tests.support.recordings import Whole

TIMES = np.arange(3000) / 200
RAW = np.arange(3000, dtype=np.int16)
LINEAR = {"a": 0.5, "b": -1.0}


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "BLOCK_SAMPLES", 2000)
    return tmp_path / "run.mf4"


@pytest.mark.parametrize(("version", "compression"), [("3.30", 0), ("4.10", 2), ("4.20", 1)])
def test_each_group_keeps_its_own_times_and_counts_stay_counts(path, version, compression):
    slow = {
        "az": (TIMES[::10] + 2, RAW[::10] / 4, None),
        "Time": (TIMES[::10] + 2, RAW[:300], None),
    }
    read = Whole(write_mdf(path, [{"az": (TIMES, RAW, LINEAR)}, slow], version, compression))
    fast, slower, _ = read.channels
    assert (read.stored(fast).dtype, read.channels[fast].unit, read.codes) == (np.int16, "g", [])
    np.testing.assert_array_equal(read.values(fast), RAW / 2 - 1)
    np.testing.assert_array_equal(read.times(fast), TIMES)
    np.testing.assert_array_equal(read.values(slower), RAW[::10] / 4)
    np.testing.assert_array_equal(read.times(slower), TIMES[::10] + 2)
    assert read.clocks[fast].epoch == (BEGAN if version > "4" else BEGAN.replace(tzinfo=None))
    assert len(read.blocks) > 2


def test_invalid_samples_and_codes_for_an_error_are_missing(path):
    coded = {"val_0": 7, "text_0": "error", "default_addr": LINEAR}
    group = {"plain": (TIMES, RAW, LINEAR), "coded": (TIMES, RAW, coded)}
    read = Whole(write_mdf(path, [group], invalid=RAW == 2500))
    expected = np.where(RAW == 2500, np.nan, RAW / 2 - 1)
    np.testing.assert_array_equal(read.values("plain"), expected)
    np.testing.assert_array_equal(read.values("coded"), np.where(RAW == 7, np.nan, expected))
    assert len({block.values["plain"].dtype for block in read.blocks}) == 1


def test_only_arithmetic_is_evaluated(path):
    formulas = {"sum": "(X1 + 2) * 1.5e-1", "call": "print(X)", "power": "X + 9**9**9"}
    read = Whole(write_mdf(path, [{n: (TIMES, RAW, {"formula": f}) for n, f in formulas.items()}]))
    np.testing.assert_allclose(read.values("sum"), (RAW + 2) * 0.15)
    assert "'call', 'power'" in read.finding("channel_unreadable").message


def with_samples_last(path, data, flags=0):
    """As a logger writes it: the description, and then one block of samples that grows."""
    whole = bytearray(write_mdf(path, [{"az": (TIMES, RAW, None)}]).read_bytes())
    whole += bytes(-len(whole) % 8)
    struct.pack_into("<q", whole, whole.index(b"##DG") + 40, len(whole))
    if flags:
        whole[:8], whole[60] = b"UnFinMF ", flags
    length = 24 if flags else 24 + 10 * len(RAW)
    path.write_bytes(whole + struct.pack("<4s4xqq", b"##DT", length, 0) + data)
    return path


RECORDS = np.rec.fromarrays([TIMES, RAW], "<f8,<i2").tobytes()


@pytest.mark.parametrize("ending", [b"", b"\1\2\3", bytes(9000)], ids=["whole", "cut", "zeros"])
def test_a_file_that_was_never_closed_gives_what_was_written(path, ending):
    before = with_samples_last(path, RECORDS + ending, flags=0b101).read_bytes()
    read = Whole(path)
    np.testing.assert_array_equal(read.values("az"), RAW)
    assert (read.codes, path.read_bytes()) == (["file_truncated"], before)


def test_samples_that_are_cut_off_are_never_passed_over_in_silence(path):
    try:
        read = Whole(with_samples_last(path, RECORDS[:20_005]))
    except InputError as error:
        said = str(error)
    else:
        np.testing.assert_array_equal(read.values("az"), RAW[:2000])
        said = read.finding("file_truncated").message
    assert "cut off" in said


def test_without_the_library_the_extra_is_named(path, monkeypatch):
    write_mdf(path, [{"az": (TIMES, RAW, None)}])
    monkeypatch.setitem(sys.modules, "asammdf", None)
    with pytest.raises(InputError, match=r"\[mdf\]"):
        Whole(path)
