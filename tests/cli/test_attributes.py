"""A run log's other columns, from the log to `compare` and `trends`."""

import json

import pytest
from typer.testing import CliRunner

from slamline.cli.app import build_app
from tests.ingest.trials import VALUES, ingested, recording, write_trial
from tests.support.archives import new_archive, publish

APP = build_app()
LOG = """Run;Speed (kn);Hs (m);Sea state;Heading;Ride control;Fuel (%);Coxswain;Location;Load
1;20;1;3;head;Off;90,5;O'Neil;Solent;100 kg
2;25;1,2;3;head;on;80;O'Neil;Solent;200 lb
3;30;;4;head;on;low;Berg;Lyme Bay;
"""
SIZES = {"1": 1, "2": 0.5, "3": 0.7}


@pytest.fixture(scope="module")
def invoke(tmp_path_factory):
    folder = tmp_path_factory.mktemp("attributes")
    motion = VALUES - VALUES.mean()
    files = {f"run_{run}.csv": recording(values=1 + motion * size) for run, size in SIZES.items()}
    trial = write_trial(
        folder / "t",
        {**files, "log.csv": LOG},
        craft={"id": "boat", "category": "A", "attributes": {"builder": "Nordvik"}},
        trial={"run_log": "log.csv"},
        channels={"az": {"quantity": "acceleration", "location": "lcg", "axis": "z"}},
        runs=[],
    )
    ingested(archive := new_archive(folder / "archive"), trial)
    publish(archive)
    options = ["--archive", archive.location, "--format", "json"]
    return lambda *arguments: CliRunner().invoke(APP, [*arguments, *options])


@pytest.mark.parametrize(
    ("baseline", "other", "index"),
    [
        ("ride_control=off", "Ride control=ON,coxswain=O'Neil", 0.5),
        ("fuel=85..95", "fuel=80 %", 0.5),
        ("load=90..91 kg", "sea_state=4,builder=Nordvik", 1.4),
        ("1", "attributes.location=Lyme Bay", 0.7),
    ],
)
def test_compare(invoke, baseline, other, index):
    (row,) = json.loads(invoke("compare", baseline, other).stdout)
    assert row["rsi_peaks"] == pytest.approx(index, rel=1e-3)


@pytest.mark.parametrize(
    ("where", "runs"),
    [
        ("ride_control = 'on'", ["2", "3"]),
        ("Fuel > 85", ["1"]),
        ("attributes.fuel < 85 AND builder = 'Nordvik'", ["2"]),
        ("attributes.location = 'Solent' AND location = 'lcg'", ["1", "2"]),
        ("coxswain <> 'load' AND NOT hs_is_coarse", ["1", "2"]),
    ],
)
def test_trends(invoke, where, runs):
    done = invoke("trends", "--statistic", "rms", "--where", where, "--show", "runs")
    kept = [row["run_id"] for row in json.loads(done.stdout) if row["reason"] != "filtered_out"]
    assert kept == runs
    assert ("wave_height_coarse" in done.stderr) == ("3" in runs)


def test_trends_by_an_attribute(invoke):
    done = invoke("trends", "--statistic", "rms", "--by", "coxswain", "--show", "runs")
    assert [row["group"] for row in json.loads(done.stdout)] == ["Berg", "O'Neil", "O'Neil"]


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (("compare", "1", "coxwain=Berg"), "did you mean 'coxswain'"),
        (("compare", "1", "coxswain=Burg"), "did you mean 'Berg'"),
        (("compare", "1", "load=200"), "give the unit"),
        (("trends", "--where", "attributes.fule > 1"), "did you mean 'fuel'"),
        (("trends", "--where", "load > 150"), "in kg for some runs and in lb"),
    ],
)
def test_a_slip_is_named(invoke, arguments, says):
    done = invoke(*arguments)
    assert done.exit_code
    assert says in done.stderr + str(done.exception)
