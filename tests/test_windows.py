"""What Windows does differently, imitated. None of this has been run on Windows itself."""

import csv
import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

from slamline.archive.stores import busy_files
from slamline.archive.stores.locations import open_store
from slamline.common.errors import StorageError
from slamline.ingest.ingest import check
from slamline.processing.methods import load_method
from slamline.report.folder import write_whole
from tests.ingest.trials import CLEAN, faults, write_trial
from tests.support.commands import SLAMLINE


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_pipe_gets_every_character(tmp_path, encoding):
    trial = write_trial(tmp_path / "Δ√ é")
    done = subprocess.run(
        [SLAMLINE, "ingest", "--dry-run", trial, tmp_path / "Ω", "--format", "csv"],
        env={**os.environ, "PYTHONIOENCODING": encoding},
        capture_output=True,
    )
    rows = csv.DictReader(io.StringIO(done.stdout.decode()))
    assert "Δ√ é" in [row["trial_id"] for row in rows]
    assert "Ω" in done.stderr.decode()


@pytest.fixture
def refusals(monkeypatch):
    """Each item makes the next opening or replacing of a file of that name fail."""
    waiting, replace, opening = [], Path.replace, Path.open

    def refuse(path):
        if waiting and waiting[0] == path.name:
            raise PermissionError(errno.EACCES, "Access is denied", waiting.pop(0))
        return path

    monkeypatch.setattr(Path, "replace", lambda source, target: replace(source, refuse(target)))
    monkeypatch.setattr(Path, "open", lambda path, *a, **k: opening(refuse(path), *a, **k))
    return waiting


def test_a_pointer_is_replaced_once_its_reader_lets_go(tmp_path, refusals):
    store = open_store(str(tmp_path))
    refusals.extend(["pointer"] * 3)
    store.write("pointer", b"1")
    assert store.read("pointer") == b"1"
    refusals.extend(["index.html"] * 3)
    write_whole(tmp_path / "index.html", "page")
    assert (tmp_path / "index.html").read_text() == "page"


def test_a_pointer_is_read_once_its_writer_lets_go(tmp_path, refusals, monkeypatch):
    store = open_store(str(tmp_path))
    store.swap("pointer", b"1", None)
    monkeypatch.setattr("slamline.archive.stores.local._IS_WINDOWS", True)
    refusals.extend(["pointer"] * 3)
    store.swap("pointer", b"2", store.read_versioned("pointer")[1])
    assert store.read("pointer") == b"2"


def test_a_file_that_stays_open_is_named(tmp_path, refusals, monkeypatch):
    monkeypatch.setattr(busy_files, "_PATIENCE_S", 0)
    refusals.append("catalog")
    with pytest.raises(StorageError, match=r"catalog.*another program may have it open"):
        open_store(str(tmp_path)).write("catalog", b"")


def test_ctrl_c_is_noticed_though_it_wakes_no_wait():
    script = """
import _thread, signal, threading, time
from slamline.common.threads import in_threads
signal.signal(signal.SIGINT, signal.default_int_handler)
def work(_):
    time.sleep(0.2)
    _thread.interrupt_main()
    threading.Event().wait()
list(in_threads(work, [1], 1))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert b"KeyboardInterrupt" in done.stderr


def with_path(folder, name, written):
    trial = write_trial(folder, {name: CLEAN})
    manifest = (trial / "trial.toml").read_text()
    (trial / "trial.toml").write_text(manifest.replace('"run.csv"', f'"{written}"'))
    (checked,) = check([trial])
    return checked


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("data/r1.csv", r"data\r1.csv"),
        ("data/r1.csv", r"data\r*.csv"),
        ("data/new/trial/bow/fast.csv", r".\\data\new\trial\bow\fast.csv"),
    ],
)
def test_a_backslash_that_toml_takes_for_an_escape_still_finds_the_file(tmp_path, name, written):
    assert with_path(tmp_path, name, written).status == "ready"


def test_a_wrong_path_is_quoted_as_it_was_written(tmp_path):
    missing = faults(with_path(tmp_path / "a", "data/r1.csv", r"data\r2.csv"))["file_missing"]
    assert missing.startswith(r"data\r2.csv is not in")
    assert "path_outside" in faults(with_path(tmp_path / "b", "r1.csv", r"..\r1.csv"))


@pytest.mark.parametrize("written", [r"data\Run1.csv", r"C:\Users\run.csv"])
def test_a_backslash_that_toml_refuses_is_explained(tmp_path, written):
    assert "in single quotes" in faults(with_path(tmp_path, "r1.csv", written))["toml_invalid"]


def test_a_method_file_may_name_its_table_with_backslashes(tmp_path):
    (tmp_path / "seas").mkdir()
    (tmp_path / "seas" / "north.csv").write_text("hs (m),share\n1,0.5\n2,0.5\n")
    (tmp_path / "life.toml").write_text('[profile]\nsea_state_file = "seas\\north.csv"\n')
    assert load_method(tmp_path / "life.toml").changes["profile"]["sea_state_file"] == "north.csv"
