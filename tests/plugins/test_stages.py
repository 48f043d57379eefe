"""A lab's own analysis stages, through the installed command."""

import csv
import json

import duckdb
import numpy as np
import pytest

import slamline
from slamline import plugins
from slamline.stages.plugin_stages import adapt
from tests.plugins.lab import Lab
from tests.support import commands
from tests.support.archives import Signal, add_trial, new_archive, query, stored_run

pytestmark = pytest.mark.system

STAGE = """
    from slamline.plugins import Column, Stage
    {imports}

    def compute(channel):
        (segment,) = channel.segments
        {body}

    STAGE = Stage(
        compute=compute, description="It's ours.", columns=[Column("x", "Our x.")], {options}
    )
"""


def stage(body, imports="", options=""):
    return STAGE.format(body=body, imports=imports, options=options)


@pytest.fixture
def lab(tmp_path):
    """Two runs: sine waves of 1 and 2 g about a mean of 1 g."""
    lab = Lab(tmp_path)
    archive, wave = new_archive(lab.archive), np.sin(np.pi * np.arange(3000) / 50)
    runs = [stored_run(archive, f"r{n}", {"z": Signal(1 + n * wave, 100)}) for n in (1, 2)]
    add_trial(archive, runs, simulated=True)
    lab.write("lab/__init__.py", "from .highest import STAGE as HIGHEST\nfrom . import rigid")
    lab.write("lab/maths/__init__.py", "from .scaling import scaled")
    lab.write("lab/maths/scaling.py", "from labtools import K\ndef scaled(x): return K * x")
    lab.write("labtools.py", "K = 1")
    highest = 'return [{"x": scaled(segment.values.max())}, {"x": channel.settings["n"]}]'
    lab.write("lab/highest.py", stage(highest, "from .maths import scaled", 'settings={"n": 7}'))
    spoils = 'yield {"x": segment.values.max()}; segment.values[:] = 0'
    lab.write("lab/rigid.py", stage(spoils, options='part="rigid"'))
    lab.declare("stages", **{"highest": "lab:HIGHEST", "lab-rigid": "lab.rigid:STAGE"})
    return lab


def values(lab, table, column="x"):
    with slamline.connect(lab.archive) as connection:
        return [value for (value,) in connection.sql(f"SELECT {column} FROM {table}").fetchall()]


def computed(lab, *arguments):
    return lab.rows("process", *arguments)[0]["computed"]


def test_its_table_is_served_and_exported_even_where_it_is_not_installed(lab, tmp_path):
    lab.run("process")
    assert values(lab, "highest") == pytest.approx([2, 7, 3, 7])
    assert values(lab, "lab_rigid") == pytest.approx([1, 2], rel=0.03)
    assert values(lab, "peak_stats", "a_1_3") == pytest.approx([1, 2], rel=0.03)
    commands.run("export", tmp_path / "fleet.duckdb", "--archive", lab.archive, forked=True)
    with duckdb.connect(tmp_path / "fleet.duckdb") as exported:
        (column,) = query(
            exported, "FROM duckdb_columns() WHERE (table_name, column_name) = ('highest', 'x')"
        )
        assert (column["comment"], len(exported.table("highest"))) == ("Our x.", 4)
    commands.run(
        "export", tmp_path / "csv", "--format", "csv", "--archive", lab.archive, forked=True
    )
    with (tmp_path / "csv" / "lab_rigid.csv").open() as file:
        assert [row["run_id"] for row in csv.DictReader(file)] == ["r1", "r2"]


def test_an_edit_reprocesses_what_it_reaches_and_diff_shows_it(lab, tmp_path):
    lab.run("process")
    lab.write("lab/maths/__init__.py", '"""Reworded."""\nfrom .scaling import scaled  # why')
    assert computed(lab) == 0
    lab.write("labtools.py", "K = 2")
    (method,) = (row for row in lab.rows("status") if row["kind"] == "method")
    assert (method["state"], method["detail"].split()[-1]) == ("stale", "highest")
    assert computed(lab) == 2
    assert values(lab, "highest") == pytest.approx([4, 7, 6, 7])
    moved = commands.rows("diff", "--archive", lab.archive, forked=True)
    assert [(row["name"], row["statistic"]) for row in moved] == [
        ("highest", None),
        (None, "highest.x"),
    ]
    assert (moved[1]["n_moved"], moved[1]["largest_change_pct"]) == (2, pytest.approx(100))
    (tmp_path / "default.toml").write_text("[plugins.highest]\nn = 8.5")
    assert computed(lab, "--method", tmp_path / "default.toml") == 2
    assert values(lab, "highest") == pytest.approx([4, 8.5, 6, 8.5])


def test_diff_shows_rows_and_columns_that_come_and_go(lab):
    lab.run("process")
    edited = stage('return 3 * [{"y": 1}]').replace('Column("x"', 'Column("y"')
    lab.write("lab/highest.py", edited)
    lab.run("process")
    rows = lab.rows("diff")
    assert [(r["before"], r["after"]) for r in rows if r["kind"] == "table"] == [("x", "y")]
    moved = {r["statistic"]: r["median_change_pct"] for r in rows if r["statistic"]}
    assert moved == {"highest.(rows)": 50}


def test_each_broken_one_is_named_and_the_rest_are_published(lab):
    sources = {
        "no_library": "from numpy import nothing",
        "no_syntax": "def (",
        "exits": "print('noise'); raise SystemExit(0)",
        "no_stage": "STAGE = 3",
        "peaks": stage("return []"),
        "run_stats": stage("return []"),
        "raises": stage("1 / 0"),
        "quits": stage("raise SystemExit(0)"),
        "misfills": stage('return [{"y": 1}]'),
    }
    for name, source in sources.items():
        lab.write(f"other_{name}.py", source)
    lab.declare("stages", "other", **{name: f"other_{name}:STAGE" for name in sources})
    done = lab.run("process", "--format", "json", status=1)
    assert json.loads(done.stdout)[0]["failed"] == 6 + 3 * 2
    with slamline.connect(lab.archive) as connection:
        problems = query(connection, "FROM problems WHERE severity = 'error'")
    assert {row["stage"] for row in problems} == set(sources)
    broken = [row for row in problems if row["code"] == "plugin_broken"]
    assert [row["message"] in done.stderr and "/" not in row["message"] for row in broken] == [
        True
    ] * 6
    assert len(values(lab, "highest")) == 4
    assert values(lab, "peak_stats", "a_1_3") == pytest.approx([1, 2], rel=0.03)


def test_a_method_that_sets_a_missing_plug_in_says_so(lab, tmp_path):
    (tmp_path / "m.toml").write_text("[plugins.higest]\nn = 1")
    done = lab.run("process", "--method", tmp_path / "m.toml", status=1)
    assert "'higest' is left out" in done.stderr
    assert "did you mean 'highest'" in done.stderr


@pytest.mark.parametrize(
    ("declared", "changes", "message"),
    [
        ({"columns": []}, {}, "no columns"),
        ({"columns": [plugins.Column("run_id", "")]}, {}, "two columns called 'run_id'"),
        ({"columns": [plugins.Column('x"; DROP', "")]}, {}, "lower-case letters"),
        ({"columns": [plugins.Column("x", "", list)]}, {}, "'float', 'int', 'bool' or 'str'"),
        ({"quantity": "strian"}, {}, "did you mean 'strain'"),
        ({"quantity": "strain", "part": "rigid"}, {}, "'rigid' for acceleration"),
        ({"settings": {"level": 1}}, {"levle": 2}, "did you mean 'level'"),
        ({"settings": {"level": 1}}, {"level": "2 g"}, "must be a number"),
        ({"settings": {"level": [1]}}, {}, "a number, flag or text"),
    ],
)
def test_a_wrong_declaration_or_setting_is_named(declared, changes, message):
    sound = {"compute": list, "description": "", "columns": [plugins.Column("x", "")]}
    with pytest.raises(ValueError, match=message):
        adapt("ours", plugins.Stage(**sound | declared), "", changes, ())
