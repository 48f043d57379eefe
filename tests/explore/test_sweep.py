"""How the results depend on one setting."""

import json

import numpy as np
import pytest

from slamline.analysis.trends.published import PUBLISHED
from slamline.archive.snapshots import snapshot_ids
from slamline.common.errors import InputError
from slamline.explore.partial import select_trials
from slamline.explore.sweep import run_sweep, variants
from slamline.processing.methods import methods_in_use
from slamline.processing.process import process
from slamline.schemas.method import Method
from tests.report.pages import figure_of, unpacked
from tests.support.archives import Signal, add_trial, new_archive, stored_run
from tests.support.fleets import GRID, WEIGHTS
from tests.support.small_fleet import PEAKS_ONLY


def two_tones(amplitude_g):
    """Peaks of this height each second, of which a fifth is at 7 Hz."""
    phase = 2 * np.pi * np.arange(4001) / 100
    return Signal(amplitude_g * (0.8 * np.cos(phase) + 0.2 * np.cos(7 * phase)), 100)


def test_a_sweep_shows_what_a_low_cutoff_costs_and_publishes_nothing(tmp_path, invoke):
    archive, equation = new_archive(tmp_path / "slamline-archive"), PUBLISHED["A"].equations
    for number in range(2):
        runs = []
        for speed_kn, hs_ft in GRID["A"][number::2]:
            signal = two_tones(equation["a_1_10"].at(speed_kn, hs_ft))
            conditions = {"speed_kn": speed_kn, "hs_m": 0.3048 * hs_ft, "heading": "head"}
            runs.append(stored_run(archive, f"r{len(runs)}", {"z": signal}, **conditions))
        add_trial(archive, runs, f"t{number}", {"id": f"c{number}", "weight": WEIGHTS["A"]})
    line = "sweep", "decomposition.cutoff", "15 Hz", "5 Hz", "--speed", "30 kn"
    rows = json.loads(invoke(*line, "--plot", "sweep.html", "--format", "json").stdout)
    found = {(row["subject"], row["value"]): row for row in rows if row["statistic"] == "a_1_10"}
    for subject in ("lcg z", "Category A"):
        changes = [found[subject, value]["change_pct"] for value in ("5 Hz", "10 Hz", "15 Hz")]
        assert changes == pytest.approx([-20, 0, 0], abs=1)
    predicted = found["Category A", "10 Hz"]
    assert (predicted["speed_kn"], predicted["hs_ft"]) == (30, 3)
    assert predicted["result"] == pytest.approx(equation["a_1_10"].at(30, 3), rel=0.03)
    drawn = figure_of(tmp_path / "sweep.html", "Category A")["data"][0]
    assert unpacked(drawn["x"]).tolist() == [5, 10, 15]
    assert unpacked(drawn["y"]) == pytest.approx([-20, 0, 0], abs=1)
    assert (snapshot_ids(archive), methods_in_use(archive)) == ([], ["default"])
    swept = Method("m", PEAKS_ONLY.changes | {"decomposition": {"cutoff": "5 Hz"}})
    assert process(archive, swept).computed == 0


def test_a_sweep_of_one_location_on_one_trial_counts_the_runs_that_it_leaves_out(tmp_path):
    archive, seat = new_archive(tmp_path), two_tones(1)
    seat.location, slow = "seat", Signal(seat.values[::2], 50, location="seat")
    runs = [stored_run(archive, "r", {"z": two_tones(1.1), "s": seat})]
    add_trial(archive, [*runs, stored_run(archive, "slow", {"s": slow})], "t")
    part = select_trials(archive.catalog(), ["t"], [])
    setting = "decomposition.locations.seat.cutoff"
    found = run_sweep(archive, Method(), setting, ["5 Hz", "25 Hz"], part)
    assert found.values == ["unset", "5 Hz", "25 Hz"]
    at_5_hz = [row for row in found.rows if (row["place"], row["statistic"]) == (1, "a_1_3")]
    assert [(row["subject"], row["n_runs"], row["change_pct"]) for row in at_5_hz] == [
        ("lcg z", 1, 0),
        ("seat z", 1, pytest.approx(-20, abs=1)),
    ]
    assert "1 channel(s) of runs" in found.cautions[0]
    assert "only part of the fleet" in found.notes[-1]


@pytest.mark.parametrize(
    ("setting", "values", "message"),
    [
        ("cutoff", ["5 Hz"], "such as decomposition.cutoff"),
        ("decomposition.cutof", ["5 Hz"], "did you mean 'cutoff'"),
        ("decomposition.cutoff", ["5 Hz", "15"], "needs a unit"),
        ("decomposition.cutoff", ["0.01 kHz"], "other than the method's own"),
        ("impacts.edge", ["1 s", "2 s"], "does not affect"),
    ],
)
def test_a_sweep_is_checked_before_it_starts(setting, values, message):
    with pytest.raises(InputError, match=message):
        variants(Method(), setting, values)
