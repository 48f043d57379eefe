import zipfile
from datetime import datetime, timedelta

import numpy as np
import pytest
from openpyxl import Workbook

from slamline.common.errors import InputError
from slamline.readers import limits
from slamline.readers.recording import ReadHints
from slamline.readers.text import chunks
from tests.readers.read_back import read_back

AZ = np.random.default_rng(0).normal(0, 2, 300).round(6)
START = datetime(2024, 5, 17, 10, 0, 0)


def segment(values, began_s=0.0, x0_s=0.0, step="0.005000", x=False, unit="g", dimension="Time"):
    began = START + timedelta(seconds=began_s)
    return [
        "\t",
        "Channels\t1\t",
        f"Samples\t{len(values)}\t",
        f"Date\t{began:%Y/%m/%d}\t",
        f"Time\t{began:%H:%M:%S.%f}\t",
        f"Y_Unit_Label\t{unit}\t",
        f"X_Dimension\t{dimension}\t",
        f"X0\t{x0_s:E}\t",
        f"Delta_X\t{step}\t",
        "***End_of_Header***\t\t",
        "X_Value\taz\tComment",
        *(f"{f'{x0_s + i * float(step):f}' * x}\t{value:f}" for i, value in enumerate(values)),
    ]


@pytest.fixture
def lvm(tmp_path):
    def write_and_read(lines, x_columns="No", edit=lambda text: text, **hints):
        head = ["LabVIEW Measurement\t", "Separator\tTab", f"X_Columns\t{x_columns}"]
        text = "\r\n".join([*head, "***End_of_Header***\t", *lines, ""])
        (tmp_path / "run.dat").write_bytes(edit(text).encode())
        return read_back(tmp_path / "run.dat", ReadHints(**hints))

    return write_and_read


@pytest.mark.parametrize("x", [False, True])
@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text,
        lambda text: text.replace(".", ","),
        lambda text: text.replace("\t", ",").replace("Tab", "Comma"),
        lambda text: text.replace("Comment\r\n", "Comment\r\n\r\n"),
        lambda text: text.replace(
            "Channels", "***Start_Special***\r\nTime\tx\r\n1\t2\r\n***End_Special***\r\nChannels"
        ),
    ],
)
def test_lvm_dialects(lvm, x, edit):
    result = lvm(segment(AZ, x=x), "One" if x else "No", edit)
    assert np.array_equal(result.values("az"), AZ)
    assert result.times("az") == pytest.approx(np.arange(300) / 200)
    assert (result.channel("az").unit, result.codes) == ("g", [])
    assert result.recording.clocks[result.channel("az").clock].epoch == START


@pytest.mark.parametrize("chunk_bytes", [700, 1 << 22])
@pytest.mark.parametrize("x", [False, True])
@pytest.mark.parametrize("x0_runs_on", [False, True])
def test_lvm_segments_join_and_keep_their_gap(lvm, monkeypatch, chunk_bytes, x, x0_runs_on):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", chunk_bytes)
    lines = []
    for values, start_s, jitter_s in zip(np.split(AZ, 3), (0, 0.5, 21), (0, 0.004, 0), strict=True):
        lines += segment(values, start_s + jitter_s, start_s * x0_runs_on, x=x)
    result = lvm(lines, "One" if x else "No")
    assert (list(result.values("az")), result.codes) == (list(AZ), [])
    assert result.times("az") == pytest.approx(np.arange(300) / 200 + 20 * (np.arange(300) >= 200))


def test_a_slower_lvm_channel_has_its_own_clock(lvm):
    head = ["Samples\t4\t2", "X0\t0\t0", "Delta_X\t0.005000\t0.010000", "X_Value\tfast\tslow"]
    rows = [f"{i / 200}\t{i}\t{i if i % 4 < 2 else ''}" for i in range(8)]
    result = lvm(head + rows, "One")
    assert (list(result.values("slow")), len(result.values("fast"))) == ([0, 1, 4, 5], 8)
    assert result.times("slow") == pytest.approx([0, 0.01, 0.02, 0.03])


def test_a_rounded_lvm_step_is_named_and_the_true_rate_replaces_it(lvm):
    lines = segment(AZ, step="0.000039")
    assert lvm(lines).finding("rate_rounded").severity == "warning"
    told = lvm(lines, rate_hz=25_600)
    assert (told.times("az")[256], told.codes) == (pytest.approx(0.01), [])


def test_an_lvm_file_that_is_cut_off(lvm):
    result = lvm(segment(AZ), edit=lambda text: text[:-5])
    assert (list(result.values("az")), result.codes) == (list(AZ[:-1]), ["file_truncated"])


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        (segment(AZ, dimension="Frequency"), "not_a_recording"),
        (segment(AZ) + segment(AZ, unit="m/s^2"), "header_mismatch"),
        (segment(AZ, step="0"), "file_damaged"),
        ([], "no_data"),
    ],
)
def test_lvm_refusals(lvm, lines, code):
    with pytest.raises(InputError, match=r"run\.dat") as refusal:
        lvm(lines)
    assert refusal.value.code == code


@pytest.mark.parametrize(
    ("file", "name", "n_channels", "n_samples", "last", "step_s"),
    [
        ("long_single_header_multi_ch", "m_2", 3, 16_384, 0.263686, 0.000977),
        ("multi_time_column", "Acceleration", 2, 3, 0.467541, 1.953125e-5),
        ("no_decimal_separator", "az", 3, 4, -0.009433, 0.00025),
        ("short", "Response (Trigger)", 2, 10, 1.212775, 3.90625e-5),
        ("short_new_line_end", "Excitation (Trigger)", 2, 10, 0.680572, 3.90625e-5),
        ("with_comments", "Pressão ABS.", 3, 9, 1.717152, 0.328878),
        ("with_empty_fields", "Dev0/Ai0 1", 3, 7, -0.020074, 0.001),
    ],
)
def test_real_lvm_files(public_data, file, name, n_channels, n_samples, last, step_s):
    result = read_back(public_data / "formats" / "lvm" / f"{file}.lvm")
    values = result.values(name)
    assert (len(result.recording.channels), len(values), values[-1]) == (
        n_channels,
        n_samples,
        last,
    )
    assert result.times(name)[1] == pytest.approx(step_s)


def workbook(path, **sheets):
    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "time_of",
    [
        lambda i: i / 200,
        lambda i: START + timedelta(seconds=i / 200),
        lambda i: (START + timedelta(seconds=i / 200)).time(),
        lambda i: timedelta(seconds=i / 200),
    ],
)
def test_a_workbook_with_notes_titles_and_an_empty_cell(tmp_path, time_of):
    rows = [[None, time_of(i), a, None if i == 7 else i] for i, a in enumerate(AZ)]
    head = [["Trial 7"], [], [None, "Time", "Accel\nZ", "n"], [None, "s", "g"]]
    result = read_back(workbook(tmp_path / "run", notes=[["Boat", 11]], data=head + rows))
    assert (list(result.values("Accel Z")), result.codes) == (list(AZ), [])
    assert np.diff(result.times("n")) == pytest.approx(0.005)
    assert (result.channel("Accel Z").unit, np.isnan(result.values("n")).sum()) == ("g", 1)


def test_a_second_sheet_of_data_and_a_bad_cell_are_named(tmp_path):
    rows = [["time (s)", "az"], *([i / 200, "#DIV/0!" if i == 8 else a] for i, a in enumerate(AZ))]
    result = read_back(workbook(tmp_path / "run.xlsx", first=rows, second=rows))
    assert "'second' left out" in result.finding("sheets_ignored").message
    assert "line 10: '#DIV/0!'" in result.finding("not_a_number").message


def test_a_damaged_or_oversized_workbook_is_refused(tmp_path, monkeypatch):
    path = workbook(tmp_path / "run.xlsx", data=[[i, a] for i, a in enumerate(AZ)])
    (tmp_path / "cut.xlsx").write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match=r"cut\.xlsx is damaged"):
        read_back(tmp_path / "cut.xlsx")
    with zipfile.ZipFile(path) as container:
        monkeypatch.setattr(limits, "MAX_WORKBOOK_BYTES", container.infolist()[0].file_size)
    with pytest.raises(InputError, match="expands past the limit"):
        read_back(path)
