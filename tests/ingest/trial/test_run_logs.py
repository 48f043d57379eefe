"""Run logs as people keep them, through `ingest`. Each describes the same two runs."""

from dataclasses import dataclass, field

import pytest

from slamline.ingest.ingest import ingest
from tests.ingest.trials import (
    TIMES,
    VALUES,
    current,
    faults,
    ingest_one,
    recording,
    write_trial,
)
from tests.support.archives import new_archive

# Run 1 lasts 10 s at 20 kn in head seas, and run 3 lasts 15 s at 30 kn in following seas.
FIRST, THIRD = (recording(TIMES[:n], VALUES[-n:]) for n in (2000, 3000))
APART = {"DAQ/run_1.csv": FIRST, "DAQ/run_3.csv": THIRD}
DAY = {"day.csv": recording()}
SHARED = {"recording": {"file": "day.csv"}}


@dataclass
class Log:
    """`notes` are the codes and severities of the findings, less the one that lists attributes."""

    text: str
    files: dict = field(default_factory=lambda: APART)
    tables: dict = field(default_factory=dict)
    notes: tuple = ()


def naming(first, third, **options):
    rows = f"1,{first},20,0.8,head|3,{third},30,0.8,following"
    return Log(f"Run,File,Speed (kn),Hs (m),Heading|{rows}", **options)


def headed(header, first, third, **options):
    return Log(f"Run,File,{header}|1,run_1,{first}|3,run_3,{third}", **options)


def with_second(row, severity, **options):
    rows = f"1,run_1,20,0.8,head,,|{row}|3,run_3,30,0.8,following,OK,repeat of aborted run 2"
    text = f"Run,File,Speed (kn),Hs (m),Heading,Status,Notes|{rows}"
    return Log(text, notes=(("run_aborted", severity),), **options)


def in_one_day(row, severity):
    rows = f"1,0,10,20,0.8,head|{row}|3,20,35,30,0.8,following"
    text = f"Run,Start (s),END (S),V (kn),Hs (m),Seas|{rows}"
    return Log(text, DAY, SHARED, (("run_aborted", severity),))


ASSUMED = (("file_assumed", "info"),)
LOGS = {
    "no folder": naming("run_1.csv", "RUN_3.CSV"),
    "no extension": naming("DAQ/run_1", "DAQ\\run_3"),
    "neither": naming("run_1", "run_3"),
    "other spacing and zeros": naming("Run 01", "run-003.csv"),
    "the logger's own path": naming("D:\\trials\\DAQ\\run_1.csv", "/media/sd/run_3.csv"),
    "patterns": naming("run_1*", "*_3"),
    "beside a video": naming("run_1", "run_3", files={**APART, "video/run_1.mp4": b"0"}),
    "dots in names": naming("v2.5", "v3.5", files={"v2.5.csv": FIRST, "v3.5.csv": THIRD}),
    "no file column": Log(
        "#,Speed (kn),Hs (m),Heading|1,20,0.8,head|3,30,0.8,following", notes=ASSUMED
    ),
    "a merged file cell": Log(
        "Run,File,From (s),To (s),V (kn),Hs (m),Seas|"
        "1,day,0,10,20,0.8,head|3,,20,35,30,ditto,astern",
        DAY,
        notes=ASSUMED,
    ),
    "target speed": headed(
        "Target speed (KTS),Sig. wave ht (M),Sea direction", "20,0.8,Head", "30,0.8,Following sea"
    ),
    "measured before target": headed(
        "Nominal speed (kn),Speed (kn),Actual speed (kmph),Hs (cm),Hdg",
        "25,22,37.04,80,head",
        "35,33,55.56,80,following",
    ),
    "a course beside the words": headed(
        "Speed (kn),Hs (m),Heading (deg),Wave direction", "20,0.8,225,head", "30,0.8,45,following"
    ),
    "a sea state beside the height": headed(
        "Speed (kn),Hs (m),Seas,Sea state", "20,0.8,head,SS3", "30,0.8,following,2-3"
    ),
    "another language": Log(
        "Tur;Fil;Fart;Bølge (m);Kurs|1;run_1;20;0,8;Motsjø|2;;Avbrutt;;|3;run_3;30;0,8;Medsjø",
        tables={
            "run_log": {
                "columns": {
                    "id": "tur",
                    "file": "Fil",
                    "speed": "Fart",
                    "wave_height": "Bølge",
                    "heading": "Kurs",
                },
                "units": {"speed": "kn"},
                "headings": {"motsjø": "head", "medsjø": "following"},
                "aborted": "avbrutt",
            }
        },
        notes=(("run_aborted", "info"),),
    ),
    "aborted for a speed": with_second("2,,aborted,,,,", "info"),
    "aborted in the notes": with_second("2,,,,,,ABORTED - engine alarm", "info"),
    "aborted and run again": with_second("3,,30,0.8,following,cancelled,", "info"),
    "aborted with a lost file": with_second("2,run_2,25,0.8,head,not run,", "warning"),
    "planned and never run": with_second("2,,25,0.8,head,,", "warning"),
    "no times in a day's file": in_one_day("2,,,25,0.8,head", "warning"),
    "no end in a day's file": in_one_day("2,12,,25,0.8,head", "warning"),
    "no length": in_one_day("2,12,12,25,0.8,head", "warning"),
    "aborted for a time": in_one_day("2,12,abort,25,0.8,head", "info"),
}


def trial_of(folder, log, **trial):
    files = {**log.files, "log.csv": log.text.replace("|", "\n") + "\n"}
    return write_trial(folder, files, trial={"run_log": "log.csv", **trial}, runs=[], **log.tables)


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    inbox = tmp_path_factory.mktemp("inbox")
    for number, (name, log) in enumerate(LOGS.items()):
        trial_of(inbox / str(number), log, id=name)
    archive = new_archive(tmp_path_factory.mktemp("archive"))
    return archive, {outcome.trial_id: outcome for outcome in ingest(archive, [inbox])}


@pytest.mark.parametrize("name", LOGS)
def test_a_log_gives_its_two_runs(fleet, name):
    archive, outcomes = fleet
    assert outcomes[name].status == "ingested", outcomes[name].findings
    trial = current(archive, name)
    found = [
        (r.id, r.channels["az"].source.duration_s, c.speed_kn, c.hs_m, c.heading)
        for r, c in ((run, run.conditions) for run in trial.runs)
    ]
    assert found == [
        pytest.approx(("1", 10, 20, 0.8, "head")),
        pytest.approx(("3", 15, 30, 0.8, "following")),
    ]
    notes = {(f.code, f.severity) for f in trial.findings if f.code != "duplicate_recording"}
    assert notes - {("run_log_column_unused", "info")} == set(LOGS[name].notes)


def mapped(**run_log):
    return naming("run_1", "run_3", tables={"run_log": run_log})


@pytest.mark.parametrize(
    ("log", "code", "says"),
    [
        (
            naming("run_1", "run_3", files={**APART, "spare/run_1.csv": THIRD}),
            "file_ambiguous",
            "DAQ/run_1.csv or spare/run_1.csv",
        ),
        (naming("run_1", "run_33"), "file_missing", "run_33"),
        (naming("../run_1.csv", "run_3"), "path_outside", "run_1"),
        (headed("Speed (kn),Hs (tons)", "20,1", "30,1"), "unit_unknown", "ambiguous"),
        (mapped(columns={"speed": "Sped"}), "column_missing", "did you mean 'Speed'"),
        (mapped(columns={"sped": "Speed"}), "invalid_setting", "did you mean 'speed'"),
        (mapped(units={"speed": "m/s"}), "unit_conflict", "is in kn"),
        (Log("Run,Start (s),End (s)|1,aborted,", DAY, SHARED), "no_runs", "no run that can"),
        (Log("Run,Start,Duration (h)|1,10:00,1e300", DAY, SHARED), "bad_time", "not a duration"),
    ],
)
def test_what_would_need_a_guess_is_refused(archive, tmp_path, log, code, says):
    assert says in faults(ingest_one(archive, trial_of(tmp_path / "t", log)))[code]


@pytest.mark.parametrize("cells", ["fast,head", "20,sideways"])
def test_a_faulty_row_costs_only_its_run_with_keep_going(archive, tmp_path, cells):
    folder = trial_of(tmp_path / "t", headed("Speed (kn),Heading", cells, "30,head"))
    assert ingest_one(archive, folder).status == "refused"
    assert ingest_one(archive, folder, keep_going=True).status == "ingested"
    assert [run.id for run in current(archive, "t").runs] == ["3"]
