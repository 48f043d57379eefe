"""What ingest keeps, and what becomes of a trial that comes again."""

import hashlib
import os
import shutil
import time

import numpy as np
import pytest

from slamline.archive.originals import original_object
from slamline.archive.signals import is_sound, read_signal, signal_object
from slamline.archive.trials import trial_object
from slamline.common.errors import CorruptObjectError, StorageError
from slamline.ingest.delivery import reader
from slamline.ingest.delivery.reader import DeliveryReader
from slamline.ingest.ingest import check, commit, find_deliveries, ingest, restore
from slamline.ingest.recording import parse_cache
from slamline.upkeep.withdrawal import set_withdrawn
from tests.ingest.trials import (
    CLEAN,
    VALUES,
    codes,
    current,
    faults,
    ingest_one,
    ingested,
    recording,
    write_trial,
)
from tests.support.archives import new_archive

OTHER = {"run.csv": recording(values=VALUES / 2)}
SAME_ID = {"trial": {"id": "t"}}
CORRECTED = {**SAME_ID, "runs": [{"id": "r1", "file": "run.csv", "wave_height": "3 ft"}]}


def objects(archive):
    return {stored.name: stored.modified for stored in archive.store.list("")}


def statuses(outcome):
    return {each.delivery: each.status for each in outcome}


@pytest.fixture
def opened(monkeypatch):
    """The names of the files that a reader is asked to open."""
    names, real = [], parse_cache.open_recording
    monkeypatch.setattr(
        parse_cache, "open_recording", lambda p, h: names.append(p.name) or real(p, h)
    )
    return names


def test_every_file_and_every_value_is_kept(archive, tmp_path):
    folder = write_trial(tmp_path / "t", {"run.csv": CLEAN, "photos/bow.jpg": b"\xff\xd8"})
    trial = ingested(archive, folder)
    assert set(trial.files) == {"trial.toml", "run.csv", "photos/bow.jpg"}
    for name, sha256 in trial.files.items():
        assert archive.store.read(original_object(sha256)) == (folder / name).read_bytes()
    (signal,) = trial.signals
    assert np.array_equal(np.concatenate(list(read_signal(archive.store, signal))), VALUES)


def test_the_same_trial_twice_writes_nothing(archive, tmp_path):
    ingested(archive, write_trial(tmp_path / "t"))
    before = objects(archive)
    copy = shutil.copytree(tmp_path / "t", tmp_path / "elsewhere" / "renamed")
    assert ingest_one(archive, copy / "trial.toml").status == "unchanged"
    assert objects(archive) == before


def test_a_revision_is_the_same_in_any_archive_and_without_the_cache(archive, tmp_path):
    gap = {"run.csv": CLEAN.replace("\n5,", "\n5,x", 1)}
    first = ingest_one(archive, write_trial(tmp_path / "t", gap))
    assert "run.csv" in first.findings[0].message
    other = new_archive(tmp_path / "other")
    ingested(other, shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "t"))
    assert other.catalog().trials["t"].current.id == archive.catalog().trials["t"].current.id
    archive.store.delete_folder("cache")
    assert ingest_one(archive, tmp_path / "t").status == "unchanged"


def test_a_file_is_parsed_once_for_all_its_runs_and_corrections(archive, tmp_path, opened):
    runs = [{"id": n, "file": "run.csv", "start": f"{n} s"} for n in range(5)]
    ingested(archive, write_trial(tmp_path / "t", runs=runs))
    runs[0]["wave_height"] = "2 m"
    channels = {"az": {"quantity": "acceleration", "gain": 1.1}}
    trial = ingested(archive, write_trial(tmp_path / "t", runs=runs, channels=channels))
    assert opened == ["run.csv"]
    assert (trial.runs[0].conditions.hs_m, trial.runs[0].channels["az"].source.gain) == (2, 1.1)
    assert len(archive.catalog().trials["t"].revisions) == 2


def test_a_damaged_cache_or_a_collected_signal_is_parsed_again(archive, tmp_path):
    (signal,) = ingested(archive, write_trial(tmp_path / "t")).signals
    archive.store.delete(signal_object(signal))
    assert ingest_one(archive, tmp_path / "t").status == "unchanged"
    assert is_sound(archive.store, signal)
    for stored in list(archive.store.list("cache")):
        archive.store.write(stored.name, archive.store.read(stored.name).replace(b"200", b"100"))
    assert ingest_one(archive, tmp_path / "t").status == "unchanged"


def test_prepare_leaves_the_catalog_and_commit_is_idempotent(archive, tmp_path):
    outcome = [
        DeliveryReader(archive, archive.catalog()).read(write_trial(tmp_path / name))
        for name in "ab"
    ]
    assert not archive.catalog().trials
    assert statuses(commit(archive, outcome)) == {"a": "ingested", "b": "ingested"}
    catalog = archive.catalog()
    assert statuses(commit(archive, outcome)) == {"a": "unchanged", "b": "unchanged"}
    assert archive.catalog() == catalog


def test_a_refusal_keeps_its_files_and_is_cleared_by_the_correction(archive, tmp_path):
    write_trial(tmp_path / "inbox" / "good")
    write_trial(tmp_path / "inbox" / "bad", channels={"ay": {"quantity": "acceleration"}})
    assert statuses(ingest(archive, [tmp_path / "inbox"])) == {"bad": "refused", "good": "ingested"}
    refusal = archive.catalog().refused["bad"]
    assert archive.store.read(original_object(refusal.files["run.csv"])) == CLEAN.encode()
    ingested(archive, write_trial(tmp_path / "inbox" / "bad"))
    assert not archive.catalog().refused


def test_a_faulty_correction_leaves_the_trial_as_it_was(archive, tmp_path):
    trial = ingested(archive, write_trial(tmp_path / "t"))
    assert faults(ingest_one(archive, write_trial(tmp_path / "t", runs=[])))
    assert current(archive, "t") == trial


def test_two_trials_of_one_id_are_both_refused_every_time(archive, tmp_path):
    write_trial(tmp_path / "inbox" / "a", **SAME_ID)
    write_trial(tmp_path / "inbox" / "b", OTHER, **SAME_ID)
    for _ in range(2):
        a, b = ingest(archive, [tmp_path / "inbox"], from_inbox=True)
        assert faults(a)["trial_id_taken"].startswith("b also uses")
        assert faults(b)["trial_id_taken"].startswith("a also uses")
    assert not archive.catalog().trials


def test_two_copies_of_one_trial_make_one_revision(archive, tmp_path):
    folders = [write_trial(tmp_path / name, **SAME_ID) for name in "ab"]
    assert statuses(ingest(archive, folders)) == {"a": "ingested", "b": "unchanged"}
    assert len(archive.catalog().trials["t"].revisions) == 1


def test_a_copied_id_does_not_replace_a_trial_without_a_word(archive, tmp_path):
    ingested(archive, a := write_trial(tmp_path / "a", **SAME_ID))
    b = write_trial(tmp_path / "b", OTHER, **SAME_ID)
    assert statuses(ingest(archive, [a, b])) == {"a": "unchanged", "b": "refused"}
    assert (
        "was ingested from a" in faults(ingest_one(archive, b, from_inbox=True))["trial_id_taken"]
    )
    assert codes(ingest_one(archive, b)) == ["trial_replaced"]


def test_a_recording_may_be_replaced_in_its_own_folder_in_an_inbox(archive, tmp_path):
    ingested(archive, write_trial(tmp_path / "t"))
    assert (
        ingest_one(archive, write_trial(tmp_path / "t", OTHER), from_inbox=True).status == "revised"
    )


def test_an_id_of_another_craft_is_refused(archive, tmp_path):
    ingested(archive, write_trial(tmp_path / "t"))
    other = write_trial(tmp_path / "u", craft={"id": "ship"}, **SAME_ID)
    assert "'boat'" in faults(ingest_one(archive, other))["trial_id_taken"]


@pytest.mark.parametrize("from_inbox", [True, False])
def test_a_correction_beside_the_old_delivery_stays_in_force(archive, tmp_path, from_inbox):
    ingested(archive, write_trial(tmp_path / "inbox" / "old", **SAME_ID))
    write_trial(tmp_path / "inbox" / "new", **CORRECTED)
    for expected in ("revised", "unchanged", "unchanged"):
        done = ingest(archive, [tmp_path / "inbox"], from_inbox=from_inbox)
        assert statuses(done) == {"new": expected, "old": "unchanged"}
        assert current(archive, "t").runs[0].conditions.hs_m == pytest.approx(0.9144)


def test_only_a_deliberate_ingest_goes_back_to_an_earlier_revision(archive, tmp_path):
    first = ingested(archive, old := write_trial(tmp_path / "old", **SAME_ID))
    second = ingested(archive, write_trial(tmp_path / "new", **CORRECTED))
    assert codes(ingest_one(archive, old, from_inbox=True)) == ["superseded"]
    assert current(archive, "t") == second
    assert ingested(archive, old) == first


def test_a_withdrawn_trial_comes_back_only_with_a_correction(archive, tmp_path):
    ingested(archive, write_trial(tmp_path / "t"))
    set_withdrawn(archive, "t", True)
    assert codes(ingest_one(archive, tmp_path / "t")) == ["trial_withdrawn"]
    assert not archive.catalog().active_trials
    ingested(archive, write_trial(tmp_path / "t", craft={"id": "the right boat"}))
    assert archive.catalog().active_trials["t"].craft_id == "the right boat"


def test_a_delivery_waits_until_it_has_settled(archive, tmp_path):
    folder = write_trial(tmp_path / "t")
    os.utime(folder / "trial.toml", (0, time.time() - 3600))
    waiting = ingest_one(archive, folder, settle_s=600)
    assert waiting.status == "waiting"
    assert "run.csv" in waiting.findings[0].message
    assert not list(archive.store.list("originals"))
    os.utime(folder / "run.csv", (0, time.time() - 3600))
    assert ingest_one(archive, folder, settle_s=600).status == "ingested"


@pytest.mark.parametrize("step", ["keep_members", "read_trial"])
def test_a_file_that_grows_while_it_is_read_waits(archive, tmp_path, monkeypatch, step):
    folder, real = write_trial(tmp_path / "t"), getattr(reader, step)

    def after_more_arrives(*arguments, **options):
        (folder / "run.csv").write_text(CLEAN + "40,1\n")
        return real(*arguments, **options)

    monkeypatch.setattr(reader, step, after_more_arrives)
    assert ingest_one(archive, folder).status == "waiting"
    assert not archive.catalog().trials
    for stored in archive.store.list("originals"):
        assert stored.name.endswith(hashlib.sha256(archive.store.read(stored.name)).hexdigest())


def test_a_log_that_grows_in_the_folder_holds_up_nothing(archive, tmp_path):
    runs = [{"id": 1, "end": "9 s"}, {"id": 2, "start": "9 s"}]
    folder, shown = write_trial(tmp_path / "t", runs=runs, recording={"file": "run.csv"}), []

    def progress(*state):
        shown.append(state)
        (folder / "ingest.log").write_text(str(shown))

    assert statuses(ingest(archive, [folder], progress)) == {"t": "ingested"}
    assert {("Reading runs", 1, 2), ("Ingesting", 1, 1)} < set(shown)


def test_restore_rebuilds_a_record_and_its_signals(archive, tmp_path):
    trial = ingested(archive, write_trial(tmp_path / "t"))
    shutil.rmtree(tmp_path / "t")
    (signal,), revision = trial.signals, archive.catalog().trials["t"].current
    archive.store.write(signal_object(signal), b"rot")
    archive.store.write(trial_object(revision.id), b"rot")
    restore(archive, revision)
    assert current(archive, "t") == trial
    assert is_sound(archive.store, signal)


def test_a_damaged_original_is_never_parsed_and_a_new_delivery_mends_it(archive, tmp_path):
    trial = ingested(archive, write_trial(tmp_path / "t"))
    (signal,), original = trial.signals, original_object(trial.files["run.csv"])
    archive.store.write(original, OTHER["run.csv"].encode())
    archive.store.write(signal_object(signal), b"rot")
    with pytest.raises(CorruptObjectError, match=r"the original of run\.csv"):
        restore(archive, archive.catalog().trials["t"].current)
    assert ingest_one(archive, tmp_path / "t", repair=True).status == "unchanged"
    assert archive.store.read(original) == CLEAN.encode()
    assert is_sound(archive.store, signal)


def test_a_fault_of_the_store_is_raised_and_blames_no_trial(archive, tmp_path):
    archive.store.write("signals", b"a file where a folder should be")
    with pytest.raises(StorageError):
        ingest(archive, [write_trial(tmp_path / "t")])
    assert not archive.catalog().refused


def test_a_check_finds_what_ingest_would_and_writes_nothing(tmp_path):
    write_trial(tmp_path / "good")
    write_trial(tmp_path / "bad", {})
    before = sorted(tmp_path.rglob("*"))
    bad, good = check([tmp_path])
    assert (list(faults(bad)), good.status, good.n_runs) == (["file_missing"], "ready", 1)
    assert sorted(tmp_path.rglob("*")) == before


def test_deliveries_are_found_at_any_depth_and_once(tmp_path):
    for name in ("2024/a", "2024/may/b", ".hidden/c", "__MACOSX/d"):
        write_trial(tmp_path / name, {})
    for name in ("e.ZIP", "f.tar.gz", "g.zip.part", "notes.txt", "h/run.csv", "h/photos/1.jpg"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    new_archive(tmp_path / "archive")
    (tmp_path / "empty").mkdir()
    found = find_deliveries([tmp_path, tmp_path / "2024/a/trial.toml", tmp_path / "lost"])
    names = ["2024/a", "2024/may/b", "e.ZIP", "f.tar.gz", "h", "lost"]
    assert found == [tmp_path / name for name in names]
    assert find_deliveries([tmp_path / "h"], inbox=True) == [tmp_path / "h" / "photos"]


def test_an_archive_inside_the_trial_is_no_part_of_it(tmp_path):
    folder = write_trial(tmp_path / "t")
    archive = new_archive(folder / "slamline-archive")
    assert set(ingested(archive, folder).files) == {"trial.toml", "run.csv"}
