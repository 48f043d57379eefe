import numpy as np
import pytest

from slamline.common.errors import InputError
from tests.support.recordings import Whole, write_uff

TIMES = 1 + np.arange(203) / 200
AZ = np.sin(TIMES * 40)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.dat"


@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize("even", [0, 1])
def test_time_histories_are_read_and_spectra_passed_over(path, binary, even):
    form = {"binary": binary, "abscissa_spacing": even}
    write_uff(path, "Time", TIMES, AZ, rsp_ent_name="bow", rsp_dir=3, **form)
    write_uff(path, "PSD", TIMES, AZ, func_type=9, **form)
    read = Whole(write_uff(path, "Time", TIMES, 2 * AZ, unit="m/s^2", **form))
    assert {name: c.unit for name, c in read.channels.items()} == {"1/Time": "g", "2/Time": "m/s^2"}
    assert "bow+Z" in read.channels["1/Time"].aliases
    assert read.values("2/Time") == pytest.approx(2 * AZ)
    assert read.times("1/Time") == pytest.approx(TIMES)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig"])
def test_a_file_saved_on_windows_keeps_its_unit(path, encoding):
    text = write_uff(path, "az", TIMES, AZ, unit="m/s?").read_text().replace("?", "²")
    path.write_bytes("".join(f"{line:80}\r\n" for line in text.splitlines()).encode(encoding))
    read = Whole(path)
    assert (read.channels["az"].unit, read.findings) == ("m/s²", [])
    assert read.values("az") == pytest.approx(AZ)


@pytest.mark.parametrize("binary", [0, 1])
def test_a_cut_off_dataset_gives_its_whole_values(path, binary):
    path.write_bytes(write_uff(path, "az", TIMES, AZ, binary=binary).read_bytes()[:-500])
    read = Whole(path)
    assert (read.codes, 100 < len(read.values("az")) < 200) == (["file_truncated"], True)
    assert read.values("az") == pytest.approx(AZ[: len(read.values("az"))])


def test_a_lost_line_is_noticed(path):
    lines = write_uff(path, "az", TIMES, AZ).read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:20] + lines[21:]))
    with pytest.raises(InputError, match="199 values, where its header states 203"):
        Whole(path)


def test_utf_16_is_refused_by_name(path):
    path.write_text(write_uff(path, "az", TIMES, AZ).read_text(), "utf-16")
    with pytest.raises(InputError, match="is in UTF-16"):
        Whole(path)


def test_a_psd_is_refused_by_name(path):
    with pytest.raises(InputError, match=r"run\.dat holds a PSD, and no time history"):
        Whole(write_uff(path, "az", TIMES, AZ, func_type=9))


def test_public_files(public_data):
    folder, name = public_data / "formats" / "uff", "Mic 01.0Scalar"
    text, binary = (Whole(folder / f"Sample_UFF58{end}.uff") for end in ("_ascii", "b_bin"))
    assert (len(text.values(name)), text.channels[name].unit) == (79_292, "Pa")
    np.testing.assert_allclose(text.values(name), binary.values(name), rtol=1e-5)
    assert text.clocks[name].rate_hz == pytest.approx(65_536, rel=1e-5)
    short = Whole(folder / "time-history-not-all-columns-filled.uff")
    [channel] = short.channels.values()
    values = short.values(channel.name)
    assert (channel.unit, len(values), values[-1]) == ("m/s²", 13, -5.84096)
    with pytest.raises(InputError, match="holds a PSD"):
        Whole(folder / "sample_dataset58_psd.uff")
