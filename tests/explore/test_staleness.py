"""No reader serves old numbers without saying so, and none cries wolf."""

import os
import shlex
import warnings
from pathlib import Path

import pytest

import slamline
from slamline.archive.snapshots import find_snapshot, method_object, save_snapshot, seal
from slamline.common.command_lines import command_line
from slamline.processing import staleness
from slamline.processing.methods import register_method
from slamline.processing.process import process
from slamline.processing.staleness import reasons_stale
from slamline.schemas.method import Method
from slamline.schemas.records.snapshot import MethodEntry
from slamline.upkeep.withdrawal import set_withdrawn
from tests.support import commands
from tests.support.deliveries import deliver
from tests.support.small_fleet import PEAKS_ONLY, add_small_trial, small_fleet

READERS = [
    ("sql", "FROM runs"),
    ("export", "tables", "--format", "parquet"),
    ("report", "--out", "site"),
    ("compare", "r0", "r1", "--both", "trial=trial-1"),
    ("diff", "default", "default"),
]


@pytest.fixture
def archive(tmp_path):
    archive = small_fleet(tmp_path / "slamline-archive", n_runs=2)
    process(archive, PEAKS_ONLY)
    return archive


def test_every_reader_names_the_trial_and_the_command(archive, invoke):
    assert invoke("sql", "FROM runs").stderr == ""
    add_small_trial(archive, 0)
    for reader in READERS:
        assert "stale (revised trial: trial-0); run `slamline process`" in invoke(*reader).stderr
    with pytest.warns(UserWarning, match="stale") as caught:
        slamline.connect(archive.location).close()
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        slamline.connect(archive.location, snapshot=find_snapshot(archive).id).close()
        process(archive, PEAKS_ONLY)
        slamline.connect(archive.location).close()


def test_trials_settings_and_code_each_make_a_snapshot_stale(archive):
    snapshot = find_snapshot(archive)
    assert list(reasons_stale(archive, snapshot)) == []
    add_small_trial(archive, 2)
    set_withdrawn(archive, "trial-1", True)
    register_method(archive, Method("default", PEAKS_ONLY.changes | {"peaks": {"spacing": "1 s"}}))
    older = snapshot.stages["peaks"].model_copy(update={"code": "of an older release"})
    snapshot = snapshot.model_copy(update={"stages": snapshot.stages | {"peaks": older}})
    assert list(reasons_stale(archive, snapshot)) == [
        "withdrawn trial: trial-1",
        "new trial: trial-2",
        "changed settings: peaks",
        "changed code: peaks",
    ]


def test_a_newer_releases_settings_do_not_stop_a_reader(archive, invoke):
    snapshot = find_snapshot(archive)
    newer = seal(snapshot.model_copy(update={"settings": snapshot.settings | {"future": {}}}))
    save_snapshot(archive, newer)
    entry = MethodEntry(name="default", changes={"future": {}}, snapshot=newer.id)
    archive.update_pointer(method_object("default"), MethodEntry, lambda _: entry)
    assert "trial-1" in invoke("sql", "FROM runs").stdout


def test_the_command_names_another_method_and_archive(archive, invoke, monkeypatch):
    process(archive, Method("it's mine", PEAKS_ONLY.changes))
    add_small_trial(archive, 2)
    monkeypatch.chdir("..")
    said = invoke("sql", "FROM runs", "--method", "it's mine", "--archive", archive.location).stderr
    *words, place = shlex.split(said.split("`")[1])
    assert words == ["slamline", "process", "--method", "it's mine", "--archive"]
    assert Path(place).samefile(archive.location)
    assert command_line("gs://b/a", "sql", "'$x'") == shlex.join(
        ["slamline", "sql", "'$x'", "--archive", "gs://b/a"]
    )


def test_the_check_of_code_is_remembered_so_a_query_starts_quickly(archive):
    staleness._own_stage_code.cache_clear()
    right = staleness._own_stage_code()
    [kept] = Path(os.environ["SLAMLINE_CACHE"]).glob("stage-code-*")
    kept.write_text("{damaged")
    staleness._own_stage_code.cache_clear()
    assert staleness._own_stage_code() == right
    env = {"PYTHONPROFILEIMPORTTIME": "1"}
    done = commands.run("sql", "FROM runs", "--archive", archive.location, env=env)
    assert "scipy" not in done.stderr
    assert "stale (" not in done.stderr


def test_ingest_and_process_end_with_what_comes_next(tmp_path, invoke):
    folder = deliver(tmp_path / "trial")
    manifest = folder / "trial.toml"
    manifest.write_text(manifest.read_text().replace('axis = "z"\n', ""))
    assert invoke("ingest", folder, "--dry-run").stderr.endswith("without --dry-run.\n")
    assert "Next, run `slamline process`" in invoke("ingest", folder).stderr.splitlines()[-1]
    *_, counted, command = invoke("process").stderr.splitlines()
    listed = invoke(*shlex.split(command)[1:], "--format", "csv").stdout.splitlines()[1:]
    assert f"with {len(listed)} warning" in counted
    assert "axis_assumed" in counted
    assert invoke("ingest", folder).stderr.endswith("The results are up to date.\n")
