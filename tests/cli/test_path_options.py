"""Every option that names a place takes a bucket, or refuses it by name."""

from pathlib import Path

import duckdb
import pytest
from typer.testing import CliRunner

from slamline.archive.stores.locations import open_store
from slamline.cli.app import build_app
from slamline.common.errors import InputError, StorageError
from slamline.flows.steps import refresh_report
from slamline.processing.process import process
from slamline.upkeep.withdrawal import set_withdrawn
from tests.support.small_fleet import PEAKS_ONLY, small_fleet

pytestmark = pytest.mark.system

AWAY = "gs://lab/x.html"


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    archive = small_fleet(tmp_path_factory.mktemp("archive"), n_trials=1)
    process(archive, PEAKS_ONLY)
    return archive


@pytest.fixture
def slamline(archive, tmp_path, monkeypatch):
    """Runs a command in an empty folder."""
    monkeypatch.setenv("SLAMLINE_ARCHIVE", archive.location)
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(build_app(), words, catch_exceptions=False)


def here():
    return [path.name for path in Path().iterdir()]


def contents(location):
    store = open_store(str(location))
    return {stored.name: store.read(stored.name) for stored in store.list("")}


@pytest.mark.parametrize(
    "words",
    [
        ("analyze", AWAY),
        ("analyze", "s3://lab/x.html"),
        ("analyze", "run.csv", "--method", AWAY),
        ("analyze", "run.csv", "--plot", AWAY),
        ("compare", "r0", "r1", "--plot", AWAY),
        ("demo", AWAY),
        ("extremes", "local.csv", AWAY),
        ("init", AWAY),
        ("methods", "--default", AWAY),
        ("methods", "--register", AWAY),
        ("pressure", "--stations", AWAY),
        ("process", "--method", AWAY),
    ],
    ids=" ".join,
)
def test_what_must_be_on_this_machine_refuses_an_address(slamline, words):
    done = slamline(*words)
    assert done.exit_code == 2
    assert f"{words[-1]} is not on this machine" in done.stderr
    assert not words[-2].startswith("--") or words[-2] in done.stderr
    assert not here()


@pytest.mark.parametrize("address", ["gs:/lab/x", "s3://lab/x"])
@pytest.mark.parametrize("words", [("export",), ("report", "--out")])
def test_a_malformed_address_never_becomes_a_folder(slamline, words, address):
    with pytest.raises(InputError, match="gs://bucket/path"):
        slamline(*words, address)
    assert not here()


def test_a_database_is_exported_to_a_bucket(slamline, bucket):
    assert slamline("export", f"{bucket.url}/out/fleet.duckdb").exit_code == 0
    assert not here()
    Path("copy.duckdb").write_bytes(contents(bucket.url)["out/fleet.duckdb"])
    with duckdb.connect("copy.duckdb") as exported:
        assert exported.sql("SELECT count(*) FROM trials").fetchall() == [(1,)]
    for target, words in (("/out/fleet.duckdb", "exists already"), ("", "name a file")):
        with pytest.raises(InputError, match=words):
            slamline("export", bucket.url + target)


def test_tables_are_exported_to_a_bucket_as_to_a_folder(slamline, bucket):
    command = ("export", f"{bucket.url}/tables", "--format", "csv")
    bucket.fail(403, "PUT tables/runs.csv", times=1)
    with pytest.raises(StorageError, match="permission denied"):
        slamline(*command)
    assert contents(bucket.url) == {}
    slamline(*command)
    assert bucket.requests[-1] == "PUT tables/snapshot.csv"
    slamline("export", "local", "--format", "csv")
    assert contents(f"{bucket.url}/tables") == contents("local") != {}
    with pytest.raises(InputError, match="exists already"):
        slamline(*command)


def test_an_empty_folder_is_filled_and_not_replaced(slamline):
    """Windows cannot replace a folder, and nothing can replace the one that the user is in."""
    before = Path().stat().st_ino
    assert slamline("export", ".", "--format", "parquet").exit_code == 0
    assert Path().stat().st_ino == before
    assert {"snapshot.parquet", "runs.parquet"} <= set(here())
    assert all(name.endswith(".parquet") for name in here())


def test_a_report_is_kept_up_to_date_in_a_bucket(slamline, bucket, tmp_path_factory):
    archive, site = small_fleet(tmp_path_factory.mktemp("two"), n_trials=2), f"{bucket.url}/site"
    process(archive, PEAKS_ONLY)
    open_store(site).write("runs/mine.html", b"mine")
    done = slamline("report", "--out", site, "--archive", archive.location)
    assert f"{site}/index.html" in done.stdout
    assert not here()
    assert open_store(site)._describe("index.html").content_type == "text/html"

    bucket.requests.clear()
    assert refresh_report(archive.location, site, "us").written == 0
    assert [line for line in bucket.requests if "GET" in line] == ["GET site/runs/mine.html"]

    set_withdrawn(archive, min(archive.catalog().trials), True)
    process(archive, PEAKS_ONLY)
    refresh_report(archive.location, site, "us")
    refresh_report(archive.location, "local", "us")
    assert set(contents(site)) == {*contents("local"), "runs/mine.html"}
    assert contents(site)["index.html"] == contents("local")["index.html"]


def test_a_bucket_may_hold_a_copied_report_but_no_other_file_is_replaced(slamline, archive, bucket):
    slamline("report", "--out", "local")
    for name, data in contents("local").items():
        open_store(bucket.url).write(name, data)
    assert refresh_report(archive.location, bucket.url, "us").written == 0
    open_store(bucket.url).write("index.html", b"mine")
    with pytest.raises(InputError, match=f"{bucket.url}/index.html was not written by"):
        slamline("report", "--out", bucket.url)
