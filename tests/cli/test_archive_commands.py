"""A lab's week through the installed command: ingest, process, change a method, look back."""

import csv
import hashlib
import io
import shutil

import duckdb
import pyarrow.parquet as pq
import pytest

from slamline.schemas.table import all_tables
from tests.support import commands, reference
from tests.support.deliveries import RATE_HZ, deliver, deliver_broken

CRAFT = "=O'Neil <b>/../=1+1"


class Lab:
    def __init__(self, folder):
        self.folder = folder
        self.env = {"SLAMLINE_ARCHIVE": str(folder / "archive")}

    def run(self, *arguments, **options):
        return commands.run(*arguments, env=self.env, cwd=self.folder, forked=True, **options)

    def rows(self, *arguments, **options):
        return commands.rows(*arguments, env=self.env, cwd=self.folder, forked=True, **options)


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("lab"))
    deliveries = deliver_broken(lab.folder / "bad"), deliver(lab.folder / "good", [1, 2], CRAFT)
    lab.ingested = lab.rows("ingest", *deliveries, status=1)
    lab.first = lab.run("process", "--format", "csv")
    (lab.folder / "soft.toml").write_text('[decomposition]\ncutoff = "4 Hz"\n')
    lab.run("process", "--method", "soft.toml")
    return lab


@pytest.fixture
def lab(published, tmp_path):
    return Lab(shutil.copytree(published.folder, tmp_path / "lab"))


def expected(seed, name, cutoff_hz=10):
    values = reference.slam_train(RATE_HZ, 30, seed)
    return reference.peak_statistics(values, RATE_HZ, cutoff_hz)[name]


def test_a_bad_trial_does_not_stop_a_good_one(published):
    assert [row["status"] for row in published.ingested] == ["refused", "ingested"]
    found = published.rows("sql", "SELECT craft_id, a_1_10, a_1_100 FROM run_stats ORDER BY run_id")
    assert [row["a_1_10"] for row in found] == pytest.approx(
        [expected(1, "a_1_10"), expected(2, "a_1_10")], rel=0.005
    )
    assert (found[0]["craft_id"], found[0]["a_1_100"]) == (CRAFT, None)
    assert published.rows(
        "sql", "SELECT trial_id FROM problems WHERE severity = 'error' LIMIT 1"
    ) == [{"trial_id": "bad"}]


def test_a_second_process_computes_nothing_and_the_terminal_stays_quiet(published):
    [first] = csv.DictReader(io.StringIO(published.first.stdout))
    [second] = published.rows("process")
    assert (second["computed"], second["reused"]) == (0, int(first["computed"]))
    assert second["snapshot"] == first["snapshot"]
    lines = published.first.stderr.splitlines()
    assert all(line.startswith(("Processing", "  slamline sql")) for line in lines)


def test_diff_says_what_differs_and_what_moved(published):
    found = published.rows("diff", "default", "soft")
    [setting] = [row for row in found if row["section"] == "difference"]
    assert (setting["name"], setting["before"], setting["after"]) == (
        "decomposition.cutoff",
        "10 Hz",
        "4 Hz",
    )
    [moved] = [
        r for r in found if r["section"] == "statistic" and r["statistic"] == "peak_stats.rms"
    ]
    changes = [100 * (expected(seed, "rms", 4) / expected(seed, "rms") - 1) for seed in (1, 2)]
    assert moved["largest_change_pct"] == pytest.approx(min(changes), abs=0.05)
    most = next(row for row in found if row["section"] == "run")
    assert most["after"] == pytest.approx(
        expected(int(most["run_id"][1]), most["statistic"], 4), 5e-3
    )


def test_a_row_is_traced_to_its_file_settings_and_code(published):
    traced = (
        "SELECT file, file_sha256, settings, code FROM peak_stats JOIN lineage USING (result_key)"
    )
    row = published.rows("sql", traced, "--method", "soft")[0]
    original = (published.folder / "good" / row["file"]).read_bytes()
    assert row["file_sha256"] == hashlib.sha256(original).hexdigest()
    assert (
        published.folder / "archive" / "originals" / row["file_sha256"]
    ).read_bytes() == original
    assert '"cutoff": "4 Hz"' in row["settings"]


def test_status_shows_what_is_stale_what_failed_and_the_last_runs(lab):
    lab.run("ingest", deliver(lab.folder / "good", [1, 2], CRAFT, wave_height="4 ft"))
    (lab.folder / "soft.toml").write_text(
        '[decomposition]\ncutoff = "4 Hz"\n[peaks]\nspacing = "1 s"'
    )
    lab.run("methods", "--register", "soft.toml")
    rows = lab.rows("status")
    found = {(row["kind"], row["name"]): row for row in reversed(rows)}
    assert found["method", "default"]["detail"] == "1 revised trial(s)"
    assert "peaks" in found["method", "soft"]["detail"]
    assert "spectrum" not in found["method", "soft"]["detail"]
    assert found["delivery", "bad"]["state"] == "refused"
    runs = [(row["name"], row["state"]) for row in rows if row["kind"] == "run"]
    assert (runs[0], runs[-1]) == (("ingest", "done"), ("ingest", "failed"))


def test_the_default_method_can_be_changed_and_another_retired(lab):
    methods = lab.rows("methods", "--default", "soft", "--retire", "default")
    assert [(row["is_default"], row["retired"]) for row in methods] == [
        (False, True),
        (True, False),
    ]
    assert lab.rows("sql", "SELECT DISTINCT cutoff_hz FROM decomposition") == [{"cutoff_hz": 4}]
    first = lab.rows("snapshots")[0]["snapshot"]
    assert [row["pinned"] for row in lab.rows("snapshots", "--pin", first)] == [True, False]


def test_verify_names_damage_and_repairs_it(lab):
    signal = next((lab.folder / "archive" / "signals").iterdir())
    signal.write_bytes(signal.read_bytes()[:-100])
    [damage] = lab.rows("verify", status=1)
    assert (damage["object"], damage["fault"]) == (f"signals/{signal.name}", "damaged")
    assert lab.rows("verify", "--repair") == []


def test_an_exported_database_stands_alone_with_its_comments(lab):
    lab.run("export", "fleet.duckdb")
    assert "exists already" in lab.run("export", "fleet.duckdb", status=1).stderr
    shutil.rmtree(lab.folder / "archive")
    with duckdb.connect(lab.folder / "fleet.duckdb", read_only=True) as database:
        assert database.execute("SELECT max(a_max) FROM run_stats").fetchall()[0][
            0
        ] == pytest.approx(max(expected(1, "a_max"), expected(2, "a_max")), rel=0.005)
        described = "SELECT DISTINCT table_name FROM duckdb_columns() WHERE comment IS NOT NULL"
        assert {name for (name,) in database.execute(described).fetchall()} > set(all_tables())


def test_names_stay_text_in_exported_and_printed_files(lab):
    lab.run("export", "as-csv", "--format", "csv")
    lab.run("export", "as-parquet", "--format", "parquet")
    printed = lab.run("sql", "FROM craft", "--format", "csv").stdout
    for text in (printed, (lab.folder / "as-csv" / "craft.csv").read_text()):
        assert next(csv.DictReader(io.StringIO(text)))["craft_id"] == f"'{CRAFT}"
    assert (
        pq.read_table(lab.folder / "as-parquet" / "craft.parquet")["craft_id"][0].as_py() == CRAFT
    )


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["sql", "SELECT a_1_11 FROM peak_stats"], 1, "a_1_10"),
        (["sql", "FROM runs", "--method", "sotf"], 1, "did you mean 'soft'"),
        (["sql", "FROM runs", "--snapshot", "../catalog"], 1, "there is no snapshot"),
        (["sql", "FROM runs", "--archive", "nowhere"], 1, "there is no archive"),
        (["sql", "FROM runs", "--format", "xml"], 2, "xml"),
        (["process", "--method", "absent.toml"], 1, "cannot read absent.toml"),
        (["ingest", "good", "--archive", "bad"], 1, "is not an archive"),
        (["ingest", "absent"], 1, "there is no trial at absent"),
        (["withdraw", "god"], 1, "did you mean 'good'"),
        (["nightly", "--inbox", "absent"], 1, "is not a folder"),
    ],
)
def test_a_mistake_gets_one_clear_message(published, arguments, status, message):
    done = published.run(*arguments, status=status)
    assert message in done.stderr
    assert done.stdout == ""


def test_a_newer_format_is_refused_by_name(lab):
    (lab.folder / "archive" / "slamline.json").write_text('{"format": 99}')
    assert "format 99" in lab.run("status", status=1).stderr
