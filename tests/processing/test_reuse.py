"""What is computed again after a change, and what is not."""

import shutil

import pytest

from slamline.archive.archive import Archive
from slamline.fleet.connection import connect
from slamline.processing import plan
from slamline.processing.process import process
from slamline.schemas.method import Method
from slamline.stages.motion import peaks
from slamline.upkeep.withdrawal import set_withdrawn
from tests.support import reference
from tests.support.archives import Signal, add_trial, new_archive, query, stored_run

RUN_STAGES = {"stages": {"only": ["peaks", "spectrum"], "skip": ["quality"]}}


def method(name="default", **sections):
    return Method(name, {**RUN_STAGES, **sections})


def add(archive, trial_id, seeds, craft="boat", hs_m=1.0):
    signals = {seed: {"z": Signal(reference.slam_train(100, 30, seed), 100)} for seed in seeds}
    runs = [stored_run(archive, f"r{seed}", signals[seed], hs_m=hs_m) for seed in seeds]
    add_trial(archive, runs, trial_id, {"id": craft})


def counts(outcome):
    return outcome.computed, outcome.reused, outcome.failed


def rows(archive, sql, **which):
    return query(connect(archive.location, **which), sql)


@pytest.fixture(scope="module")
def processed(tmp_path_factory):
    """Four runs, each through three stages."""
    archive = new_archive(tmp_path_factory.mktemp("reuse") / "it's [a] *place*=?")
    add(archive, "a", [1, 2])
    add(archive, "b", [3, 4])
    assert counts(process(archive, method())) == (12, 0, 0)
    return archive


@pytest.fixture
def archive(processed, tmp_path):
    return Archive.open(shutil.copytree(processed.location, tmp_path / "it's [a] *place*=?"))


def test_a_second_run_computes_and_publishes_nothing(archive):
    first, second = process(archive, method()), process(archive, method())
    assert counts(second) == (0, 12, 0)
    assert first.snapshot == second.snapshot


@pytest.mark.parametrize(
    ("change", "computed"),
    [
        ({"peaks": {"spacing": "0.4 s"}}, 4),
        ({"spectrum": {"window": "10 s"}}, 4),
        ({"decomposition": {"cutoff": "15 Hz"}}, 8),
        ({"decomposition": {"cutoff": "0.01 kHz"}}, 0),
    ],
)
def test_a_change_recomputes_its_stage_and_those_after_it(archive, change, computed):
    assert counts(process(archive, method(**change))) == (computed, 12 - computed, 0)
    assert counts(process(archive, method())) == (0, 12, 0)


def test_correcting_a_wave_height_redoes_no_signal_processing(archive):
    before = process(archive, method()).snapshot
    add(archive, "a", [1, 2], hs_m=2.0)
    assert counts(process(archive, method())) == (0, 12, 0)
    heights = "SELECT DISTINCT hs_m FROM run_stats WHERE trial_id = 'a'"
    assert rows(archive, heights) == [{"hs_m": 2.0}]
    assert rows(archive, heights, snapshot=before) == [{"hs_m": 1.0}]


def test_a_withdrawn_trial_leaves_new_snapshots_only(archive):
    before = process(archive, method()).snapshot
    set_withdrawn(archive, "a", True)
    assert counts(process(archive, method())) == (0, 6, 0)
    trials = "SELECT count(DISTINCT trial_id) AS n FROM peaks"
    assert (rows(archive, trials), rows(archive, trials, snapshot=before)) == (
        [{"n": 1}],
        [{"n": 2}],
    )


def test_an_experiment_does_not_disturb_the_default(archive):
    before = rows(archive, "FROM peak_stats")
    process(archive, method("../O'Neil", decomposition={"cutoff": "4 Hz"}))
    assert rows(archive, "FROM peak_stats") == before
    softer = rows(archive, "FROM peak_stats", method="../O'Neil")
    assert all(new["a_max"] < old["a_max"] for new, old in zip(softer, before, strict=True))


def test_a_copy_works_where_it_is_put(archive, tmp_path):
    before = rows(archive, "FROM run_stats")
    copy = Archive.open(shutil.move(archive.location, tmp_path / "moved"))
    assert counts(process(copy, method())) == (0, 12, 0)
    assert rows(copy, "FROM run_stats") == before


def test_the_tables_do_not_depend_on_how_work_is_divided(tmp_path, monkeypatch):
    def tables(folder):
        archive = new_archive(folder)
        for seed in range(6):
            add(archive, f"t{seed}", [seed], craft=f"c{seed % 2}")
            if folder.name == "divided":
                process(archive, Method())
        process(archive, Method())
        names = ("craft", "runs", "peaks", "peak_stats", "long_term", "results", "problems")
        return [rows(archive, f"FROM {name} ORDER BY ALL") for name in names]

    whole = tables(tmp_path / "whole")
    monkeypatch.setattr(plan, "_PARTITION_SIZE", 2)
    monkeypatch.setattr(plan, "_BATCH_CHANNELS", 1)
    assert tables(tmp_path / "divided") == whole


def test_a_failing_item_is_a_problem_and_is_tried_again(archive, monkeypatch):
    add(archive, "c", [5])
    with monkeypatch.context() as patch:
        patch.setattr(peaks, "count_peaks", lambda *_: 1 / 0)
        assert counts(process(archive, method())) == (2, 12, 1)
    [problem] = rows(archive, "FROM problems WHERE severity = 'error'")
    assert (problem["trial_id"], problem["run_id"], problem["code"]) == ("c", "r5", "stage_failed")
    assert "division by zero" in problem["message"]
    assert len(rows(archive, "FROM peak_stats")) == 4
    assert counts(process(archive, method())) == (1, 14, 0)
    assert len(rows(archive, "FROM peak_stats")) == 5
