import json

import numpy as np
import pytest
import soundfile
from scipy.io import wavfile
from typer.testing import CliRunner

from slamline.cli.app import build_app
from slamline.common.errors import InputError
from slamline.readers import limits
from tests.support.recordings import Whole
from tests.support.reference import peak_statistics, slam_train

COUNTS = np.random.default_rng(0).integers(300, 30_000, (1001, 3)) * [1, -1, 1]


@pytest.fixture
def path(tmp_path):
    wavfile.write(tmp_path / "a.wav", 1000, COUNTS.astype(np.int16))
    return tmp_path / "a.wav"


@pytest.mark.parametrize("dtype", ["int16", "int32", "float32", "float64"])
def test_the_values_are_those_that_scipy_wrote(path, dtype, monkeypatch):
    monkeypatch.setattr(limits, "BLOCK_SAMPLES", 900)
    wavfile.write(path, 1000, COUNTS.astype(dtype))
    read = Whole(path)
    np.testing.assert_array_equal(np.transpose([read.values(n) for n in "123"]), COUNTS)
    assert (read.clocks["2"].rate_hz, read.findings) == (1000, [])
    assert read.channel("ch2").unit == ("counts" if "int" in dtype else None)


@pytest.mark.parametrize(
    ("container", "order"), [("WAV", "BIG"), ("WAVEX", "FILE"), ("RF64", "FILE")]
)
def test_24_bits_in_each_container(path, container, order):
    soundfile.write(path, (COUNTS << 8).astype(np.int32), 1000, "PCM_24", order, container)
    read = Whole(path)
    np.testing.assert_array_equal(read.values("2"), COUNTS[:, 1])
    assert read.findings == []


@pytest.mark.parametrize("stated", [0, 600, 2**32 - 1])
def test_a_header_left_by_a_power_loss_loses_no_sample_and_adds_no_zero(path, stated):
    whole = path.read_bytes()
    path.write_bytes(whole[:40] + stated.to_bytes(4, "little") + whole[44:] + bytes(6000))
    read = Whole(path)
    np.testing.assert_array_equal(read.values("3"), COUNTS[:, 2])
    assert read.codes == ["file_truncated"]


def test_a_cut_gives_the_whole_rows_and_a_chunk_after_the_samples_is_no_cut(path):
    whole = path.read_bytes()
    path.write_bytes(whole + b"LIST\x04\0\0\0INFO")
    assert (len(Whole(path).values("1")), Whole(path).codes) == (1001, [])
    path.write_bytes(whole[:-7])
    assert (len(Whole(path).values("1")), Whole(path).codes) == (999, ["file_truncated"])


def test_lossy_compression_is_refused(path):
    soundfile.write(path, COUNTS.astype(np.int16), 1000, "ULAW")
    with pytest.raises(InputError, match="alters the values"):
        Whole(path)


def test_analyze_asks_for_the_gain_and_then_gives_the_statistics(path):
    counts = np.round(slam_train(200, 40) * 2048).astype(np.int16)
    wavfile.write(path, 200, counts)
    command = ["analyze", str(path), "--unit=g", "--format=json"]
    assert "(use --gain and --unit)" in CliRunner().invoke(build_app(), command).stderr
    (row,) = json.loads(CliRunner().invoke(build_app(), [*command, f"--gain={1 / 2048}"]).stdout)
    assert row["a_1_10"] == pytest.approx(peak_statistics(counts / 2048, 200)["a_1_10"], rel=1e-4)
