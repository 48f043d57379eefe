"""A gauge's range, a mistaken path, a lost lease, and a trial read on several cores."""

import pytest

from slamline.archive.archive import Archive
from slamline.archive.leases import leases
from slamline.common.errors import ConflictError
from slamline.ingest import ingest as ingesting
from slamline.ingest.delivery.reader import DeliveryReader
from slamline.ingest.ingest import check, ingest
from slamline.ingest.recording import parse_cache, parsers
from slamline.ingest.recording.parsers import Parsers
from tests.ingest.trials import AZ, VALUES, faults, ingest_one, recording, table, write_trial
from tests.support.archives import new_archive, publish, query


def with_range(text):
    return {"az": {**AZ["az"], "range": text}}


def test_a_stated_range_finds_one_clipped_sample(archive, tmp_path):
    top = VALUES.max()
    for name, text in {"at": f"±{top * 9.80665} m/s2", "under": f"{top * 1.01} g"}.items():
        write_trial(tmp_path / "in" / name, channels=with_range(text))
    ingest(archive, [tmp_path / "in"])
    rows = query(publish(archive, only=["peaks"]), "FROM peak_stats")
    assert {r["trial_id"]: r["a_max_is_lower_bound"] for r in rows} == {"at": True, "under": False}


@pytest.mark.parametrize("text", [16, "16 kPa", "0 g"])
def test_a_range_is_an_amount_of_the_channels_quantity(tmp_path, text):
    (checked,) = check([write_trial(tmp_path, channels=with_range(text))])
    assert "channels.az.range" in faults(checked)["invalid_setting"]


def test_nothing_is_kept_of_a_folder_with_no_manifest(archive, tmp_path):
    (tmp_path / "letters").mkdir()
    (tmp_path / "letters" / "private.txt").write_text("Dear Sir")
    assert list(faults(ingest_one(archive, tmp_path / "letters"))) == ["manifest_missing"]
    assert not list(archive.store.list("originals"))


def test_an_empty_value_is_to_be_filled_in(tmp_path):
    (checked,) = check([write_trial(tmp_path, craft={"id": ""})])
    assert "craft.id is empty; fill it in" in faults(checked)["invalid_setting"]


def test_a_missing_rate_names_its_key(tmp_path):
    (checked,) = check([write_trial(tmp_path, {"run.csv": table({"az (g)": VALUES})})])
    assert "`rate` under [recording]" in faults(checked)["rate_missing"]


def test_a_run_that_lost_its_lease_commits_nothing(archive, tmp_path):
    def collect(*_):
        for held in leases(archive):
            archive.store.delete_folder(held.folder)

    with pytest.raises(ConflictError):
        ingest(archive, [write_trial(tmp_path / "trial")], collect)
    assert not archive.catalog().trials


def test_a_trial_is_the_same_on_any_number_of_cores(tmp_path):
    files = {f"{n}.csv": recording(values=VALUES * n) + "40" for n in range(1, 5)}
    folder = write_trial(tmp_path / "trial", files, runs=[{"id": f, "file": f} for f in files])
    results = []
    for n_threads in (1, 3):
        archive = new_archive(tmp_path / str(n_threads))
        outcome = DeliveryReader(archive, archive.catalog(), parsers=Parsers(n_threads)).read(
            folder
        )
        results.append((outcome.candidate.revision.id, outcome.findings))
    assert results[0] == results[1]
    assert len(results[0][1]) == 4


@pytest.mark.parametrize("place", ["folder", "bucket"])
def test_a_large_ingest_is_shared_with_a_process_and_ends_the_same(
    tmp_path, monkeypatch, caplog, request, place
):
    files = {f"{n}.csv": recording(values=VALUES * n) + "40" for n in range(1, 9)}
    files |= {"9.csv": "", "10.csv": "time (s),az (g)\n"}
    folder = write_trial(tmp_path / "trial", files, runs=[{"id": f, "file": f} for f in files])
    (alone,) = ingest(new_archive(tmp_path / "alone"), [folder], keep_going=True)
    opened_here, opening = [], parse_cache.open_recording
    monkeypatch.setattr(
        parse_cache, "open_recording", lambda *a: opened_here.append(a) or opening(*a)
    )
    monkeypatch.setattr(parsers, "RECORDINGS_FOR_PROCESSES", 1)
    monkeypatch.setattr(ingesting, "usable_cores", lambda: 2)
    location = request.getfixturevalue("bucket").url if place == "bucket" else tmp_path / "shared"
    (shared,) = ingest(Archive.open(location, create=True), [folder], keep_going=True)
    assert (shared.n_runs, shared.findings) == (8, alone.findings)
    assert shared.candidate.revision.id == alone.candidate.revision.id
    assert shared.candidate.readers == alone.candidate.readers
    assert len(opened_here) < 9
    assert not caplog.records
