"""`slamline sql` with a file, a pipe and a terminal."""

import fcntl
import json
import os
import pty
import re
import select
import struct
import subprocess
import termios

import pytest
from typer.testing import CliRunner

from slamline.archive.archive import Archive
from slamline.archive.snapshots import find_snapshot
from slamline.cli.app import build_app
from slamline.cli.prompt import is_complete
from slamline.common.errors import InputError
from slamline.fleet.connection import connect, connect_for_query, view_names
from slamline.processing.process import process
from slamline.schemas.table import all_tables
from tests.support import commands
from tests.support.commands import SLAMLINE
from tests.support.small_fleet import PEAKS_ONLY, small_fleet

SCRIPT = "-- Å; comment\r\nCREATE TEMP VIEW v AS SELECT 'Å;' AS a;\r\nFROM v;\r\n"


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    process(archive := small_fleet(tmp_path_factory.mktemp("sql")), PEAKS_ONLY)
    return archive.location


def sql(archive, *arguments, **options):
    line = ["sql", *map(str, arguments), "--archive", archive]
    return CliRunner().invoke(build_app(), line, catch_exceptions=False, **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_query_comes_from_a_file_or_a_pipe(archive, tmp_path, encoding):
    (file := tmp_path / "my query.sql").write_bytes(SCRIPT.encode(encoding))
    for way in ([file], ["--file", file], ["-"], []):
        done = sql(archive, *way, "--format", "json", input=file.read_bytes())
        assert (json.loads(done.stdout), done.stderr) == ([{"a": "Å;"}], "")


@pytest.mark.parametrize(
    ("argument", "given", "message"),
    [
        ("-", SCRIPT.encode("cp1252"), "not UTF-8"),
        ("-", b"-- nothing\n", "the query is empty"),
        ("absent.sql", b"", "cannot read absent.sql"),
    ],
)
def test_a_query_that_cannot_be_read_is_refused(archive, argument, given, message):
    with pytest.raises(InputError, match=message):
        sql(archive, argument, input=given)


def test_a_plain_query_loads_no_numerical_library(archive):
    query, env = "SELECT run_id FROM run_stats", {"PYTHONPROFILEIMPORTTIME": "1"}
    # The first query on a machine fills the cache.
    expected = commands.run("sql", query, "--archive", archive).stdout
    done = commands.run("sql", query, "--archive", archive, env=env)
    assert (done.stdout, "duckdb" in commands.imported(done)) == (expected, True)
    assert commands.imported(done).isdisjoint({"numpy", "pyarrow", "pint"})


def test_a_query_of_one_table_gives_what_it_does_among_all(archive):
    opened = Archive.open(archive)
    partitions = find_snapshot(opened).partitions.values()
    with connect(archive) as whole:
        names = [name for (name,) in whole.sql("SHOW TABLES").fetchall()]
        assert set(all_tables()) < set(names) < {*all_tables(), *view_names()}
        macro = "SELECT crew_zone(a_1_10), trend_margin('A', 'a_1_10', 30, 3) FROM Run_Stats"
        for query in (macro, *(f"FROM {name} ORDER BY ALL" for name in names)):
            with connect_for_query(opened, partitions, query) as few:
                found, expected = few.sql(query), whole.sql(query)
                assert found.description == expected.description
                assert found.fetchall() == expected.fetchall()


@pytest.mark.parametrize(
    "query",
    [
        "SHOW TABLES",
        "FROM (SHOW ALL TABLES)",
        "SELECT table_name FROM information_schema.tables",
        "SELECT view_name FROM duckdb_views",
        "SELECT 'gauge_events' FROM query_table('peak' || '_stats')",
    ],
)
def test_a_query_sees_the_tables_that_it_does_not_name(archive, query):
    assert "gauge_events" in sql(archive, query).stdout


def test_a_misspelt_table_gets_the_nearest_of_all(archive):
    with pytest.raises(InputError, match='Did you mean "run_stats"'):
        sql(archive, "FROM run_stat")


def test_no_query_of_a_script_is_dropped_in_silence(archive):
    script = "SELECT 41 AS a; SELECT 42 AS b"
    assert sql(archive, script).stdout.split() == ["a", "--", "41", "b", "--", "42"]
    done = sql(archive, script, "--format", "csv")
    assert (done.stdout, "statement 1 are not printed" in done.stderr) == ("b\n42\n", True)


def test_enter_runs_a_query_only_once_it_has_ended():
    assert all(map(is_complete, ["FROM a;", "SELECT 'é'; -- why", "FROM a\n", "exit"]))
    assert not any(map(is_complete, ["FROM a", "SELECT ';", "SELECT 1 -- ;", "FROM a; FROM b"]))


class Terminal:
    """The installed command on a terminal of 80 columns."""

    def __init__(self, *arguments, **env):
        self._own, theirs = pty.openpty()
        fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
        env = os.environ | {"TERM": "xterm", "COLUMNS": "", "PROMPT_TOOLKIT_NO_CPR": "1"} | env
        self.process = subprocess.Popen(
            [SLAMLINE, *arguments], stdin=theirs, stdout=theirs, stderr=theirs, env=env
        )
        os.close(theirs)
        self._unread = ""

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.kill()
        self.process.wait()
        os.close(self._own)

    def type(self, keys):
        os.write(self._own, keys.encode())

    def until(self, pattern):
        while not (found := re.search(pattern, self._unread)):
            assert select.select([self._own], [], [], 300)[0], self._unread
            self._unread += os.read(self._own, 1 << 16).decode(errors="replace")
        shown, self._unread = self._unread[: found.end()], self._unread[found.end() :]
        return shown


def test_the_prompt_completes_names_survives_an_error_and_remembers(archive, tmp_path):
    home = {"HOME": str(tmp_path), "XDG_STATE_HOME": str(tmp_path)}
    with Terminal("sql", "--archive", archive, **home) as terminal:
        terminal.until("sql>")
        terminal.type("FROM nowhere;\r")
        terminal.until("(?s)error: .*nowhere.*sql>")
        terminal.type("SELECT sum(speed_kn) * 101\rFROM run_sta\t")
        terminal.until("ts")
        terminal.type(";\r")
        terminal.until("(?s)4141.*sql>")
        terminal.type("\x04")
        assert terminal.process.wait(300) == 0
    with Terminal("sql", "--archive", archive, **home) as terminal:
        terminal.until("sql>")
        terminal.type("\x1b[A")
        terminal.until("run_stats")
        terminal.type("\r")
        terminal.until("4141")


def test_a_terminal_gets_what_fits_with_a_count_and_csv_stays_whole(archive):
    query = "SELECT * FROM run_stats, range(500)"
    with Terminal("sql", query, "--archive", archive) as terminal:
        lines = terminal.until("1,000 rows, of which 50 are shown.*\n").splitlines()
    assert max(map(len, lines)) <= 80
    heading, *rows = sql(archive, query, "--format", "csv").stdout.splitlines()
    assert set(heading.split(",")) <= {word for line in lines for word in line.split()}
    assert len(rows) == sql(archive, query).stdout.count("lcg_z") == 1000
