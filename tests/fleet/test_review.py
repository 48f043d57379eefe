"""What is new in a snapshot."""

import numpy as np
import pytest

from slamline.analysis.trends.published import PUBLISHED
from slamline.archive.snapshots import find_snapshot
from slamline.fleet.review import review
from slamline.processing.process import process
from tests.support.archives import Signal, add_trial, new_archive, stored_run
from tests.support.fleets import add_reported_craft
from tests.support.reference import slam_train
from tests.support.small_fleet import PEAKS_ONLY


def reviewed(archive):
    process(archive, PEAKS_ONLY)
    return review(archive, find_snapshot(archive))


def test_equations_are_compared_where_they_moved_most(tmp_path):
    archive = new_archive(tmp_path)
    for category in "AB":
        add_reported_craft(archive, category, category)
    first = reviewed(archive).equations
    assert {(each.category, each.before) for each in first} == {("A", None), ("B", None)}
    add_reported_craft(archive, "A", factor=1.2)
    moved = {(each.category, each.statistic): each for each in reviewed(archive).equations}
    assert set(moved) == {("A", name) for name in PUBLISHED["A"].equations}
    change = moved["A", "a_1_10"]
    truth = PUBLISHED["A"].equations["a_1_10"].at(change.speed_kn, change.hs_ft)
    assert (change.speed_kn, change.hs_ft) == pytest.approx((38, 3.7), rel=0.01)
    assert (change.before, change.after) == pytest.approx((truth, 1.2 * truth), rel=1e-3)


def test_only_new_problems_are_listed(tmp_path):
    archive = new_archive(tmp_path)
    for seed, trial in enumerate(("may", "june")):
        values = slam_train(100, 120, seed)
        clipped = Signal(np.minimum(values, np.quantile(values, 0.99)), 100)
        add_trial(archive, [stored_run(archive, "r1", {"z": clipped})], trial)
        found = reviewed(archive)
        assert {row["trial_id"] for row in found.problems} - {None} == {trial}
        assert found.problems[0]["unfit"]
        assert "clip" in found.problems[0]["code"]
        assert found.n_problems == len(found.problems)
