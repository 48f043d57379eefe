"""A manifest's faults, its windows and times of day, its files and its scale."""

import math
from datetime import UTC, datetime, time
from typing import get_args

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from slamline.archive.signals import read_signal
from slamline.ingest.trial.froude import POWER_OF
from slamline.schemas.records.source import Segment
from slamline.schemas.units import UNIT_OF, Quantity
from tests.ingest.trials import (
    AZ,
    CLEAN,
    TIMES,
    VALUES,
    codes,
    faults,
    ingest_one,
    ingested,
    recording,
    stamps,
    table,
    write_trial,
)
from tests.support.archives import publish, query

IN_UTC = {"run.csv": recording(stamps(suffix="Z"), time="time")}
NO_ZONE = {"run.csv": recording(stamps(), time="time")}
NEW_YORK = {"time_zone": "America/New_York"}


def one_run(**keys):
    return {"runs": [{"id": "r1", "file": "run.csv", **keys}]}


def channel(**keys):
    return {"channels": {"az": {"quantity": "acceleration", **keys}}}


def segments(trial, name="az", run=0):
    own = trial.runs[run].channels[name].source.segments
    return [(s.first, s.count, s.rate_hz, s.start_s) for s in own]


def stored(archive, trial, name="az"):
    signal = trial.runs[0].channels[name].source.signal
    return np.concatenate(list(read_signal(archive.store, signal)))


@pytest.fixture
def attempt(archive, tmp_path):
    return lambda *files, **tables: ingest_one(
        archive, write_trial(tmp_path / "t", *files, **tables)
    )


@pytest.fixture
def read(archive, tmp_path):
    return lambda *files, **tables: ingested(archive, write_trial(tmp_path / "t", *files, **tables))


@pytest.mark.parametrize(
    ("tables", "code", "says"),
    [
        (one_run(sped="30 kn"), "invalid_setting", "did you mean 'speed'"),
        (one_run(speed=30), "invalid_setting", "needs a unit"),
        (one_run(speed="30 ft"), "invalid_setting", "cannot be converted"),
        (one_run(heading="hed"), "invalid_setting", "did you mean 'head'"),
        (one_run(heading=400), "invalid_setting", "not an angle"),
        (one_run(start="9 s", end="5 s"), "invalid_setting", "is not after its start"),
        (one_run(start="-1 s"), "invalid_setting", "before the recording's first sample"),
        (one_run(start="01/02/2024 10:00"), "invalid_setting", "2024-05-01 14:32"),
        ({"recording": {"began": datetime(1, 1, 1)}}, "invalid_setting", "not a date and time"),
        (one_run(start="1 min"), "window_outside", "lasts 40 s"),
        (one_run(start="1.001 s", end="1.002 s"), "window_outside", "nothing was recorded"),
        (one_run(file="run1.csv"), "file_missing", "did you mean 'run.csv'"),
        (one_run(reported={"rms": "1 g"}), "invalid_setting", "both a file and reported"),
        ({"runs": one_run()["runs"] * 2}, "duplicate_run", "'r1'"),
        ({"runs": []}, "no_runs", "[[runs]]"),
        ({"runs": [{"id": "r1"}]}, "run_without_file", "names no file"),
        ({"runs": {"id": "r1"}}, "invalid_setting", "runs"),
        ({"runs": [{"file": "run.csv"}]}, "invalid_setting", "runs[1].id is required"),
        ({"channels": {}}, "no_channels", "[channels"),
        ({"channels": {**AZ, "2": {**AZ["az"], "name": "az"}}}, "duplicate_channel", "'az'"),
        (channel(quantity="accelleration"), "invalid_setting", "did you mean 'acceleration'"),
        (channel(gain=0), "invalid_setting", "gain of 0"),
        (channel(unit="kg"), "unit_wrong_kind", "not a unit of acceleration"),
        (channel(unit="V"), "unit_wrong_kind", "after `gain`"),
        (channel(unit="gees"), "unit_unknown", "'gees'"),
        ({"craft": "boat"}, "invalid_setting", "craft"),
        ({"craft": {}}, "invalid_setting", "craft.id is required"),
        ({"trial": {"time_zone": "Europe/Olso"}}, "invalid_setting", "did you mean 'Europe/Oslo'"),
        ({"files": {"gps*": {"rate": "1 Hz"}}}, "file_missing", "matches no file"),
        ({"structure": {"arrays": {"a": ["az", "bz"]}}}, "bad_structure", "'bz'"),
    ],
)
def test_a_fault_is_named_once(attempt, tables, code, says):
    found = faults(attempt(**tables))
    assert list(found) == [code]
    assert says in found[code]


def test_all_faults_come_at_once(attempt):
    runs = [
        {"id": "a", "file": "run.csv", "wave_hight": "1 m", "start": "90 s"},
        {"id": "b", "file": "lost.csv"},
        {"id": "b", "file": "bare.csv"},
        {"id": "c", "file": "empty.csv"},
    ]
    files = {"run.csv": CLEAN, "bare.csv": recording(name="az"), "empty.csv": ""}
    channels = {**AZ, "bow": {"quantity": "acceleration"}}
    assert set(faults(attempt(files, runs=runs, channels=channels))) == {
        *("invalid_setting", "window_outside", "file_missing", "duplicate_run"),
        *("unit_missing", "file_empty", "channel_unknown"),
    }


@pytest.mark.parametrize("text", ["[craft", "", "\0\1"])
def test_a_manifest_that_is_no_manifest_is_refused(attempt, text):
    assert set(faults(attempt({"trial.toml": text}))) <= {"toml_invalid", "invalid_setting"}


@pytest.mark.parametrize(
    ("encoding", "found"), [("utf-8-sig", []), ("utf-16", []), ("cp1252", ["encoding_assumed"])]
)
def test_a_manifest_is_read_as_windows_saves_it(archive, tmp_path, encoding, found):
    path = write_trial(tmp_path / "t", craft={"id": "Sjøørn"}) / "trial.toml"
    path.write_text(path.read_text("utf-8"), encoding, newline="\r\n")
    trial = ingested(archive, path)
    assert (trial.craft.id, codes(trial)) == ("Sjøørn", found)


def test_conditions_are_converted_and_say_where_they_came_from(read):
    log = "Day 2\n\nRun,File,Speed (kts),Hs [m],Heading\n7,b.csv,25,1.5,Head Seas\n,,,,\n"
    stated = one_run(speed="10 m/s", wave_height="3 ft", heading=-100)
    trial = read(
        {"run.csv": CLEAN, "b.csv": recording(values=-VALUES), "log.csv": log},
        trial={"run_log": "log.csv"},
        **stated,
    )
    own, logged = (run.conditions for run in trial.runs)
    assert (own.speed_kn, own.hs_m) == pytest.approx((19.43844, 0.9144))
    assert (own.heading, own.heading_deg, own.wave_period_s) == ("beam", -100, None)
    assert own.sources == dict.fromkeys(["speed_kn", "hs_m", "heading"], "manifest")
    assert (logged.speed_kn, logged.heading, logged.heading_deg) == (25, "head", None)
    assert logged.sources["hs_m"] == "run log"
    assert not trial.findings


def test_runs_known_only_from_a_report_need_no_files(read):
    trial = read(
        {}, channels={}, runs=[{"id": "r", "speed": "30 kn", "reported": {"a_1_10": "2 g"}}]
    )
    assert (trial.origin, trial.runs[0].reported.a_1_10) == ("reported", 2)


def test_a_window_counts_from_the_first_sample_and_says_so(read):
    trial = read({"run.csv": recording(TIMES + 500)}, **one_run(start="10 s", end="0.5 min"))
    assert segments(trial) == [(2000, 4000, 200, 10)]
    assert codes(trial) == ["clock_starts_elsewhere"]


def test_a_window_that_overhangs_is_cut_with_a_warning(read):
    trial = read(**one_run(start="30 s", end="50 s"))
    assert (segments(trial), codes(trial)) == ([(6000, 2000, 200, 30)], ["window_cut"])


def test_a_gap_is_reported_only_to_the_run_that_holds_it(read):
    runs = [{"id": "before", "end": "15 s"}, {"id": "across", "start": "15 s", "end": "45 s"}]
    files = {"run.csv": recording(TIMES + 20 * (TIMES >= 20))}
    trial = read(files, runs=runs, recording={"file": "run.csv"})
    assert segments(trial, run=1) == [(3000, 1000, 200, 15), (4000, 1000, 200, 40)]
    assert [(f.code, f.run_id, f.file, f.time_s) for f in trial.findings] == [
        ("gap", "across", "run.csv", 40)
    ]


@pytest.mark.parametrize(
    ("files", "start", "tables"),
    [
        (IN_UTC, "6:00:10", {"trial": NEW_YORK}),
        (IN_UTC, time(12, 0, 10), {"trial": {"time_zone": "+02:00"}}),
        (IN_UTC, datetime(2024, 5, 13, 6, 0, 10), {"trial": NEW_YORK}),
        (IN_UTC, "2024-05-13T10:00:10Z", {}),
        (NO_ZONE, "06:00:10", {"trial": NEW_YORK, "recording": {"time_zone": "UTC"}}),
        (None, "06:00:10", {"trial": NEW_YORK, "recording": {"began": "2024-05-13 06:00"}}),
    ],
)
def test_the_time_zone_places_a_time_of_day(read, files, start, tables):
    trial = read(files, **one_run(start=start), **tables)
    assert segments(trial) == [(2000, 6000, 200, 10)]
    assert trial.runs[0].began == datetime(2024, 5, 13, 10, 0, 10, tzinfo=UTC)
    assert not trial.findings


def test_without_zones_log_and_logger_share_a_clock_and_utc_is_unknown(read):
    trial = read(NO_ZONE, **one_run(start="10:00:10"))
    assert (segments(trial), trial.runs[0].began) == ([(2000, 6000, 200, 10)], None)


def test_a_zone_that_is_in_doubt_is_named(attempt):
    assert "time_zone_missing" in faults(attempt(IN_UTC, **one_run(start="10:00:10")))
    assert codes(attempt(NO_ZONE, trial=NEW_YORK)) == ["time_zone_assumed"]
    outside = attempt(NO_ZONE, trial=NEW_YORK, **one_run(start="06:00:10", end="06:00:30"))
    assert "from 2024-05-13 10:00:00 EDT; check the time zones" in faults(outside)["window_outside"]


def test_the_hour_that_comes_twice_is_not_guessed(attempt):
    files = {"run.csv": recording(stamps(began="2024-11-03T05:30:00", suffix="Z"), time="time")}
    assert "time_ambiguous" in faults(attempt(files, trial=NEW_YORK, **one_run(start="01:30:10")))


def test_a_run_may_cross_midnight(read):
    files = {"run.csv": recording(stamps(began="2024-05-13T23:59:40"), time="time")}
    assert segments(read(files, **one_run(start="23:59:50", end="00:00:10"))) == [
        (2000, 4000, 200, 10)
    ]


def test_a_time_of_day_needs_a_recording_that_tells_one_unless_the_run_is_all_of_it(attempt):
    shared = [{"id": n, "file": "run.csv", "start": f"10:0{n}"} for n in (1, 2)]
    assert "time_of_day_unknown" in faults(attempt(runs=shared))
    alone = attempt(runs=shared[:1])
    assert (alone.status, codes(alone)) == ("ingested", ["time_of_day_unknown"])
    long = {"run.csv": recording(TIMES * 4)}
    assert "time_of_day_unknown" in faults(attempt(long, **one_run(start="10:00", end="10:01")))


@pytest.mark.parametrize(
    ("start", "tables", "began"),
    [
        ("10:00:10", {}, None),
        (
            "2024-05-13 06:00:10",
            {"trial": NEW_YORK, "recording": {"time_zone": "UTC"}},
            datetime(2024, 5, 13, 10, 0, 10, tzinfo=UTC),
        ),
    ],
)
def test_a_logger_that_stamps_only_the_time_of_day_places_its_runs(read, start, tables, began):
    files = {"run.csv": recording([text[11:] for text in stamps()], time="time")}
    trial = read(files, **one_run(start=start), **tables)
    assert (segments(trial), trial.runs[0].began) == ([(2000, 6000, 200, 10)], began)


def test_runs_that_count_the_same_waves_twice_are_named(read):
    runs = [
        {"id": "a", "end": "20 s"},
        {"id": "b", "start": "19.5 s"},
        {"id": "c", "start": "30 s"},
    ]
    (finding,) = read(runs=runs, recording={"file": "run.csv"}).findings
    assert (finding.code, finding.run_id) == ("runs_overlap", "c")
    assert finding.message == "it shares 10 s of its recording with run b"


def test_a_lost_numbered_file_is_named(read):
    files = {f"run_00{number}.csv": table({"az (g)": VALUES[:400]}) for number in (1, 2, 4)}
    (finding,) = read(files, recording={"rate": "200 Hz"}, **one_run(file="run_*")).findings
    assert (finding.code, finding.file) == ("file_skipped", "run_004.csv")


@pytest.mark.parametrize("clock", ["elapsed", "dated", "none"])
def test_numbered_files_are_one_signal(archive, read, clock):
    def part(own):
        times = {"elapsed": {"time (s)": TIMES[own]}, "dated": {"time": stamps(TIMES[own])}}
        return table({**times.get(clock, {}), "az (g)": VALUES[own]})

    parts = np.array_split(np.arange(len(VALUES)), 11)
    files = {f"run_{number}.csv": part(own) for number, own in enumerate(parts)}
    trial = read(files, recording={"rate": "200 Hz"}, **one_run(file="run_*.csv"))
    assert (segments(trial), codes(trial)) == ([(0, 8000, 200, 0)], [])
    assert np.array_equal(stored(archive, trial), VALUES)


def test_files_in_other_units_are_not_joined(attempt):
    files = {"a.csv": CLEAN, "b.csv": recording(TIMES + 40, name="az (m/s2)")}
    assert "b.csv" in faults(attempt(files, **one_run(file=["a.csv", "b.csv"])))["files_differ"]


def test_two_loggers_each_keep_their_own_clock(read):
    slow = recording(stamps(TIMES[::4] + 2.5, suffix="Z"), VALUES[::4], time="time")
    channels = {
        name: {"quantity": "acceleration", "name_in_file": "az", "file": f"{name}*"}
        for name in ("bow", "lcg")
    }
    files = {"bow.csv": slow, "lcg.csv": IN_UTC["run.csv"]}
    trial = read(files, channels=channels, **one_run(file="*.csv", end="10 s"))
    assert segments(trial, "lcg") == [(0, 2000, 200, 0)]
    assert segments(trial, "bow") == [(0, 375, 50, 2.5)]
    assert not trial.findings
    files["bow.csv"] = CLEAN
    assert codes(read(files, channels=channels, **one_run(file="*.csv"))) == ["clocks_unaligned"]


def test_a_slow_column_among_fast_ones_has_its_own_rate(archive, read):
    slow = [f"{value}" if index % 20 == 5 else "" for index, value in enumerate(VALUES)]
    files = {"run.csv": table({"time (s)": TIMES, "az (g)": VALUES, "p (kPa)": slow})}
    trial = read(files, channels={**AZ, "p": {"quantity": "pressure"}})
    assert (segments(trial, "p"), codes(trial)) == ([(0, 400, 10, 0.025)], [])
    assert np.array_equal(stored(archive, trial, "p"), VALUES[5::20])


def test_a_binary_file_without_times_takes_the_rate_given_for_it(archive, read):
    pq.write_table(pa.table({"az (g)": VALUES.astype(np.float32)}), sink := pa.BufferOutputStream())
    rates = {"recording": {"rate": "1 Hz"}, "files": {"*.csv": {"rate": "200 Hz"}}}
    trial = read({"run.csv": sink.getvalue().to_pybytes()}, **rates)
    assert trial.runs[0].channels["az"].source.segments == (
        Segment(first=0, count=8000, rate_hz=200, start_s=0),
    )
    assert stored(archive, trial).dtype == np.float32


def test_an_empty_or_absent_channel_is_flagged_and_the_others_go_on(read):
    both = {"time (s)": TIMES, "az (g)": VALUES}
    files = {
        "a.csv": table({**both, "bow (g)": VALUES}),
        "b.csv": table({**both, "az (g)": -VALUES, "bow (g)": ["NaN"] * len(VALUES)}),
        "c.csv": recording(values=VALUES / 2),
        "d.csv": CLEAN,
    }
    runs = [{"id": name, "file": f"{name}.csv"} for name in "abc"]
    trial = read(files, channels={**AZ, "bow": AZ["az"]}, runs=runs)
    assert [list(run.channels) for run in trial.runs] == [["az", "bow"], ["az"], ["az"]]
    assert [(f.code, f.run_id or f.file) for f in trial.findings] == [
        ("channel_empty", "b.csv"),
        ("channel_missing", "c"),
        ("file_unused", "d.csv"),
    ]


def test_a_bridge_output_is_not_taken_for_strain(attempt):
    files = {"run.csv": recording(name="sg (mV/V)")}
    assert "gain_missing" in faults(attempt(files, channels={"sg": {"quantity": "strain"}}))


def test_froude_scaling_keeps_each_quantity_consistent_with_length_and_time():
    assert set(POWER_OF) == set(get_args(Quantity)) == set(UNIT_OF)
    for rate, of in [
        ("velocity", "displacement"),
        ("acceleration", "velocity"),
        ("angular_rate", "angle"),
        ("angular_acceleration", "angular_rate"),
    ]:
        assert POWER_OF[rate] == POWER_OF[of] - 0.5
    assert POWER_OF["force"] == POWER_OF["pressure"] + 2 == POWER_OF["acceleration"] + 3


def test_a_model_gives_the_statistics_of_the_craft_that_it_models(archive, tmp_path):
    pressure = {"p": {"quantity": "pressure", "offset": 1}}
    for name, scale in (("craft", 1), ("model", 16)):
        root = math.sqrt(scale)
        columns = {"time (s)": TIMES / root, "az (g)": VALUES, "p (kPa)": VALUES / scale}
        run = one_run(
            start=f"{4 / root} s",
            speed=f"{32 / root} kn",
            wave_height=f"{2 / scale} m",
            wave_period=f"{6 / root} s",
        )
        tables = {"trial": {"scale": scale}, "channels": AZ | pressure, **run}
        trial = ingested(
            archive, write_trial(tmp_path / name, {"run.csv": table(columns)}, **tables)
        )
        source = trial.runs[0].channels["p"].source
        assert (source.gain, source.offset, segments(trial)) == (
            scale,
            scale,
            [(800, 7200, 200, 4)],
        )
    columns = "n_peaks, rms, a_max, speed_kn, hs_m, wave_period_s"
    craft, model = query(publish(archive, only=["peaks"]), f"SELECT {columns} FROM run_stats")
    assert model == pytest.approx(craft)


def test_one_long_recording_is_split_into_its_legs(read):
    time_s = np.arange(9000) / 10
    speed_kn = np.interp(time_s, [0, 400, 440, 900], [20, 20, 30, 30])
    columns = {"time (s)": time_s, "az (g)": np.resize(VALUES, 9000), "sog (kn)": speed_kn}
    files = {"run.csv": table({**columns, "cog (deg)": time_s * 0 + 90})}
    whole = {"runs": [], "recording": {"file": "run.csv"}}
    gps = {"sog": {"quantity": "speed"}, "cog": {"quantity": "course"}}
    legs = read(files, channels=AZ | gps, **whole).runs
    assert [leg.id for leg in legs] == ["leg01", "leg02"]
    assert [leg.conditions.speed_kn for leg in legs] == pytest.approx([20, 30], abs=0.2)
    assert [run.id for run in read(files, **whole).runs] == ["all"]
