"""MATLAB, HDF5 and Parquet: finding channels, rates, units and time among a file's arrays."""

import sys
from datetime import UTC, datetime

import h5py
import numpy as np
import pyarrow as pa
import pytest
from scipy.io import savemat

from slamline.common.errors import InputError
from slamline.readers import limits
from tests.support.recordings import Whole, write_hdf5, write_mat5, write_mat73, write_parquet

TIMES = np.arange(2500) / 200
AZ = np.sin(TIMES * 40)
NOON = datetime(2024, 5, 1, 12, tzinfo=UTC)
STAMPS = np.datetime64("2024-05-01T12:00", "ns") + np.arange(2500) * np.timedelta64(5, "ms")


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "BLOCK_SAMPLES", 700)
    return tmp_path / "run.dat"


@pytest.fixture(params=[write_mat5, write_mat73])
def matlab(request, path):
    return lambda variables, **hints: Whole(request.param(path, variables), **hints)


def assert_is_the_record(read, name, unit=None):
    assert list(read.values(name)) == list(AZ)
    assert read.times(name) == pytest.approx(TIMES, abs=2e-5)
    assert read.channels[name].unit == unit


@pytest.mark.parametrize(
    ("variables", "name", "unit"),
    [
        ({"t": TIMES, "az": AZ}, "az", None),
        ({"time_ms": TIMES * 1000, "az_g": AZ}, "az_g", "g"),
        ({"time": TIMES * 1000, "Fs": 200, "az": AZ}, "az", None),
        ({"Fs": 200, "az": AZ[:, None], "az_unit": "m/s^2", "gains": [1, 2]}, "az", "m/s^2"),
        ({"dt": 0.005, "run": {"az": {"data": AZ, "units": "g"}}}, "data", "g"),
        ({"fs": 1, "fs_az": 200, "az": AZ, "speed": AZ[:100], "units": "kn"}, "az", None),
        ({"sample_rate": 200, "data": np.c_[TIMES, AZ]}, "data:2", None),
        ({"sample_rate": 200, "data": np.c_[TIMES, AZ].T}, "data:2", None),
        ({"gps": {"t": TIMES * 4, "v": AZ}, "imu": {"t": TIMES, "az": AZ}}, "az", None),
    ],
)
def test_usual_matlab_layouts(matlab, variables, name, unit):
    assert_is_the_record(matlab(variables), name, unit)


def test_a_matrix_column_can_be_named_as_time(matlab):
    read = matlab({"data": np.c_[TIMES * 1e3, AZ]}, time_column="data:1", time_unit="ms")
    assert_is_the_record(read, "data:2")
    with pytest.raises(InputError, match="did you mean 'data:1'"):
        matlab({"data": np.c_[TIMES, AZ]}, time_column="data1")


def test_matlab_day_numbers_are_local_time(matlab):
    read = matlab({"time": 739_373.5 + TIMES / 86_400, "az": AZ})
    assert read.clocks["az"].epoch == datetime(2024, 5, 1)
    assert read.times("az") == pytest.approx(43_200 + TIMES, abs=2e-5)


def test_one_rate_is_not_guessed_to_serve_arrays_of_different_lengths(matlab):
    read = matlab({"fs": 200, "az": AZ, "speed": AZ[:100]})
    assert [clock.rate_hz for clock in read.clocks.values()] == [None, None]


def test_a_time_with_no_unit_is_seconds_only_if_it_can_hardly_be_else(matlab):
    assert matlab({"t": TIMES, "az": AZ}).codes == ["time_unit_assumed"]
    with pytest.raises(InputError, match="'t' has no unit"):
        matlab({"t": TIMES * 1000, "az": AZ})


def test_a_cut_off_matlab_file_gives_its_whole_variables(path):
    path.write_bytes(write_mat5(path, {"fs": 200, "az": AZ, "ax": AZ}).read_bytes()[:-100])
    read = Whole(path)
    assert (list(read.channels), read.codes) == (["az"], ["file_truncated"])


def test_a_damaged_matlab_file_is_refused_and_does_not_crash_scipy(path):
    savemat(path, {"run": {"az": AZ[:4], "unit": "g"}, "fs": 200}, appendmat=False)
    whole, refusals = path.read_bytes(), 0
    for position in range(128, len(whole)):
        path.write_bytes(whole[:position] + b"\x4e" + whole[position + 1 :])
        try:
            Whole(path)
        except InputError as error:
            refusals += str(error).startswith("run.dat ")
    assert refusals > 100


def test_the_public_hammer_test(public_data):
    read = Whole(public_data / "hammer-test" / "case1.mat")
    for name in ("Time_chan_1", "Time_chan_2"):
        assert read.times(name) == pytest.approx(np.arange(4096) / 1280, rel=1e-4)
    assert (read.clocks["PSD_chan_1"].rate_hz, read.codes) == (None, ["time_unit_assumed"])


def test_hdf5_attributes(path):
    counts = np.array([1, 2, -999, 4], ">i2")
    own = {"units": np.bytes_("g"), "scale_factor": 0.5, "add_offset": 1.0, "_FillValue": -999}
    attributes = {"SampleRate": 200, "start_time": "2024-05-01T12:00:00Z"}
    read = Whole(write_hdf5(path, {"run/az": (counts, own)}, **attributes))
    np.testing.assert_array_equal(read.values("az"), [1.5, 2, np.nan, 3])
    assert (read.channels["az"].unit, read.clocks["az"].rate_hz) == ("g", 200)
    assert read.clocks["az"].epoch == NOON


@pytest.mark.parametrize(
    "datasets",
    [
        {"az": (AZ, {}), "time": (TIMES / 60, {"units": "minutes since 2024-05-01 12:00:00"})},
        {"az": (AZ, {}), "timestamp": (STAMPS.astype(np.int64), {})},
        {"log": (np.rec.fromarrays([TIMES + NOON.timestamp(), AZ], names="time,az"), {})},
    ],
)
def test_hdf5_dated_times(path, datasets):
    read = Whole(write_hdf5(path, datasets))
    assert_is_the_record(read, "az")
    assert read.clocks["az"].epoch == NOON


def test_hdf5_follows_nothing_outside_the_file(path, tmp_path):
    other = write_hdf5(tmp_path / "other.h5", {"x": (AZ, {})})
    with h5py.File(write_hdf5(path, {"az": (AZ, {})}), "a") as file:
        file["linked"] = h5py.ExternalLink(other, "x")
        file["soft"] = h5py.SoftLink("/linked")
        file["group/loop"] = file["/"]
        file.create_dataset("stored", (100,), "u1", external=[(str(other), 0, 100)])
        layout = h5py.VirtualLayout(AZ.shape, float)
        layout[:] = h5py.VirtualSource(other, "x", AZ.shape)
        file.create_virtual_dataset("virtual", layout)
    read = Whole(path)
    assert (list(read.channels), read.codes) == (["az"], ["channel_unreadable"] * 3)


def test_hdf5_space_that_was_never_written_is_not_read_as_zeros(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("az", (10**9,), float, chunks=(100,))[:250] = AZ[:250]
        file.create_dataset("empty", (1000,), float)
        file.create_dataset("holed", (1000,), float, chunks=(100,))[500:] = 1
    read = Whole(path)
    assert (list(read.channels), list(read.values("az"))) == (["az"], list(AZ[:200]))
    assert read.codes == ["file_truncated", "channel_unreadable", "channel_unreadable"]


def test_without_h5py_the_install_command_is_given(path, monkeypatch):
    write_hdf5(path, {"az": (AZ, {})})
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r'pip install "\.\[hdf5\]"'):
        Whole(path)


@pytest.mark.parametrize(
    ("time", "epoch"),
    [
        (pa.array(STAMPS), NOON.replace(tzinfo=None)),
        (pa.array(STAMPS).cast(pa.timestamp("ms", "Europe/Oslo")), NOON),
        (pa.array(np.datetime_as_string(STAMPS, timezone="UTC")), NOON),
        (pa.array(STAMPS - STAMPS[0]), None),
    ],
)
def test_parquet_times(path, time, epoch):
    read = Whole(write_parquet(path, {"time": time, "az (g)": AZ, "note": ["x"] * len(AZ)}))
    assert_is_the_record(read, "az (g)", "g")
    assert (list(read.channels), read.clocks["az (g)"].epoch) == (["az (g)"], epoch)


def test_parquet_nulls_are_missing_values_and_whole_integers_stay_small(path):
    columns = {"a": pa.array([1] * 1999 + [None], pa.int16()), "b": np.ones(2000, np.int16)}
    read = Whole(write_parquet(path, columns, sample_rate="200"))
    assert {block.values["a"].dtype.name for block in read.blocks if "a" in block.values} == {
        "float64"
    }
    assert np.isnan(read.values("a")).nonzero()[0].tolist() == [1999]
    assert (read.stored("b").dtype, read.clocks["b"].rate_hz) == (np.int16, 200)
