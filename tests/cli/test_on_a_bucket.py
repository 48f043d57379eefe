"""The whole job and every command that takes an archive, with inbox and archive in a bucket."""

import json
import shutil

import duckdb
import pytest
import typer
from typer.testing import CliRunner

from slamline.archive.archive import Archive
from slamline.archive.snapshots import find_snapshot
from slamline.cli.app import build_app
from slamline.common.errors import CorruptObjectError
from slamline.flows import steps
from tests.support import commands
from tests.support.deliveries import deliver, upload

pytestmark = pytest.mark.system

STATISTICS = "SELECT * FROM run_stats ORDER BY trial_id, run_id"


def slamline(*arguments, archive, status=0):
    """A command's rows, from a run in this process."""
    words = [*map(str, arguments), "--archive", str(archive)]
    if arguments[0] not in ("export", "withdraw"):
        words += ["--format", "json"]
    done = CliRunner().invoke(build_app(), words, catch_exceptions=False)
    assert done.exit_code == status, done.output
    return json.loads(done.stdout) if "json" in words else done.stdout


def test_the_nightly_job_rides_out_faults_from_a_bucket_to_a_bucket(bucket, tmp_path):
    inbox, archive = f"{bucket.url}/inbox", f"{bucket.url}/archive"
    deliver(tmp_path / "inbox" / "monday", seeds=(1, 2))
    packed = deliver(tmp_path / "tuesday", seeds=(3,), craft="other")
    shutil.make_archive(tmp_path / "inbox" / "tuesday", "zip", tmp_path, packed.name)
    upload(tmp_path / "inbox", inbox)
    lines = ("GET inbox/", "PUT archive/originals/", "GET archive/signals/", "PUT archive/tables/")
    faults = [bucket.fail(status, line, times=1) for line in lines for status in (429, 503)]
    faults.append(bucket.fail(503, "PUT archive/catalog", times=1, after=True))

    night = ("nightly", "--inbox", inbox, "--archive", archive, "--settle", "0 s")
    patient = {**bucket.env, "SLAMLINE_RETRY_SECONDS": "30"}
    done = commands.run(*night, "--runner", "DirectRunner", "--format", "json", env=patient)

    assert all(fault.hits for fault in faults)
    assert json.loads(done.stdout)[0]["failed"] == 0
    assert not [word for word in ("WARNING", "INFO", "apitools", "503") if word in done.stderr]
    slamline("ingest", tmp_path / "inbox", archive=tmp_path / "local")
    slamline("process", archive=tmp_path / "local")
    found = slamline("sql", STATISTICS, archive=archive)
    assert [row["run_id"] for row in found] == ["r1", "r2", "r3"]
    assert found == slamline("sql", STATISTICS, archive=tmp_path / "local")
    bucket.requests.clear()
    assert steps.ingest_inbox(archive, inbox, 0) == []
    assert [line for line in bucket.requests if " inbox/" in line] == ["LIST inbox/"]


def test_every_command(bucket, tmp_path):
    archive, used = f"{bucket.url}/fleet", set()

    def run(*arguments, status=0):
        used.add(arguments[0])
        return slamline(*arguments, archive=archive, status=status)

    trials = [deliver(tmp_path / "may", seeds=(1, 2)), deliver(tmp_path / "june", seeds=(3,))]
    assert [row["n_runs"] for row in run("ingest", *trials)] == [2, 1]
    (first,) = run("process")
    statistics = run("sql", STATISTICS)
    assert len(statistics) == 3
    (tmp_path / "low.toml").write_text('[decomposition]\ncutoff = "5 Hz"\n')
    assert run("process", "--method", tmp_path / "low.toml")[0]["computed"] > 0
    assert len(run("methods")) == len(run("snapshots")) == 2
    assert run("diff", "default", "low")
    assert run("status")
    assert run("compare", "r1", "r2")
    assert run("trends", "--show", "runs")
    assert {row["craft_id"] for row in run("extremes")} == {"boat"}
    assert run("tables")
    one_second = ("--trial", "may", "--run", "r1", "--channel", "z", "--end", "1 s")
    assert run("signal", *one_second)[0]["time_s"] == 0
    assert run("sweep", "decomposition.cutoff", "5 Hz", "--trial", "june")
    sea = ("--category", "A", "--speed", "30 kn", "--wave-height", "3 ft")
    assert run("predict", *sea, "--published")
    assert run("report", "--out", tmp_path / "site")[0]["written"] > 3
    run("export", tmp_path / "fleet.duckdb")
    with duckdb.connect(tmp_path / "fleet.duckdb") as exported:
        assert exported.sql("SELECT count(*) FROM run_stats").fetchall() == [(3,)]

    opened = Archive.open(archive)
    (table,) = find_snapshot(opened).files_of("peak_stats")
    signal = next(opened.store.list("signals")).name
    for name in (table, signal):
        opened.store.write(name, b"damaged")
    with pytest.raises(CorruptObjectError, match=table):
        run("sql", STATISTICS)
    assert {row["object"] for row in run("verify", status=1)} == {table, signal}
    assert run("verify", "--repair") == []
    assert run("sql", STATISTICS) == statistics

    run("withdraw", "june")
    assert run("process")[0]["computed"] < first["computed"]
    assert len(run("sql", STATISTICS)) == 2
    assert run("sql", STATISTICS, "--snapshot", first["snapshot"]) == statistics
    latest = next(r for r in run("snapshots") if r["is_current"] and r["method"] == "default")
    run("rollback", first["snapshot"])
    assert run("sql", STATISTICS) == statistics
    run("rollback", latest["snapshot"])
    gone = {row["object"] for row in run("gc", "--keep-last", "1", "--delete")}
    assert table in gone
    assert gone.isdisjoint(stored.name for stored in opened.store.list(""))
    assert run("verify") == []

    every = typer.main.get_command(build_app()).commands.items()
    with_archive = {name for name, c in every if "archive" in (p.name for p in c.params)}
    assert with_archive - used == {"nightly", "serve", "demo"}


def test_a_misspelt_option_is_a_usage_error_even_with_nothing_to_do(bucket):
    Archive.open(bucket.url, create=True)
    bucket.requests.clear()
    for command in (["process"], ["nightly", "--inbox", bucket.url]):
        done = CliRunner().invoke(build_app(), [*command, "--archive", bucket.url, "--runer=dask"])
        assert done.exit_code == 2
        assert "did you mean '--runner'" in done.stderr
    assert bucket.requests == []
