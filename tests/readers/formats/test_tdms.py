from datetime import UTC, datetime

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsFile, TdmsWriter

from slamline.common.errors import InputError
from slamline.readers import limits
from slamline.readers.formats import tdms
from tests.support.recordings import Whole, linear_scale, write_tdms

# No byte of these is zero, so a zero that is read was made up.
COUNTS = (np.arange(600) % 200 + 1 + 256 * 3).astype(np.int16)
BEGAN = np.datetime64("2024-05-01T12:00:00.5")
WAVEFORM = {"wf_increment": 0.005, "wf_start_time": BEGAN, "unit_string": "g"}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.dat"


@pytest.mark.parametrize("large_segment_bytes", [10, 1 << 28])
def test_linear_scales_keep_the_integers(path, monkeypatch, large_segment_bytes):
    monkeypatch.setattr(tdms, "_LARGE_SEGMENT_BYTES", large_segment_bytes)
    monkeypatch.setattr(limits, "BLOCK_SAMPLES", 128)
    chain = linear_scale(0.5, 1.0) | linear_scale(3.0, -2.0, 1)
    chain["NI_Scale[1]_Linear_Input_Source"] = 0
    slow = {"wf_increment": 0.01, "wf_start_offset": 2.0}
    channels = {"Hull/az": (COUNTS, WAVEFORM | chain), "Hull/slow": (COUNTS[::2] * 1.0, slow)}
    read = Whole(write_tdms(path, channels, 3))
    assert read.stored("az").dtype == np.int16
    assert list(read.values("az")) == list((COUNTS * 0.5 + 1) * 3 - 2)
    assert (read.channels["az"].unit, read.channels["az"].aliases) == ("g", ("Hull/az",))
    assert read.clocks["az"].rate_hz == 200
    assert read.clocks["az"].epoch == datetime(2024, 5, 1, 12, 0, 0, 500_000, UTC)
    assert read.times("slow")[[0, -1]] == pytest.approx([2, 4.99])
    assert max(len(values) for block in read.blocks for values in block.values.values()) == 64


def test_other_scales_are_applied_once(path):
    square = {"NI_Scale[0]_Scale_Type": "Polynomial"}
    square |= {f"NI_Scale[0]_Polynomial_Coefficients[{n}]": float(n == 2) for n in range(4)}
    done = linear_scale(5.0, 0.0) | {"NI_Scaling_Status": "scaled"}
    read = Whole(write_tdms(path, {"a/square": (COUNTS, square), "a/done": (COUNTS, done)}))
    assert list(read.values("square")) == list(COUNTS.astype(float) ** 2)
    assert list(read.values("done")) == list(COUNTS)


@pytest.mark.parametrize(
    "odd", [{"NI_Scale[0]_Scale_Type": "Reciprocal"}, {"wf_xunit_string": "Hz"}]
)
def test_an_unknown_scale_or_a_spectrum_is_left_out_by_name(path, odd):
    read = Whole(write_tdms(path, {"a/az": (COUNTS, WAVEFORM), "a/odd": (COUNTS, WAVEFORM | odd)}))
    assert (list(read.channels), read.codes) == (["az"], ["channel_unreadable"])
    assert "'odd'" in read.findings[0].message


def test_a_name_in_two_groups_takes_its_group(path):
    read = Whole(write_tdms(path, {"bow/az": (COUNTS, {}), "lcg/az": (COUNTS, {})}))
    assert list(read.channels) == ["bow/az", "lcg/az"]
    assert read.clocks["bow/az"].rate_hz is None


def test_a_channel_of_time_stamps_is_the_clock(path):
    stamps = BEGAN + np.arange(600) * np.timedelta64(5000, "us")
    read = Whole(write_tdms(path, {"a/az": (COUNTS, {}), "a/When": (stamps, {})}, 3))
    assert read.clocks["az"].epoch == datetime(2024, 5, 1, 12, tzinfo=UTC)
    assert read.times("az") == pytest.approx(0.5 + np.arange(600) / 200, abs=2e-6)


@pytest.mark.parametrize("fill", [b"", bytes(5000)], ids=["cut", "zero-filled"])
@pytest.mark.parametrize("timed", [False, True])
def test_a_cut_off_file_gives_what_is_whole_and_no_zeros(path, fill, timed):
    channels = {"a/az": (COUNTS, WAVEFORM), "a/ax": (COUNTS, WAVEFORM)}
    if timed:
        channels = {"a/Time (s)": (np.arange(600) / 200 + 0.1, {}), **channels}
    whole = write_tdms(path, channels, 3).read_bytes()
    for size in range(whole.rindex(b"TDSm") + 1, len(whole), 97):
        path.write_bytes(whole[:size] + fill)
        read = Whole(path)
        assert read.codes == ["file_truncated"]
        for name in ("az", "ax"):
            values = read.stored(name)
            assert len(values) >= 400
            assert list(values) == list(COUNTS[: len(values)])
            assert read.times(name)[1] == pytest.approx(0.105 if timed else 0.005)


@pytest.mark.parametrize(
    ("later", "codes"),
    [
        ({"wf_increment": 0.001}, ["settings_changed"]),
        (linear_scale(2.0, 0.0), ["settings_changed"]),
        ({"wf_start_time": BEGAN + np.timedelta64(1, "h")}, ["settings_changed"]),
        ({"wf_start_time": BEGAN + np.timedelta64(3, "s")}, []),
    ],
)
def test_a_second_recording_appended_with_other_settings_is_unfit(path, later, codes):
    with TdmsWriter(path) as writer:
        for properties in (WAVEFORM | linear_scale(1.0, 0.0), later):
            writer.write_segment([ChannelObject("a", "az", COUNTS, properties)])
    read = Whole(path)
    assert [finding.code for finding in read.findings if finding.unfit] == codes
    assert read.clocks["az"].epoch == datetime(2024, 5, 1, 12, 0, 0, 500_000, UTC)


def test_an_index_file_is_refused(path):
    path.write_bytes(
        write_tdms(path, {"a/az": (COUNTS, {})}).read_bytes().replace(b"TDSm", b"TDSh")
    )
    with pytest.raises(InputError, match=r"run\.dat is only the index"):
        Whole(path)


@pytest.mark.parametrize(
    ("name", "n_channels", "length", "rate_hz", "unit"),
    [
        ("raw1", 7, 2000, 50_000, "Volts"),
        ("big_endian", 2, 3500, 1000, None),
        ("raw_timestamps", 1, 128, 1000, None),
    ],
)
def test_public_files(public_data, name, n_channels, length, rate_hz, unit):
    path = public_data / "formats" / "tdms" / f"{name}.tdms"
    read, [group] = Whole(path), TdmsFile.read(path).groups()
    assert (len(read.channels), read.findings) == (n_channels, [])
    for channel in group.channels():
        assert (read.clocks[channel.name].rate_hz, len(channel)) == (rate_hz, length)
        assert read.channels[channel.name].unit == unit
        assert read.values(channel.name) == pytest.approx(channel[:], rel=1e-12)
        assert read.stored(channel.name).dtype == (np.int16 if unit else np.float64)


def test_a_cut_off_daqmx_file(public_data, path):
    original = public_data / "formats" / "tdms" / "raw1.tdms"
    path.write_bytes(original.read_bytes()[:20_001])
    cut, whole = Whole(path), Whole(original)
    values = cut.values("Second Chan")
    assert (cut.codes, 900 < len(values) < 1300) == (["file_truncated"], True)
    assert list(values) == list(whole.values("Second Chan")[: len(values)])
