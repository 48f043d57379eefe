"""One ruined file costs one run."""

import shutil
import zipfile

import pytest

from slamline.common.progress import no_progress
from slamline.ingest.delivery.inbox import ingest_inbox
from slamline.ingest.ingest import check, restore
from slamline.ingest.recording import parse_cache
from slamline.upkeep.verify import verify
from tests.ingest.trials import (
    AZ,
    TIMES,
    VALUES,
    current,
    faults,
    ingest_one,
    ingested,
    recording,
    stamps,
    table,
    write_trial,
)
from tests.support.archives import new_archive
from tests.support.commands import rows, run

FILES = {f"r{n}.csv": recording(values=VALUES * (n + 1)) for n in range(3)}
RUNS = [{"id": f"r{n}", "file": f"r{n}.csv"} for n in range(3)]
ZEROS = bytes(4096)


def three_runs(folder, files=(), second=(), **tables):
    files = {name: text for name, text in {**FILES, **dict(files)}.items() if text is not None}
    return write_trial(folder, files, runs=[RUNS[0], RUNS[1] | dict(second), RUNS[2]], **tables)


def errors(trial):
    return [(f.run_id, f.code) for f in trial.findings if f.severity == "error"]


def kept_going(archive, path):
    outcome = ingest_one(archive, path, keep_going=True)
    assert (outcome.status, outcome.has_errors) == ("ingested", True), outcome.findings
    return current(archive, outcome.trial_id)


@pytest.mark.parametrize(
    ("content", "second", "code"),
    [
        (ZEROS, {}, "format_unknown"),
        (b"", {}, "file_empty"),
        (None, {}, "file_missing"),
        (recording(name="other (g)"), {}, "no_data"),
        (recording(name="az"), {}, "unit_missing"),
        (recording(times=TIMES * 0), {}, "time_invalid"),
        (recording(), {"start": "900 s"}, "window_outside"),
    ],
    ids=lambda each: each if isinstance(each, str) and len(each) < 20 else "",
)
def test_a_ruined_run_is_left_out_and_the_others_are_as_they_would_be(
    archive, tmp_path, content, second, code
):
    folder = three_runs(tmp_path / "t", {"r1.csv": content}, second)
    assert "--keep-going, the 2 sound run(s)" in faults(ingest_one(archive, folder))[code]
    trial = kept_going(archive, folder)
    clean = ingested(new_archive(tmp_path / "other"), three_runs(tmp_path / "clean"))
    assert trial.runs == clean.runs[::2]
    assert errors(trial) == [("r1", code)]
    assert len(trial.findings) == 1
    assert not archive.catalog().refused


def test_a_reader_that_trips_costs_one_run(archive, tmp_path, monkeypatch):
    real = parse_cache.open_recording
    monkeypatch.setattr(
        parse_cache, "open_recording", lambda p, h: [][0] if p.name == "r1.csv" else real(p, h)
    )
    assert errors(kept_going(archive, three_runs(tmp_path / "t"))) == [("r1", "ingest_failed")]


@pytest.mark.parametrize(
    "fault",
    [
        {"files": dict.fromkeys(FILES, ZEROS)},
        {"files": {"r1.csv": ZEROS}, "craft": {"id": "boat", "wieght": "7 t"}},
        {"channels": {**AZ, "ay": {"quantity": "acceleration"}}},
    ],
)
def test_a_fault_of_the_whole_trial_still_refuses_it(archive, tmp_path, fault):
    outcome = ingest_one(archive, three_runs(tmp_path / "t", **fault), keep_going=True)
    assert "--keep-going" not in str(faults(outcome))


def test_a_channel_that_only_the_ruined_file_held_is_named(archive, tmp_path):
    channels = {**AZ, "ay": {"quantity": "acceleration"}}
    trial = kept_going(archive, three_runs(tmp_path / "t", {"r1.csv": ZEROS}, channels=channels))
    assert errors(trial) == [("r1", "format_unknown"), (None, "channel_unknown")]


def test_a_ruined_track_costs_no_run(archive, tmp_path):
    folder = three_runs(tmp_path / "t", {"gps.gpx": ZEROS}, conditions={"track": "gps.gpx"})
    trial = kept_going(archive, folder)
    assert len(trial.runs) == 3
    assert [(f.severity, f.file) for f in trial.findings] == [("error", "gps.gpx")]


@pytest.mark.parametrize("by_the_clock", [True, False])
def test_a_ruined_part_of_a_days_recording_never_shifts_a_window(archive, tmp_path, by_the_clock):
    files = {
        f"day{n}.csv": table({"time": stamps(TIMES + 40 * n), "az (g)": VALUES * (n + 1)})
        for n in range(3)
    }
    clock = [("10:00:05", "10:00:35"), ("10:00:45", "10:01:15"), ("10:01:25", "10:01:55")]
    windows = clock if by_the_clock else [(f"{n}5 s", f"{n + 3}5 s") for n in (0, 4, 8)]
    runs = [{"id": f"r{n}", "start": a, "end": b} for n, (a, b) in enumerate(windows)]
    manifest = {"runs": runs, "recording": {"file": "day*.csv"}}
    folder = write_trial(tmp_path / "t", {**files, "day0.csv": ZEROS}, **manifest)
    if not by_the_clock:
        assert "format_unknown" in faults(ingest_one(archive, folder, keep_going=True))
        return
    trial = kept_going(archive, folder)
    assert errors(trial) == [(None, "format_unknown"), ("r0", "window_outside")]
    firsts = [run.channels["az"].source.segments[0].first for run in trial.runs]
    assert firsts == [5 * 200, 45 * 200]


def test_a_damaged_member_of_a_zip_costs_one_run_and_the_rest_can_be_rebuilt(archive, tmp_path):
    with zipfile.ZipFile(packed := tmp_path / "t.zip", "w") as container:
        for path in three_runs(tmp_path / "t").iterdir():
            container.write(path, path.name)
    text = FILES["r1.csv"].encode()
    packed.write_bytes(packed.read_bytes().replace(text, bytes(len(text))))
    assert "--keep-going" in faults(ingest_one(archive, packed))["file_unreadable"]
    trial = kept_going(archive, packed)
    assert errors(trial) == [("r1", "file_unreadable")]
    assert set(trial.files) == {"trial.toml", "r0.csv", "r2.csv", "t.zip"}
    for folder in ("signals", "trials"):
        archive.store.delete_folder(folder)
    restore(archive, archive.catalog().trials["t"].current)
    assert verify(archive)[1] == []


def test_an_inbox_remembers_it_until_the_files_change(archive, tmp_path):
    def night():
        return [each.status for each in ingest_inbox(archive, str(folder.parent), 0, no_progress)]

    folder = three_runs(tmp_path / "inbox" / "t", {"r1.csv": ZEROS})
    assert night() == ["refused"]
    kept_going(archive, folder)
    assert (night(), night()) == (["unchanged"], [])
    three_runs(folder, {"r2.csv": ZEROS})
    assert night() == ["refused"]
    three_runs(folder)
    assert (night(), errors(current(archive, "t"))) == (["revised"], [])


def test_a_dry_run_says_what_it_would_take(tmp_path):
    (outcome,) = check([three_runs(tmp_path / "t", {"r1.csv": ZEROS})], keep_going=True)
    assert (outcome.status, outcome.n_runs, outcome.has_errors) == ("ready", 2, True)


@pytest.mark.system
def test_through_the_commands(tmp_path):
    folder = three_runs(tmp_path / "inbox" / "t", {"r1.csv": ZEROS})
    at = ("--archive", tmp_path / "archive")
    assert "--keep-going" in run("ingest", folder, *at, status=1).stderr
    assert rows("ingest", "--keep-going", folder, *at, status=1)[0]["n_runs"] == 2
    shutil.rmtree(at[1])
    night = ("nightly", "--inbox", folder.parent, "--keep-going", "--report", tmp_path / "site")
    home = {"PREFECT_HOME": str(tmp_path / "prefect")}
    assert "1 ingested in part" in run(*night, *at, status=1, env=home).stderr
    assert rows("sql", "SELECT count(*) AS n FROM peak_stats", *at) == [{"n": 2}]
    problems = rows("sql", "SELECT run_id, file FROM problems WHERE severity = 'error'", *at)
    assert problems == [{"run_id": "r1", "file": "r1.csv"}]
    assert ("t", "partial") in [(row["name"], row["state"]) for row in rows("status", *at)]
