"""The wheel, installed apart from the source, and the manual's examples on its demo."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import slamline
from tests.fleet import old_duckdb
from tests.support import commands, manual

pytestmark = pytest.mark.system

ROOT = Path(__file__).parents[2]
PLACES = {"src/slamline": "", "schemas": "schemas", "transforms": "transforms", "flows": "flows"}


def files_in(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(folder) for path in found}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Built from a copy, so that leftovers of other builds cannot fill a gap."""
    folder = tmp_path_factory.mktemp("wheel")
    source, target = folder / "source", folder / "installed"
    for name in PLACES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]
    pip = [sys.executable, "-m", "pip", "install", "--quiet", *offline]
    subprocess.run([*pip, "--target", target, source], check=True)
    return target


@pytest.fixture(scope="module")
def demo(installed, tmp_path_factory):
    folder, env = tmp_path_factory.mktemp("elsewhere"), {"PYTHONPATH": str(installed)}
    where = [sys.executable, "-c", "import slamline; print(slamline.__file__)"]
    assert subprocess.check_output(where, cwd=folder, env=os.environ | env).startswith(
        bytes(installed)
    )
    done = commands.run("demo", "--format", "json", cwd=folder, env=env)
    return SimpleNamespace(folder=folder, done=done, archive=folder / "slamline-demo" / "archive")


def test_the_wheel_holds_every_source_and_data_file(installed):
    wanted = {place / file for name, place in PLACES.items() for file in files_in(ROOT / name)}
    assert files_in(installed / "slamline") == wanted


def test_the_demo_fits_both_categories_and_says_what_that_is_worth(demo):
    fitted = {(row["category"], row["statistic"]): row for row in json.loads(demo.done.stdout)}

    def at(category, speed_kn, hs_ft):
        a, b, c, d = (fitted[category, "a_1_10"][name] for name in "abcd")
        return ((speed_kn + a) * (hs_ft - b) - c) / d

    assert at("B", 22, 3) < at("B", 30, 3) < at("A", 30, 3) < at("A", 30, 3.7)
    assert {row["origin"] for row in fitted.values()} == {"simulated"}
    assert "say nothing about real boats" in demo.done.stderr


def test_the_demos_sound_records_raise_no_warning(demo):
    # A test at the 5 % level, on twelve fits, may well name an outlier.
    warnings = "FROM problems WHERE severity <> 'info' AND code <> 'trend_outliers'"
    assert commands.rows("sql", warnings, "--archive", demo.archive) == []


def test_the_demo_ends_with_three_commands_that_work_and_its_report(demo):
    suggested, report = demo.done.stderr.split("Try next:\n")[1].split("\n\n")
    lines = [shlex.split(line)[1:] for line in suggested.splitlines()]
    assert [bool(commands.rows(*line, cwd=demo.folder)) for line in lines] == [True] * 3
    assert "Simulated data" in Path(report.strip().partition(": ")[2]).read_text("utf-8")


def test_another_copy_of_the_same_code_computes_nothing(demo):
    (outcome,) = commands.rows("process", "--archive", demo.archive)
    assert (outcome["computed"], outcome["failed"], outcome["reused"] > 0) == (0, 0, True)


def test_every_query_in_the_manual_gives_rows(demo):
    pages = sorted((ROOT / "docs").rglob("*.md"))
    queries = [query for page in pages for query in blocks(page, "sql")]
    assert len(queries) >= 10
    with slamline.connect(demo.archive) as connection:
        assert [query for query in queries if not connection.sql(query).fetchall()] == []


@pytest.mark.parametrize("release", old_duckdb.RELEASES)
def test_an_old_duckdb_gives_the_same_rows_from_every_view_of_the_demo(demo, release, tmp_path):
    commands.run("export", tmp_path / "fleet.duckdb", "--archive", demo.archive)
    with slamline.connect(demo.archive) as connection:
        old_duckdb.assert_same_answers(connection, tmp_path / "fleet.duckdb", release)


@pytest.fixture(scope="module")
def after_tutorial(demo, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    (card := folder / "card").mkdir()
    shutil.copy(demo.archive.parent / "trials" / "sim-a2-trial" / "r01.csv", card)
    (card / "trial.toml").write_text(blocks(ROOT / "docs" / "tutorial.md", "toml")[0])
    commands.run("ingest", "card", cwd=folder)
    commands.run("process", cwd=folder)
    return folder


@pytest.mark.parametrize(
    ("page", "phrase"),
    [
        ("queries.md", "run_id,a_1_10\nr01,"),
        ("signals.md", "lcg_z, rigid, in g"),
        ("change-method.md", "will keep it"),
    ],
)
def test_the_commands_of_a_task_page_work(after_tutorial, page, phrase, tmp_path):
    printed = manual.follow(page, shutil.copytree(after_tutorial, tmp_path / "copy"))
    assert phrase in "".join(printed)


def test_the_manuals_sweeps_work(demo):
    whole, seat, _ = manual.follow("sweep.md", demo.folder)
    assert ("Category B is predicted" in whole, "seat z" in seat) == (True, True)
    assert "Category A" in (demo.folder / "cutoff.html").read_text("utf-8")


def test_the_manuals_python_runs(demo, monkeypatch, capsys):
    monkeypatch.chdir(demo.folder)
    pages = ROOT / "docs" / "reference" / "python.md", ROOT / "docs" / "tasks" / "signals.md"
    examples = [example for page in pages for example in blocks(page, "python")]
    assert examples
    for example in examples:
        exec(example, {})
        assert capsys.readouterr().out


@pytest.mark.parametrize(
    "line",
    [
        "sql 'FROM runs'",
        "trends",
        "predict --category A --speed '30 kn' --wave-height '3 ft'",
        "extremes --craft sim-a1",
        "compare r01 r02 --both trial=sim-a1-trial",
        "status",
        "gc",
    ],
)
def test_other_commands_import_neither_beam_nor_prefect(demo, line):
    env = {"PYTHONPROFILEIMPORTTIME": "1"}
    done = commands.run(*shlex.split(line), "--archive", demo.archive, env=env)
    imported = set(re.findall(r"\| +(\w+)$", done.stderr, re.M))
    assert "typer" in imported
    assert imported.isdisjoint({"apache_beam", "prefect"})
