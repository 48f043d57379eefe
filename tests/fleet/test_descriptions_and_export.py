"""What an analyst sees of the tables: their descriptions, the craft's size, and exported files."""

import json

import pytest
from typer.testing import CliRunner

from slamline.archive.snapshots import find_snapshot
from slamline.cli.app import build_app
from slamline.common.errors import InputError
from slamline.fleet.descriptions import describe_all
from slamline.fleet.export import export_snapshot
from slamline.schemas.table import all_tables
from tests.fleet import old_duckdb
from tests.support import reference
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run
from tests.support.fleets import add_reported_fleet

HULL = {"length": "36 ft", "beam": "2.5 m", "deadrise": "22 deg", "weight": "8200 kg"}
MODEL = {"length": "9 ft", "beam": "0.625 m", "deadrise": "22 deg", "weight": "128.125 kg"}


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    archive = new_archive(tmp_path_factory.mktemp("fleet"))

    def run(heading, seed):
        values = reference.slam_train(100, 90, seed)
        gauges = {"lcg": 1.0, "bow": 1.7, "seat": 0.6}
        signals = {name: Signal(k * values, 100, location=name) for name, k in gauges.items()}
        return stored_run(archive, heading, signals, speed_kn=30, hs_m=1.0, heading=heading)

    add_trial(archive, [run("head", 1), run("beam", 2)], "full", {"id": "full", **HULL})
    add_trial(archive, [run("head", 1)], "model", {"id": "model", **MODEL}, scale=4)
    add_reported_fleet(archive)
    with publish(archive, ["impacts", "exposure"]) as connection:
        yield archive, connection


def test_craft_of_one_shape_have_the_same_ratios_at_any_scale(fleet):
    names = "beam_m, deadrise_deg, speed_length_ratio, volume_froude_number, hs_over_beam"
    found = fleet[1].sql(f"SELECT DISTINCT trial_id, {names} FROM run_stats").fetchall()
    # 8,200 kg of sea water fills a cube of 2 m, and 30 kn is 15.433 m/s.
    expected = pytest.approx([2.5, 22, 5, 15.433 / (9.80665 * 2) ** 0.5, 0.4], rel=1e-4)
    assert {name: own for name, *own in found} == {"full": expected, "model": expected}
    [craft] = query(fleet[1], "SELECT length_m, beam_m FROM craft WHERE craft_id = 'model'")
    assert craft == pytest.approx({"length_m": 10.9728, "beam_m": 2.5})


def test_impacts_know_their_location(fleet):
    found = (
        fleet[1].sql("SELECT DISTINCT channel FROM impacts WHERE gauge_location = 'bow'").fetchall()
    )
    assert found == [("bow",)]


def test_everything_that_a_query_can_name_is_described(fleet):
    known, connection = describe_all(all_tables()), fleet[1]
    for (name,) in connection.sql("SHOW TABLES").fetchall():
        served = connection.table(name)
        described = [(column.name, column.type) for column in known[name].columns]
        assert described == list(zip(served.columns, map(str, served.types), strict=True))
    macros = "SELECT function_name FROM duckdb_functions() WHERE function_type = 'macro'"
    assert {name for (name,) in connection.sql(f"{macros} AND NOT internal").fetchall()} == {
        name for name, each in known.items() if each.kind == "macro"
    }
    named = ((each.name, part) for each in known.values() for part in (each, *each.columns))
    assert [f"{name}.{part.name}" for name, part in named if not part.meaning] == []


def test_the_command_needs_no_archive_and_helps_with_a_wrong_name(tmp_path):
    def tables(*name):
        arguments = ["tables", *name, "--archive", str(tmp_path), "--format", "json"]
        return json.loads(CliRunner().invoke(build_app(), arguments, catch_exceptions=False).stdout)

    kinds = {row["name"]: row["kind"] for row in tables()}
    assert [kinds[name] for name in ("runs", "run_stats", "trend")] == ["table", "view", "macro"]
    assert {"column": "speed_kn", "type": "DOUBLE", "meaning": "Mean speed."} in tables("RUN_STATS")
    assert tables("crew_zone")[0]["name"] == "crew_zone(a_1_10)"
    with pytest.raises(InputError, match="did you mean 'impacts'"):
        tables("impact")
    with pytest.raises(InputError, match="a column of run_stats"):
        tables("hs_over_beam")


@pytest.fixture(scope="module")
def exported(fleet, tmp_path_factory):
    file = str(tmp_path_factory.mktemp("export") / "fleet.duckdb")
    export_snapshot(fleet[0], find_snapshot(fleet[0]), file, "duckdb")
    return file


@pytest.mark.parametrize("release", old_duckdb.RELEASES)
def test_an_old_duckdb_reads_the_export_with_its_views_macros_and_comments(
    fleet, exported, release
):
    old_duckdb.assert_same_answers(fleet[1], exported, release)
    counts = ("ride_quality", "gauge_severity", "heading_severity", "seat_transmission")
    queries = [f"SELECT count(COLUMNS('(rsi|quality)_low')) > 0 FROM {name}" for name in counts]
    comment = "SELECT comment FROM duckdb_columns() WHERE column_name = 'hs_over_beam'"
    *has_rows, [[meaning]] = old_duckdb.ask(release, exported, [*queries, comment])
    assert has_rows == [[[True]]] * len(counts)
    assert meaning.startswith("Significant wave height over")
