"""Asking an older DuckDB, which `make test` installs beside the current one."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

RELEASES = ("1.1.3", "1.5.6")

_ASK = """
import duckdb, json, sys
database = duckdb.connect(sys.argv[1], read_only=True)
answers = [database.execute(query).fetchall() for query in json.load(sys.stdin)]
print(json.dumps([duckdb.__version__, answers], default=str))
"""
_MACROS = """
    SELECT trend('A', 'a_1_10', 30, 3), trend_margin('A', 'a_1_10', 30, 3),
        trend_covers('A', 'a_1_10', 30, 3), longest_pulse_s('A', 3), crew_zone(2.5),
        published_trend('B', 'a_1_10', 20, 4), published_covers('B', 20, 4),
        ride_severity_index([1, 2, 3], [2, NULL, 7])
"""


def ask(release, file, queries):
    folder = Path(sys.prefix, f"duckdb-{release}")
    if not folder.is_dir():
        pytest.skip(f"DuckDB {release} is not installed; `make test` installs it")
    done = subprocess.run(
        [sys.executable, "-c", _ASK, file],
        input=json.dumps(queries),
        env=os.environ | {"PYTHONPATH": str(folder)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    version, answers = json.loads(done.stdout)
    assert version == release
    return answers


def assert_same_answers(connection, file, release):
    """Every table, view and macro."""
    names = [name for (name,) in connection.sql("SHOW TABLES").fetchall()]
    queries = [_MACROS, *(f"FROM {name} ORDER BY ALL LIMIT 2000" for name in names)]
    for query, answer in zip(queries, ask(release, file, queries), strict=True):
        expected = json.loads(json.dumps(connection.execute(query).fetchall(), default=str))
        assert _flat(answer) == [_about(value) for value in _flat(expected)], query


def _about(value):
    return pytest.approx(value, rel=1e-9, nan_ok=True) if isinstance(value, float) else value


def _flat(nested):
    return [x for item in nested for x in (_flat(item) if isinstance(item, list) else [item])]
