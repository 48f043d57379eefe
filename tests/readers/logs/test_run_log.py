import csv
from datetime import UTC, datetime, time

import numpy as np
import pytest

from slamline.common.errors import InputError
from slamline.readers.logs.run_log import is_run_log, read_run_log
from slamline.readers.logs.table_file import read_table
from slamline.schemas.manifest.trial import Run
from tests.readers.formats.test_lvm_and_xlsx import workbook

LOG = [
    ["Sea trials, May"],
    ["Date:", "2024-05-17", "Speed limit", 40],
    [],
    ["Run #", "File", "Speed (kts)", "Hs [m]", "Wave Period (s)", "Heading", "Remarks"],
    ["r1", "a.csv", 30.5, 0.9, 5, "Head Seas", "wet;\nvery"],
    [],
    [2, "b.csv", 25, "3 ft", None, "Following"],
    ["Average", None, 27.75],
]


@pytest.fixture
def write(tmp_path):
    def written(*lines):
        (tmp_path / "log.csv").write_text("\n".join(lines))
        return tmp_path / "log.csv"

    return written


@pytest.mark.parametrize(
    "form", ["xlsx", (",", ".", "utf-8-sig"), (";", ",", "cp1252"), ("\t", ",", "utf-16")]
)
def test_a_log_from_a_spreadsheet(tmp_path, form):
    path = tmp_path / "log"
    if form == "xlsx":
        workbook(path, cover=[["Trials report"]], runs=LOG)
    else:
        delimiter, decimal, encoding = form
        with path.open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=delimiter).writerows(
                [str(c).replace(".", decimal) if isinstance(c, float) else c for c in row]
                for row in LOG
            )
    log = read_run_log(path)
    first, second = map(Run.model_validate, log.runs)
    assert (first.id, first.speed, first.wave_height, first.wave_period) == ("r1", 30.5, 0.9, 5)
    assert (second.id, second.wave_height, second.wave_period) == ("2", pytest.approx(0.9144), None)
    assert (first.heading, second.heading, log.runs[1]["file"]) == ("head", "following", "b.csv")
    assert "'Remarks'" in log.findings[0].message
    assert {finding.severity for finding in log.findings} == {"info"}
    assert is_run_log(path)


def test_the_manifests_own_keys_are_columns(write):
    path = write("id,file,start,end,speed,wave_height,heading", "r1,a.csv,20 s,2 min,30 kn,3 ft,45")
    run = Run.model_validate(read_run_log(path).runs[0])
    assert (run.start, run.end, run.speed, run.heading) == (20, 120, 30, 45)


@pytest.mark.parametrize(
    ("header", "cells", "start", "end"),
    [
        ("Start,End", "9:05,09:15:30", time(9, 5), time(9, 15, 30)),
        (
            "Start (UTC),Duration (min)",
            "2:05 PM,10",
            time(14, 5, tzinfo=UTC),
            time(14, 15, tzinfo=UTC),
        ),
        ("Start (mm:ss),Stop (mm:ss)", "00:20,08:20", "20.0 s", "500.0 s"),
        (
            "Date,From,To",
            "17/05/2024,23:55,00:05",
            datetime(2024, 5, 17, 23, 55),
            datetime(2024, 5, 18, 0, 5),
        ),
    ],
)
def test_starts_and_ends(write, header, cells, start, end):
    (run,) = read_run_log(write(f"Run,{header}", f"1,{cells}")).runs
    assert (run["start"], run["end"]) == (start, end)


def test_day_and_month_are_told_by_another_row_or_by_the_user(write):
    lines = ["Run,Date,Start", "1,05/06/2024,10:00", "2,,11:00"]
    with pytest.raises(InputError, match="line 2, column 'Date': '05/06/2024' may have the day"):
        read_run_log(write(*lines))
    assert read_run_log(write(*lines), day_first=True).runs[1]["start"] == datetime(2024, 6, 5, 11)
    told = read_run_log(write(*lines, "3,05/13/2024,9:00"))
    assert told.runs[0]["start"] == datetime(2024, 5, 6, 10)


def test_reported_results_belong_to_runs_with_no_recording(write):
    path = write("Run,File,V (kn),A1/10 (g),A 1/100 (m/s2)", "1,,30,2.5,39.2266", "2,b.csv,30,2.5,")
    old, recorded = map(Run.model_validate, read_run_log(path).runs)
    assert (old.reported.a_1_10, old.reported.a_1_100) == (2.5, pytest.approx(4))
    assert recorded.reported is None


@pytest.mark.parametrize(
    ("header", "nearest"),
    [("Sped (kn)", "speed"), ("Wave hieght (m)", "wave height"), ("Haeding", "heading")],
)
def test_a_misspelt_column_is_an_error(write, header, nearest):
    with pytest.raises(InputError, match=f"did you mean '{nearest}'"):
        read_run_log(write(f"Run,File,{header}", "1,a.csv,3"))


def test_other_columns_are_named_and_never_taken_for_known_ones(write):
    log = read_run_log(write("Run,File,Wind speed (kn),Sea state,Trim (deg)", "1,a.csv,12,3,4"))
    attributes = {"wind_speed": "12 kn", "trim": "4 deg"}
    assert log.runs == [{"id": "1", "file": "a.csv", "sea_state": 3, "attributes": attributes}]
    assert [(f.code, f.severity) for f in log.findings] == [("run_log_column_unused", "info")]


ORDINARY = [
    "Fuel (%)",
    "Crew",
    "Draft (m)",
    "Seat",
    "Rate",
    "Tide",
    "Trim tab (port)",
    "Trim tab (stbd)",
    "Ride control",
    "Wave length (m)",
    "Max wave height (m)",
    "Swell height (m)",
    "Swell period (s)",
    "Wind heading",
    "Speed (wind)",
    "Max speed (kn)",
    "Current speed (kn)",
    "Loading",
    "RPM",
    "Time",
    "Video file",
    "GPS file",
    "Weight (kg)",
    "Temp (°C)",
    "A1/20 (g)",
    "State",
    "Stage",
    "Period of day",
    "Helm",
    "Spray",
    "Notes",
    "Station",
]


def test_ordinary_columns_are_neither_slips_nor_known_ones(write):
    (run,) = read_run_log(write(",".join(["Run", "End (s)", *ORDINARY]), "1,9" + ",2" * 32)).runs
    assert set(run) == {"id", "end", "attributes"}
    assert len(run["attributes"]) == len(ORDINARY)
    assert run["attributes"].items() >= {"fuel": "2 %", "trim_tab_port": "2"}.items()


@pytest.mark.parametrize("header", ["Fart (kn)", "Sea direction (deg)"])
def test_a_column_that_may_be_a_missing_condition_is_warned_of(write, header):
    (finding,) = read_run_log(write(f"Run,File,{header}", "1,a.csv,25")).findings
    assert (finding.severity, "[run_log.columns]" in finding.message) == ("warning", True)


def test_headings_that_may_be_compass_courses_are_warned_of(write):
    (finding,) = read_run_log(write("Run,Heading", "1,90", "2,270°")).findings
    assert (finding.code, finding.severity) == ("heading_is_angle", "warning")


def test_every_fault_is_listed_with_its_place(write):
    with pytest.raises(InputError) as refusal:
        read_run_log(write("Run,Speed,Hs (m),Start", "1,30,2-3,25:61", "2,31,4 kn,"))
    assert [line.split(": ")[0] for line in str(refusal.value).splitlines()] == [
        "log.csv, line 2, column 'Speed'",
        "log.csv, line 2, column 'Hs (m)'",
        "log.csv, line 2, column 'Start'",
        "log.csv, line 3, column 'Hs (m)'",
    ]


def test_a_decimal_comma_that_splits_a_cell_is_refused(write):
    with pytest.raises(InputError, match="line 3: 4 cells under a header of 3"):
        read_run_log(write("Run,Speed (kn),Hs (m)", "r1,30,1", "r2,30,5,1"))


def test_a_recording_is_not_a_run_log(write):
    assert not is_run_log(write("time,run,speed,rms", *(f"{i},1,30,0.1" for i in range(9))))
    assert not is_run_log(write("time (s),az (g)", "0,1", "1,2"))


@pytest.mark.parametrize(
    "lines",
    [
        ["Stations", "Craft,RIB", "", "x (ft),Deadrise (deg)", "1,20.5", ",", "2,"],
        ["# comment", "x;Deadrise", "ft;°", "1;20,5", "2;n/a", "Total;20,5", "Source: drawing 7"],
        ["X [FT]   Deadrise [DEG]", "1   20.5", "2   -"],
        ["x,Deadrise,Note", '12 in,20.5°,"a, b"', "2 ft,,"],
    ],
)
def test_a_table_that_a_person_made(write, lines):
    table = read_table(write(*lines))
    assert table.numbers(table.require("station", "X"), "m") == pytest.approx([0.3048, 0.6096])
    assert np.array_equal(table.numbers(table.find("deadrise"), "deg"), [20.5, np.nan], True)
    with pytest.raises(InputError, match="did you mean 'Deadrise'"):
        table.require("deadrize")


@pytest.mark.parametrize("head", [[], ["Level"], ["Annual maxima, Port A", "Level"]])
@pytest.mark.parametrize("decimal", ".,")
def test_a_plain_series(write, head, decimal):
    table = read_table(write(*head, *(text.replace(".", decimal) for text in ("4.03", "3.83"))))
    assert [list(table.numbers(column)) for column in table.columns] == [[4.03, 3.83]]
