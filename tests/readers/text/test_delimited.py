import gzip
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slamline.common.errors import InputError
from slamline.readers import limits
from slamline.readers.detect import open_recording
from slamline.readers.recording import ReadHints
from slamline.readers.text import chunks
from tests.readers.read_back import read_back

N = 300
TIMES_S = np.arange(N) / 200
AZ = np.random.default_rng(0).normal(0, 2, N).round(4)
ROWS = [f"{t:.3f},{a:.4f},{i % 7}" for i, (t, a) in enumerate(zip(TIMES_S, AZ, strict=True))]
HEADER = "time (s),az (g),n"
START = datetime(2024, 5, 17, 23, 59, 59)
START_UTC = START.replace(tzinfo=UTC)


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **hints):
        if isinstance(content, list):
            content = "\n".join(content) + "\n"
        path = tmp_path / "run.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_back(path, ReadHints(**hints))

    return write_and_read


def with_times(header, write):
    return [f"{header},az (g)", *(f"{write(i)},{a}" for i, a in enumerate(AZ))]


def stamp(i):
    return START + timedelta(milliseconds=5 * i)


@settings(max_examples=150)
@given(
    delimiter=st.sampled_from([",", ", ", ";", "\t", "|", " ", "   "]),
    decimal=st.sampled_from(".,"),
    number=st.sampled_from(["{!r}", "{:.4f}", "{:+.6E}", "{:10.4f}"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.lists(
        st.sampled_from(["Trial 7, day 2", "# gain: 1.5", "; logger", "// v2.5.1", "", "2024"]),
        max_size=4,
    ),
    header=st.sampled_from(["units in names", "units row", "none"]),
    blanks=st.sets(st.integers(0, N), max_size=3),
    footer=st.sampled_from([[], ["-----", "End of data"], ["", "Samples: 300"]]),
    trailing=st.booleans(),
    zipped=st.booleans(),
    chunk_bytes=st.sampled_from([3000, 1 << 22]),
)
def test_every_dialect_gives_the_same_numbers(
    tmp_path_factory,
    delimiter,
    decimal,
    number,
    encoding,
    newline,
    title,
    header,
    blanks,
    footer,
    trailing,
    zipped,
    chunk_bytes,
):
    decimal = "." if "," in delimiter else decimal
    rows = [
        [number.format(float(value)).replace(".", decimal) for value in (t, a, -a)]
        for t, a in zip(TIMES_S, AZ, strict=True)
    ]
    for index in blanks:
        rows.insert(index, [])
    head = {
        "units in names": [["time (s)", "az [m/s²]", "ay (g)"]],
        "units row": [["time", "az", "ay"], ["s", "m/s²", "g"]],
        "none": [],
    }[header]
    lines = [delimiter.join(row) + delimiter * (trailing and bool(row)) for row in head + rows]
    data = newline.join([*title, *lines, *footer, ""]).encode(encoding)
    path = tmp_path_factory.getbasetemp() / "dialect"
    path.write_bytes(gzip.compress(data) if zipped else data)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chunks, "CHUNK_BYTES", chunk_bytes)
        result = read_back(path)
    assert np.array_equal(result.values("2"), AZ)
    assert np.array_equal(result.values("3"), -AZ)
    assert np.array_equal(result.times("2"), TIMES_S)
    assert result.codes == ([] if head else ["time_unit_assumed"])
    assert not head or result.channel("az").unit == "m/s²"


@given(st.integers(60, 6000), st.booleans())
def test_a_file_cut_anywhere_gives_only_true_values(tmp_path_factory, size, zeros):
    text = "time (s),az (g)\n" + "".join(f"{row.rpartition(',')[0]}\n" for row in ROWS)
    path = tmp_path_factory.getbasetemp() / "cut"
    path.write_bytes(text[:size].encode() + b"\0" * 5000 * zeros)
    result = read_back(path)
    values = result.values("az")
    assert np.array_equal(values, AZ[: len(values)])
    assert len(values) >= text[:size].count("\n") - 1
    is_lost = len(values) < len(text[:size].splitlines()) - 1
    assert result.codes == ["file_truncated"] * (
        is_lost or (zeros and "file_truncated" in result.codes)
    )


@settings(max_examples=150)
@given(
    st.lists(st.lists(st.sampled_from([*'0189.,;: \t"-e#/x', "time", "2024-05-01"]), max_size=9))
)
def test_any_text_is_read_or_refused_by_name(tmp_path_factory, lines):
    path = tmp_path_factory.getbasetemp() / "noise.txt"
    path.write_text("\n".join(map("".join, lines)))
    try:
        outcome = str(read_back(path).recording.channels[0].name)
    except InputError as error:
        outcome = str(error).startswith("noise.txt")
    assert outcome


@pytest.mark.parametrize(
    ("header", "write", "epoch"),
    [
        ("Time [ms]", lambda i: 5 * i, None),
        ("t_us", lambda i: 5000 * i, None),
        ("TimeUS", lambda i: 1_200_000_000 + 5000 * i, None),
        ("seconds_elapsed", lambda i: i / 200, None),
        ("timestamp", lambda i: 1715990399_000000000 + 5_000_000 * i, START_UTC),
        ("time", lambda i: 1715990399_000 + 5 * i, START_UTC),
        ("Time (UTC)", stamp, START_UTC),
        ("Time (UTC+2)", stamp, START),
        ("when", lambda i: stamp(i).isoformat(), START),
        ("t", lambda i: f"{stamp(i).isoformat()}Z", START_UTC),
        (
            "t",
            lambda i: f"{stamp(i):%Y/%m/%d %H:%M:%S.%f} +02:00",
            START.replace(hour=21, tzinfo=UTC),
        ),
        ("Date,Time", lambda i: f"{stamp(i):%d/%m/%Y,%H:%M:%S.%f}", START),
        ("Date,Time", lambda i: f"{stamp(i):%m/%d/%y,%I:%M:%S.%f %p}", START),
        ("Time,Date", lambda i: f'"{stamp(i):%H:%M:%S,%f}",{stamp(i):%d.%m.%Y}', START),
        ("Time", lambda i: f"{stamp(i):%d-%b-%Y %H:%M:%S.%f}", START),
        ("Time", lambda i: f"{stamp(i):%H:%M:%S.%f}", None),
        ("Time", lambda i: f"{stamp(i):%M:%S.%f}", None),
        ("UTC,elapsed (s)", lambda i: f"{stamp(i):%Y-%m-%d %H:%M:%S},{i / 200}", START_UTC),
        ("// Sample rate: 200.0Hz\nCounter", lambda i: (65_500 + i) % 65_536, None),
        ("# dt = 5 ms\ntime", lambda i: 5 * i, None),
    ],
)
def test_time_in_any_form_keeps_its_fractions(read, header, write, epoch):
    result = read(with_times(header, write))
    times = result.times("az")
    assert times - times[0] == pytest.approx(TIMES_S, abs=1e-6)
    assert (result.recording.clocks[""].epoch, result.codes) == (epoch, [])


def test_a_time_unit_is_never_guessed_silently(read):
    assert (
        read(with_times("time", lambda i: i / 200)).finding("time_unit_assumed").severity == "info"
    )
    doubtful = read(with_times("time", lambda i: i * 0.04)).finding("time_unit_assumed")
    assert (doubtful.severity, "25 Hz" in doubtful.message) == ("warning", True)
    whole = with_times("time", lambda i: 5 * i)
    with pytest.raises(InputError, match="'time' has no unit"):
        read(whole)
    for hints in ({"time_unit": "ms"}, {"rate_hz": 200}):
        assert read(whole, **hints).times("az") == pytest.approx(TIMES_S)


def test_a_spreadsheets_count_of_days_is_not_taken_for_seconds(read):
    lines = with_times("time", lambda i: 45_429.5 + i / 86_400)
    with pytest.raises(InputError, match="'time' has no unit"):
        read(lines)
    assert np.diff(read(lines, time_unit="day").times("az")) == pytest.approx(1, abs=1e-5)


def test_missing_values_at_the_start_keep_their_places(read):
    result = read(["az,n", "NaN,1", ",2", *(f"{a},3" for a in AZ)])
    assert np.array_equal(result.values("az"), [np.nan, np.nan, *AZ], equal_nan=True)


def test_a_stray_byte_does_not_change_the_encoding(read):
    text = "\n".join(["time (s),az (m/s²),n", *ROWS, ""])
    assert read(b"# \xe9\n" + text.encode()).channel("az").unit == "m/s²"


def test_without_times_the_rate_is_the_users(read):
    result = read([str(a) for a in AZ], rate_hz=50)
    assert (result.recording.clocks[""].rate_hz, result.blocks[0].times_s) == (50, None)
    assert np.array_equal(read(["az", *(str(a).replace(".", ",") for a in AZ)]).values("az"), AZ)


def test_a_named_time_column_is_used_or_its_nearest_match_given(read):
    lines = ["az,zaman", *(f"{a},{t}" for a, t in zip(AZ, TIMES_S, strict=True))]
    assert np.array_equal(read(lines, time_column="zaman", time_unit="s").times("az"), TIMES_S)
    with pytest.raises(InputError, match="did you mean 'zaman'"):
        read(lines, time_column="zamn")


@pytest.mark.parametrize("order", ["%d/%m", "%m/%d"])
def test_day_and_month_in_doubt_are_named_and_times_stay_right_past_midnight(read, order):
    lines = with_times("time", lambda i: f"{stamp(i) - timedelta(14):{order}/%Y %H:%M:%S.%f}")
    result = read(lines)
    assert (result.codes, result.recording.clocks[""].epoch) == (["date_ambiguous"], None)
    assert np.diff(result.times("az")) == pytest.approx(0.005)
    told = read(lines, day_first=order == "%d/%m")
    assert (told.codes, told.recording.clocks[""].epoch) == ([], START - timedelta(14))


def test_each_time_column_is_the_clock_of_the_columns_after_it(read):
    slow = [f"{i / 10},{i}" if i < 15 else "," for i in range(N)]
    result = read([f"{HEADER},time (s),speed", *map(",".join, zip(ROWS, slow, strict=True))])
    assert (len(result.times("az")), list(result.values("speed"))) == (N, list(range(15)))
    assert (result.times("speed")[-1], result.codes) == (1.4, [])


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("Accel Z (g)", "Accel Z", "g"),
        ("az [m/s2]", "az", "m/s2"),
        ("az m/s^2", "az", "m/s^2"),
        ("az/(ft/s²)", "az", "ft/s²"),
        ("acc_z_mg", "acc_z", "mg"),
        ("az_ms2", "az", "m/s2"),
        ("SG1 (µε)", "SG1", "µε"),
        ("Accel (aft)", "Accel (aft)", None),
        ("X (100g)", "X (100g)", None),
        ("gauge_N", "gauge_N", None),
    ],
)
def test_units_in_headers(read, header, name, unit):
    assert read([f"time (s),{header},n", *ROWS]).channel(name).unit == unit


@pytest.mark.parametrize(
    "above",
    [
        ["# time (s),az (g),n"],
        ["Serial,1234,", "2024-05-01,,", ",,", HEADER, "# started"],
        ["1,2,3", HEADER],
        [";SampleRate, 200,Hz", f";Headers, {HEADER}"],
        ["Details,Values,", "time (s),az (g),counts"],
        ["TOA5,logger,CR1000", "time,az,n", "s,g,", ",Smp,Smp"],
        ["Channel,az,n", "Gain,1.5,2", "Unit,g,-"],
        ['"time (s)","az (g)","n"'],
    ],
)
def test_the_header_is_found_among_other_lines(read, above):
    result = read([*above, *ROWS])
    assert (result.channel("az").unit, list(result.values("az"))) == ("g", list(AZ))


@pytest.mark.parametrize("word", ["no fix", "--:--:--", "#REF!"])
@pytest.mark.parametrize("n_untimed", [2, 40])
@pytest.mark.parametrize("at", [0, N], ids=["first", "last"])
def test_readings_without_times_are_not_taken_for_a_header_or_a_footer(read, word, n_untimed, at):
    untimed = [f"{word},{50 - i}.5,1" for i in range(n_untimed)]
    result = read([HEADER, *ROWS[:at], *untimed, *ROWS[at:]])
    assert (result.channel("az").unit, list(result.values("az"))) == ("g", list(AZ))
    assert set(result.codes) == {"time_unreadable"}
    assert any("holds 50.5" in finding.message for finding in result.recording.findings)


def test_rows_of_totals_are_a_footer(read):
    result = read([HEADER, *ROWS, "Max,50.5,6", "Mean,0.1,3"])
    assert (list(result.values("az")), result.codes) == (list(AZ), [])


@pytest.mark.parametrize(
    ("line", "code", "n_missing"),
    [
        ("0.750,,1", None, 1),
        ("0.750,NaN,1", None, 1),
        ("#REF!,1.2,1", "time_unreadable", 0),
        ("0.750,OVER,1", "not_a_number", 1),
        ('0.750,"1.2,1', "row_damaged", 0),
        ("0.750,1.2", "row_damaged", 0),
        ("0.750,1.20.755,1.3,1", "row_damaged", 0),
        ("0.7#0,1.2,1", "time_unreadable", 0),
        ("battery low", "line_skipped", 0),
        ("# marker", None, 0),
        (HEADER, None, 0),
        (",,", None, 0),
    ],
)
def test_a_faulty_line_is_named_and_the_rest_are_read(read, line, code, n_missing):
    result = read([HEADER, *ROWS[:150], line, *ROWS[151:]])
    values = result.values("az")
    assert np.array_equal(values[np.isfinite(values)], np.delete(AZ, 150))
    assert (result.codes, np.isnan(values).sum()) == ([code] if code else [], n_missing)
    assert not code or "run.txt, line 152:" in result.finding(code).message


def test_without_times_a_damaged_row_keeps_its_place(read):
    result = read(["az,n", *(f"{a},1" if i != 9 else "1" for i, a in enumerate(AZ))])
    assert np.array_equal(result.values("az"), np.where(np.arange(N) == 9, np.nan, AZ), True)


def test_a_row_with_no_stamp_of_its_own_is_kept(read):
    result = read(with_times("time (s)", lambda i: "" if i % 2 else i / 200))
    assert (list(result.values("az")), np.isnan(result.times("az")).sum()) == (list(AZ), N / 2)


def test_thousands_separators_are_read_only_where_they_are_beyond_doubt(read):
    rows = [row.replace(",", "\t") for row in (HEADER, *ROWS)]
    assert read([*rows, "1.5\t1,234.5\t1"]).values("az")[-1] == 1234.5
    with pytest.raises(InputError, match="line 302: '1,234' may have"):
        read([*rows, "1.5\t1,234\t1"])
    assert read(["a\tb", *["1,234\t5"] * 9]).codes == ["number_ambiguous"]


def test_a_gzip_file_that_is_cut_off_gives_what_is_whole(read):
    result = read(gzip.compress("\n".join([HEADER, *ROWS]).encode())[:-300])
    values = result.values("az")
    assert (result.codes, 200 < len(values) < N) == (["file_truncated"], True)
    assert np.array_equal(values, AZ[: len(values)])


def test_a_header_wider_than_its_data_is_warned_of(read):
    assert read([f"{HEADER},ay (g)", *ROWS]).codes == ["header_mismatch"]
    assert read([f"{HEADER},Comment", *ROWS]).codes == []


def test_columns_of_one_name_are_told_apart(read):
    names = [channel.name for channel in read(["time (s),a,a", *ROWS]).recording.channels]
    assert names == ["a (column 2)", "a (column 3)"]


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "file_empty"),
        (bytes(range(256)) * 9, "format_unknown"),
        (gzip.compress(bytes(range(256))), "format_unknown"),
        (b"\x1f\x8b" + b"x" * 50, "file_damaged"),
        ([HEADER], "no_data"),
        (
            ["Notes", "Sailed in 2024 from Oslo", "1. Check the gauges", "2. Start logging"],
            "no_data",
        ),
        ([HEADER, *(row.replace(".", ",") for row in ROWS)], "header_mismatch"),
        ([HEADER, *ROWS, "time (s),n,az (g)", *ROWS], "header_mismatch"),
        ([HEADER, *ROWS * 10, *["1,2,3,4"] * 2000], "row_damaged"),
        ([HEADER, *ROWS, "1" * (limits.MAX_LINE_BYTES + 1)], "limit_exceeded"),
        (["1," * (limits.MAX_CHANNELS + 1)] * 2, "limit_exceeded"),
    ],
    ids=range(11),
)
def test_what_cannot_be_read_is_refused_by_name(read, content, code):
    with pytest.raises(InputError, match=r"run\.txt") as refusal:
        read(content)
    assert refusal.value.code == code


def test_a_long_file_is_read_in_bounded_blocks(read, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 4000)
    result = read([HEADER, *ROWS * 20, "1.0,x,1", *ROWS])
    assert max(len(block.times_s) for block in result.blocks) < 600
    assert "line 6002" in result.finding("not_a_number").message


@pytest.mark.parametrize(
    ("pattern", "name", "column", "skipped", "n_rows", "rate_hz"),
    [
        ("flume*/*.csv", "ACC_Heave_SB [m/s2]", 13, 1, 11_006, 200),
        ("drifting-buoy/*.dat", "4", 3, 0, 35_578, 11.89),
        ("formats/sensor-logger/*.csv", "z", 2, 1, 2714, 100),
        ("formats/xsens/data*", "Acc_Z", 3, 5, 953, 50),
    ],
)
def test_real_files_agree_with_numpy(public_data, pattern, name, column, skipped, n_rows, rate_hz):
    path = next(public_data.glob(pattern))
    result = read_back(path)
    delimiter = None if "xsens" in pattern else ","
    expected = np.loadtxt(path, delimiter=delimiter, skiprows=skipped, usecols=column)
    assert np.array_equal(result.values(name), expected)
    assert (len(expected), result.codes) == (n_rows, [])
    assert n_rows / np.ptp(result.times(name)) == pytest.approx(rate_hz, rel=0.003)
    assert open_recording(path).channels == result.recording.channels
