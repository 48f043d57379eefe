"""Programs written against a release keep working, and its archives open whole."""

import json
import tarfile

import pytest

import slamline
from slamline.archive.archive import FORMAT_VERSION, Archive
from slamline.ingest.ingest import restore
from slamline.processing.process import process
from slamline.schemas.method import Method
from slamline.upkeep.verify import verify
from tests.released.record import HERE, INTERFACE, interface, tables_of


def test_no_public_name_is_lost_and_every_new_one_is_recorded():
    recorded, present = json.loads(INTERFACE.read_text()), interface()
    lost = {name: set(own) - set(present.get(name, ())) for name, own in recorded.items()}
    assert {name: own for name, own in lost.items() if own} == {}
    assert present == recorded, "run `python -m tests.released.record interface`"


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def kept(request, tmp_path):
    with tarfile.open(HERE / f"format-{request.param}.tar.xz") as packed:
        packed.extractall(tmp_path, filter="data")
    return Archive.open(tmp_path / "archive"), json.loads((tmp_path / "rows.json").read_text())


def assert_answers_as_it_did(archive, recorded):
    assert len(recorded) == 3
    for snapshot, tables in recorded.items():
        columns = {table: list(rows[0]) for table, rows in tables.items()}
        assert tables_of(archive.location, snapshot, columns) == tables


def test_an_old_archive_opens_whole(kept):
    archive, recorded = kept
    assert verify(archive)[1] == []
    assert_answers_as_it_did(archive, recorded)


def test_the_queries_of_a_release_are_still_answered(kept):
    with pytest.warns(UserWarning, match="stale"):
        tables = slamline.connect(kept[0].location)
    queries = tables.extract_statements((HERE / "queries.sql").read_text())
    answers = [tables.execute(query).fetchall() for query in queries]
    assert any(answers)


def test_an_old_archive_is_reprocessed_and_keeps_its_history(kept):
    archive, recorded = kept
    outcome = process(archive, Method("new", {"decomposition": {"cutoff": "10.01 Hz"}}))
    assert (outcome.failed, outcome.computed > 0) == (0, True)
    (now,) = tables_of(archive.location, outcome.snapshot)["peak_stats"]
    then = list(recorded.values())[1]["peak_stats"][0]
    assert now["a_max"] == pytest.approx(then["a_max"], rel=5e-3)
    assert_answers_as_it_did(archive, recorded)


def test_an_old_archives_signals_are_rebuilt_from_its_originals(kept):
    archive, _ = kept
    archive.store.delete_folder("signals")
    for entry in archive.catalog().trials.values():
        restore(archive, entry.current)
    assert verify(archive)[1] == []
