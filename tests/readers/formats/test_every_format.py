"""What must hold of every format: the same statistics, named damage, and the limits."""

import gzip

import numpy as np
import openpyxl
import pytest

from slamline.common.errors import InputError
from slamline.ingest.ingest import ingest
from slamline.readers import limits
from tests.readers.dewesoft_files import write_dewesoft
from tests.readers.logger_files import write_mdf, write_vbox, write_zip
from tests.support import recordings as write
from tests.support.archives import new_archive, publish, query
from tests.support.recordings import Whole
from tests.support.reference import peak_statistics, slam_train

RATE_HZ = 200
GAIN_G = 2.0**-10
COUNTS = np.round(slam_train(RATE_HZ, duration_s=40) / GAIN_G).astype(np.int16)
AZ = COUNTS * GAIN_G
TIMES = np.arange(len(AZ)) / RATE_HZ
TEXT = "time (s),az (g)\n" + "".join(f"{t:.3f},{g}\n" for t, g in zip(TIMES, AZ, strict=True))
LVM_HEADER = (
    "LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\tNo\n***End_of_Header***\t\n\nChannels\t1\t\n"
    "Y_Unit_Label\tg\t\nX0\t0\t\nDelta_X\t0.005000\t\n***End_of_Header***\t\t\n"
    "X_Value\taz\tComment\n"
)
WAVEFORM = {"wf_increment": 1 / RATE_HZ, "unit_string": "g", **write.linear_scale(GAIN_G, 0.0)}


def write_xlsx(path):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [("time (s)", "az (g)"), *zip(TIMES, AZ, strict=True)]:
        sheet.append(row)
    book.save(path)


BINARY = {
    "tdms": lambda path: write.write_tdms(path, {"Hull/az": (COUNTS, WAVEFORM)}, 8),
    "mat5": lambda path: write.write_mat5(path, {"time_s": TIMES, "az": AZ, "az_unit": "g"}),
    "mat73": lambda path: write.write_mat73(path, {"Fs": RATE_HZ, "az": AZ, "az_unit": "g"}),
    "hdf5": lambda path: write.write_hdf5(
        path, {"run/az": (AZ * 9.80665, {"units": "m/s^2", "sample_rate": RATE_HZ})}
    ),
    "uff58": lambda path: write.write_uff(path, "az", TIMES, AZ),
    "uff58b": lambda path: write.write_uff(path, "az", TIMES, AZ, binary=1),
    "ide": lambda path: write.write_ide(path, "az", COUNTS, GAIN_G, RATE_HZ),
    "parquet": lambda path: write.write_parquet(path, {"time_s": TIMES, "az [g]": AZ}),
    "mdf": lambda path: write_mdf(path, [{"az": (TIMES, COUNTS, {"a": GAIN_G, "b": 0})}]),
    "dewesoft": lambda path: write_dewesoft(path, {("az", "g"): COUNTS}, RATE_HZ, GAIN_G),
    "zip": lambda path: write_zip(path, {"Raw Data.csv": TEXT}),
}
WRITERS = {
    "text": lambda path: path.write_text(TEXT),
    "gzip": lambda path: path.write_bytes(gzip.compress(TEXT.encode())),
    "lvm": lambda path: path.write_text(LVM_HEADER + "".join(f"\t{g}\n" for g in AZ)),
    "xlsx": write_xlsx,
    "vbox": lambda path: write_vbox(path, 36_000 + TIMES, {"az": AZ}, ["g"]),
    **BINARY,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """No file's name tells its format."""
    folder = tmp_path_factory.mktemp("trial")
    for name, writer in WRITERS.items():
        writer(folder / f"{name}.dat")
    (folder / "trial.toml").write_text(
        '[craft]\nid = "rib"\n[trial]\nid = "formats"\nsimulated = true\n'
        '[channels.az]\nquantity = "acceleration"\nlocation = "lcg"\naxis = "z"\n'
        + "".join(f'[[runs]]\nid = "{name}"\nfile = "{name}.dat"\n' for name in WRITERS)
    )
    return folder


def test_one_record_in_every_format_gives_the_same_statistics(folder, tmp_path):
    archive = new_archive(tmp_path)
    [prepared] = ingest(archive, [folder])
    # The runs hold the very same values, which ingest notices.
    assert {finding.code for finding in prepared.findings} == {"runs_overlap"}
    names = ["n_peaks", "rms", "a_max", "a_1_10", "a_1_3"]
    rows = query(publish(archive, ["peaks"]), f"SELECT run_id, {', '.join(names)} FROM peak_stats")
    by_format = {row.pop("run_id"): row for row in rows}
    assert by_format == {name: pytest.approx(by_format["text"], rel=1e-9) for name in WRITERS}
    expected = peak_statistics(AZ, RATE_HZ)
    assert by_format["text"] == pytest.approx({name: expected[name] for name in names}, rel=5e-3)


@pytest.mark.parametrize("name", BINARY)
def test_a_cut_off_file_is_refused_by_name_or_gives_true_values_with_a_warning(
    folder, tmp_path, name
):
    whole, path = (folder / f"{name}.dat").read_bytes(), tmp_path / "cut.dat"
    for share in (0.02, 0.3, 0.7, 0.99):
        path.write_bytes(whole[: int(share * len(whole))])
        try:
            read = Whole(path)
        except InputError as error:
            said = str(error)
        else:
            [channel] = read.channels
            values = read.values(channel)
            if name == "dewesoft" and len(values) == len(AZ):
                continue  # Only the unused end of its last page is lost.
            [said] = (finding.message for finding in read.findings)
            np.testing.assert_allclose(values, AZ[: len(values)])
        assert said.startswith("cut.dat ")
        assert "cut off" in said


@pytest.mark.parametrize("name", BINARY)
def test_the_limit_on_channels(folder, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_CHANNELS", 0)
    with pytest.raises(InputError, match=r"limit of 0 (channels|tables)"):
        Whole(folder / f"{name}.dat")


@pytest.mark.parametrize("name", ["mat5", "hdf5", "parquet", "mdf", "zip"])
def test_the_limit_on_expansion(folder, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_EXPANDED_BYTES", 50_000)
    with pytest.raises(InputError, match="past the limit of 50,000"):
        Whole(folder / f"{name}.dat")
