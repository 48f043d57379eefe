"""Deliveries in a bucket are read as those in a folder are, with little space and few requests."""

import shutil
import tempfile
from pathlib import Path

import pytest
from typer.testing import CliRunner

from slamline.archive.archive import Archive
from slamline.archive.stores.locations import open_store
from slamline.cli.app import build_app
from slamline.common.errors import InputError
from slamline.flows import steps
from slamline.ingest import ingest as ingesting
from slamline.ingest.delivery import inbox as inboxes
from tests.ingest.delivery.test_inbox import night
from tests.ingest.trials import CLEAN, VALUES, codes, current, ingest_one, recording, write_trial
from tests.support.deliveries import deliver, deliver_broken, upload

pytestmark = pytest.mark.system


def revisions(archive):
    return {name: entry.current.id for name, entry in archive.catalog().trials.items()}


def fetched(bucket):
    return [line for line in bucket.requests if line.startswith("GET inbox/")]


def test_an_inbox_gives_what_the_same_folder_gives(archive, bucket, tmp_path):
    inbox = tmp_path / "inbox"
    deliver(inbox / "2019" / "may", [1])
    deliver_broken(inbox / "2019" / "broken")
    for number, kind in enumerate(("zip", "gztar")):
        shutil.make_archive(inbox / kind, kind, deliver(tmp_path / kind, [2 + number]))
    for name, seed in (("twin a", 4), ("twin b", 5)):
        deliver(tmp_path / "twin", [seed]).rename(inbox / name)
    (deliver(inbox / "no manifest") / "trial.toml").unlink()
    deliver(inbox / ".hidden")
    Archive.open(inbox / "an archive", create=True)
    (inbox / "cut.zip").write_bytes((inbox / "zip.zip").read_bytes()[:-40])
    (inbox / "notes.txt").write_text("calm")
    upload(inbox, f"{bucket.url}/inbox")
    local = Archive.open(tmp_path / "local", create=True)
    statuses = night(archive, f"{bucket.url}/inbox")
    assert statuses == night(local, inbox)
    assert statuses["twin a"] == statuses["twin b"] == "refused"
    assert revisions(archive) == revisions(local)
    assert set(revisions(archive)) == {"may", "zip", "gztar"}
    assert archive.catalog().refused == local.catalog().refused


@pytest.mark.parametrize("moment", ["while it settles", "while it is read"])
def test_a_half_uploaded_trial_waits(archive, bucket, tmp_path, monkeypatch, moment):
    inbox, runs = f"{bucket.url}/inbox", [{"id": "r1", "file": "run*.csv"}]
    upload(write_trial(tmp_path / "may", {"run1.csv": CLEAN}, runs=runs), f"{inbox}/may")

    def upload_more(*_):
        bucket.on_request = None
        open_store(inbox).write("may/run2.csv", CLEAN.encode())

    if moment == "while it settles":
        sleep = inboxes._let_settle
        monkeypatch.setattr(inboxes, "_let_settle", lambda *given: (sleep(*given), upload_more()))
    else:
        bucket.on_request = lambda line: line == "GET inbox/may/run1.csv" and upload_more()
    assert night(archive, inbox, settle_s=1) == {"may": "waiting"}
    assert not archive.catalog().trials


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("a/../up.csv", "path_escapes"),
        ("a//trial.toml", "file_ambiguous"),
        ("a/locked.csv", "file_unreadable"),
        ("a/busy.csv", "file_unreadable"),
        ("a", None),
        ("a/trial.toml/x", None),
        (f"a/{'long' * 100}.txt", None),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_awkward_object_blocks_no_other_delivery(archive, bucket, tmp_path, name, code):
    inbox = f"{bucket.url}/inbox"
    for trial in "ab":
        upload(write_trial(tmp_path / trial), f"{inbox}/{trial}")
    open_store(inbox).write(name, b"1")
    bucket.fail(403, "GET inbox/a/locked")
    bucket.fail(503, "GET inbox/a/busy")
    first, second = steps.ingest_inbox(archive.location, inbox, 0)
    assert second.status == "ingested"
    assert code in codes(first) if code else first.status == "ingested"


def test_a_mistyped_prefix_fails_and_an_empty_one_does_not(bucket, tmp_path):
    archive = tmp_path / "new"
    assert steps.ingest_inbox(str(tmp_path / "other"), bucket.url, 0) == []
    upload(deliver(tmp_path / "may"), f"{bucket.url}/inbox/may")
    for typed in (f"{bucket.url}/inbo", f"{bucket.url}/inbox/may/trial.toml"):
        with pytest.raises(InputError, match=typed) as caught:
            steps.ingest_inbox(str(archive), typed, 0)
        assert caught.value.code == "inbox_missing"
    assert not archive.exists()
    # This is what "Create folder" in Google's console makes.
    open_store(bucket.url).write("empty/", b"")
    assert steps.ingest_inbox(str(archive), f"{bucket.url}/empty", 0) == []


@pytest.mark.parametrize("path", ["", "/in/", "/in/may", "/in/may/trial.toml", "/in/june.zip"])
def test_the_command_takes_a_bucket(bucket, tmp_path, path):
    deliver(tmp_path / "in" / "may")
    shutil.make_archive(tmp_path / "in" / "june", "zip", deliver(tmp_path / "june", [2]))
    upload(tmp_path / "in", f"{bucket.url}/in")

    def ingest(path, *options):
        words = ["ingest", bucket.url + path, "--archive", str(tmp_path / "new"), *options]
        return CliRunner().invoke(build_app(), words)

    expected = {name for name in ("may", "june") if name in path} or {"may", "june"}
    assert ingest(path, "--dry-run").stdout.count("ready") == len(expected)
    assert "no trial at" in str(ingest("/i").exception)
    assert not (tmp_path / "new").exists()
    assert ingest(path).exit_code == 0
    assert set(revisions(Archive.open(tmp_path / "new"))) == expected


def test_only_what_changed_is_fetched(archive, bucket, tmp_path):
    inbox = f"{bucket.url}/inbox"
    upload(deliver(tmp_path / "may", [1, 2, 3]), f"{inbox}/may")
    night(archive, inbox)
    recordings = [line for line in fetched(bucket) if line.endswith(".csv")]
    assert len(recordings) == len(set(recordings)) == 3
    changed = deliver(tmp_path / "may", [1, 2, 3], wave_height="4 ft")
    shutil.copy(changed / "r1.csv", changed / "r2.csv")
    for name in ("trial.toml", "r2.csv"):
        open_store(inbox).write(f"may/{name}", (changed / name).read_bytes())
    bucket.requests.clear()
    assert night(archive, inbox) == {"may": "revised"}
    assert set(fetched(bucket)) == {"GET inbox/may/trial.toml", "GET inbox/may/r2.csv"}
    local = Archive.open(tmp_path / "local", create=True)
    ingest_one(local, changed)
    assert current(archive, "may") == current(local, "may")


def test_a_lost_original_is_fetched_again(archive, bucket, tmp_path):
    upload(write_trial(tmp_path / "may"), path := f"{bucket.url}/may")
    ingest_one(archive, path)
    kept = {each.name for each in archive.store.list("originals")}
    archive.store.delete_folder("originals")
    assert ingest_one(archive, path).status == "unchanged"
    assert {each.name for each in archive.store.list("originals")} == kept


@pytest.mark.parametrize("form", ["folder", "zip", "prefix", "zip in a bucket"])
def test_temporary_space_is_that_of_a_file_and_not_of_the_trial(
    bucket, tmp_path, monkeypatch, form
):
    files = {f"r{n}.csv": recording(values=VALUES + n / 100) for n in range(8)}
    runs = [{"id": name, "file": name} for name in files]
    path = write_trial(tmp_path / "in" / "may", files, runs=runs)
    if "zip" in form:
        path = Path(shutil.make_archive(path, "zip", path))
    if form in ("prefix", "zip in a bucket"):
        upload(tmp_path / "in", f"{bucket.url}/in")
        path = f"{bucket.url}/in/{path.name}"
    archive, sizes = Archive.open(f"{bucket.url}/archive", create=True), []
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    monkeypatch.setattr(ingesting, "usable_cores", lambda: 1)
    bucket.on_request = lambda _: sizes.append(
        sum(file.stat().st_size for file in temporary.rglob("*") if file.is_file())
    )
    assert ingest_one(archive, path).n_runs == len(files)
    assert 0 < max(sizes) < 2 * len(CLEAN)
    assert not list(temporary.iterdir())
    if form == "folder":
        assert not [line for line in bucket.requests if line.startswith("GET archive/originals")]


def test_a_file_that_cannot_be_opened_does_not_spoil_the_one_before(bucket, tmp_path):
    runs = [{"id": "r1", "file": ["good.csv", "empty.csv"]}]
    folder = write_trial(tmp_path / "may", {"good.csv": CLEAN, "empty.csv": ""}, runs=runs)
    assert codes(ingest_one(Archive.open(bucket.url, create=True), folder)) == ["file_empty"]
