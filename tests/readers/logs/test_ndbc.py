import gzip
from datetime import UTC, datetime

import numpy as np
import pytest

from slamline.common.errors import InputError
from slamline.readers.logs.ndbc import read_ndbc

OLD = "WD WSPD GST WVHT DPD APD MWD BAR ATMP WTMP DEWP VIS"
NEW = "WDIR WSPD GST WVHT DPD APD MWD PRES ATMP WTMP DEWP VIS"
UNITS = "#yr mo dy hr mn degT m/s m/s m sec sec degT hPa degC degC degC nmi"
VALUES = "270 8.0 9.5 1.25 11.11 5.38 99 999.0 5.6 10.6 999.0 99.0"
MODERN = f"#YY MM DD hh mm {NEW} TIDE\n{UNITS} ft\n"

LAYOUTS = {
    "two-digit years": f"YY MM DD hh {OLD}\n98 03 04 05 {VALUES}\n",
    "four-digit years": f"YYYY MM DD hh {OLD}\n1998 03 04 05 {VALUES}\n",
    "tide, ragged": f"YYYY MM DD hh {OLD} TIDE\n1998 03 04 05 {VALUES}\n",
    "minutes": f"YYYY MM DD hh mm {OLD} TIDE\n1998 03 04 05 00 {VALUES} 99.00\n",
    "units row": f"{MODERN}1998 03 04 05 00 {VALUES} 99.00\n",
    "real time": f"#YY MM DD hh mm {NEW} PTDY TIDE\n{UNITS} hPa ft\n1998 3 4 5 0 {VALUES} +0.3 MM",
}
SAVED_AS = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "notepad": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "spreadsheet": lambda text: text.replace(" ", ";").replace(".", ",").encode("utf-8-sig"),
}


def row(hour, waves="1.25 11.11 5.38 99"):
    return f"2020 03 04 {hour:02} 00 270 8.0 9.5 {waves} 999.0 5.6 10.6 999.0 99.0 99.00\n"


def read(tmp_path, *texts):
    paths = [tmp_path / f"buoy{index}.txt" for index in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_ndbc(paths)


@pytest.mark.parametrize("saved", SAVED_AS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_reading(tmp_path, layout, saved):
    buoy = read(tmp_path, SAVED_AS[saved](LAYOUTS[layout]))
    assert list(buoy.times_s) == [datetime(1998, 3, 4, 5, tzinfo=UTC).timestamp()]
    waves = [*buoy.hs_m, *buoy.peak_period_s, *buoy.mean_period_s, *buoy.wave_from_deg]
    assert waves == [1.25, 11.11, 5.38, 99]
    assert not buoy.findings


@pytest.mark.parametrize("waves", ["99.00 99.00 99.00 999", "MM MM MM MM"])
def test_missing_codes(tmp_path, waves):
    buoy = read(tmp_path, MODERN + row(1, waves))
    assert np.isnan([buoy.hs_m, buoy.peak_period_s, buoy.mean_period_s, buoy.wave_from_deg]).all()


def test_files_are_merged_oldest_first_with_one_row_per_time(tmp_path):
    newest_first = MODERN + row(3, "3 9 5 10") + row(2, "MM MM MM MM")
    buoy = read(tmp_path, newest_first, MODERN + row(1, "1 9 5 10") + row(2, "2 9 5 10"))
    assert list(buoy.hs_m) == [1, 2, 3]
    assert list(np.diff(buoy.times_s)) == [3600, 3600]


@pytest.mark.parametrize(
    "damaged", [row(2)[:33], row(2, "1.25 5.38"), row(25), row(2, "-1 9 5 9"), row(2, "nan 9 5 9")]
)
def test_a_damaged_row_is_left_out_and_named(tmp_path, damaged):
    buoy = read(tmp_path, MODERN + row(1) + damaged)
    assert list(buoy.hs_m) == [1.25]
    assert [finding.code for finding in buoy.findings] == ["buoy_rows_skipped"]
    assert "line 4" in buoy.findings[0].message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("YY MM DD hh .030 .040\n96 01 01 00 .06 .62\n", "spectral"),
        ("#YY MM DD hh mm WDIR WSPD GDR GST GTIME\n", "no WVHT"),
        ("time,az\n0,1\n", "not an NDBC"),
        (MODERN.replace(" m sec", " ft sec") + row(1), "'ft'"),
        (MODERN + "2020 03\n", "no readable row"),
        (gzip.compress(b"9" * (2 << 20)), "longer than"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_other_files_are_refused_by_name(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"buoy0.txt.*{cause}"):
        read(tmp_path, text)


def test_a_cut_off_download_gives_its_whole_rows(tmp_path):
    buoy = read(tmp_path, gzip.compress("".join([MODERN, *map(row, range(24))]).encode())[:-20])
    assert 10 < len(buoy.hs_m) < 24
    assert [finding.code for finding in buoy.findings] == ["buoy_rows_skipped"]


@pytest.mark.parametrize(
    ("name", "count", "largest"),
    [
        ("44014h1990.txt.gz", 2167, 6.40),
        ("44014h1999.txt.gz", 8338, 7.92),
        ("44014h2000.txt.gz", 8450, 5.74),
        ("44014h2005.txt.gz", 8032, 6.31),
        ("44014h2013.txt.gz", 0, 0),
        ("44014h2018.txt.gz", 8709, 7.31),
        ("46097.txt", 2164, 5.7),
        # Of the 214,001 valid rows, 159 repeat another row exactly.
        ("44014h*", 214_001 - 159, 9.2),
    ],
)
def test_public_stations(public_data, name, count, largest):
    buoy = read_ndbc(sorted((public_data / "ndbc").glob(name)))
    heights = buoy.hs_m[~np.isnan(buoy.hs_m)]
    assert (len(heights), heights.max(initial=0), buoy.findings) == (count, largest, ())


def test_the_public_spectral_file_is_refused(public_data):
    with pytest.raises(InputError, match=r"46042w1996\.txt\.gz is an NDBC spectral"):
        read_ndbc([public_data / "ndbc" / "46042w1996.txt.gz"])
