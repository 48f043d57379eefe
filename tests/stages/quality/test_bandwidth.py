"""AC-coupled gauges and slow loggers on a simulated hull."""

import re

import numpy as np
import pytest

from slamline.schemas.records.source import HighPass
from slamline.stages.quality.bandwidth import CHECK_BANDWIDTH
from tests.support.archives import Signal, query
from tests.support.gauges import (
    ac_coupled,
    findings_of,
    problems,
    processed,
    rides,
    ship_motion_g,
    write_run,
)
from tests.support.impact_scores import simulated

FILTERS = [(0.16, 1), (0.5, 1), (1, 1), (0.5, 2)]


def check(archive, values, rate_hz=100, **fields):
    found = findings_of(CHECK_BANDWIDTH, archive, {"z": Signal(values, rate_hz, **fields)})
    return {code: finding for (_, code), finding in found.items()}


def sampled(values, rate_hz):
    return np.interp(np.arange(0, len(values) - 1, 100 / rate_hz), range(len(values)), values)


@pytest.mark.parametrize(("corner_hz", "order"), FILTERS)
def test_a_high_pass_is_found_with_its_corner_and_order(archive, corner_hz, order):
    for values in (rides()[0].cg_z_g, simulated(rate_hz=100.0).recorded_g):
        finding = check(archive, ac_coupled(values, 100, corner_hz, order))["ac_coupled"]
        found_hz = float(re.search('high_pass = "(.+) Hz"', finding.message)[1])
        assert found_hz == pytest.approx(corner_hz, rel=0.3)
        assert ("high_pass_order = 2" in finding.message) == (order == 2)
        assert finding.unfit


@pytest.mark.parametrize("gain", [0.7, 1, 1.2])
def test_a_record_whose_mean_was_removed_is_not_ac_coupled(archive, gain):
    for values in (ride.vertical_g(forward_m) for ride in rides() for forward_m in (-3, 0, 4)):
        assert check(archive, gain * (values - values.mean())) == {}


def test_a_stated_high_pass_that_the_record_contradicts_is_warned_of(archive):
    values = ac_coupled(rides()[0].cg_z_g, 100, 1)
    assert "ac_coupled" in check(archive, values, high_pass=HighPass(corner_hz=0.1))


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    root, true = tmp_path_factory.mktemp("coupled"), rides()[0].cg_z_g
    noise = np.random.default_rng(0).normal(0.02, 0.01, len(true))
    window = {"start": "30 s"}
    folders = [write_run(root / "true", 100, {"z": true}, run=window)]
    for corner_hz, order in FILTERS:
        keys = {"z": {"high_pass": f"{corner_hz} Hz", "high_pass_order": order}}
        signals = {"z": ac_coupled(true, 100, corner_hz, order) + noise}
        folders.append(write_run(root / f"{corner_hz}-{order}", 100, signals, keys, window))
    # Each has its own offset, or it would be a duplicate recording.
    signals = [{"z": ac_coupled(true, 100, 0.5) + noise + n / 1000} for n in (1, 2, 3)]
    model = {"run": {"start": "10 s"}, "trial": {"scale": 9}}
    folders += [
        write_run(root / "unstated", 100, signals[0], run=window),
        write_run(root / "model", 300, signals[1], {"z": {"high_pass": "1.5 Hz"}}, **model),
        write_run(root / "unstated model", 300, signals[2], **model),
    ]
    return processed(root, folders, ["impacts"])


def results(tables, trial):
    sql = """
        SELECT v_1_10_m_s, v_rms_m_s, max_drop_height_m ** 0.5, drop_tests.fit_for_use
        FROM velocity_stats JOIN drop_tests USING (trial_id) WHERE trial_id = ?
    """
    return tables.execute(sql, [trial]).fetchone()


@pytest.mark.parametrize("trial", [*(f"{hz}-{order}" for hz, order in FILTERS), "model"])
def test_a_stated_high_pass_is_undone_for_velocity_and_drop_height(tables, trial):
    assert results(tables, trial) == pytest.approx(results(tables, "true"), rel=0.05)
    assert problems(tables, trial, "ac_coupled") == []


def test_left_unstated_it_spoils_the_velocity_and_says_what_to_paste(tables):
    v_1_10, *_, fit_for_use = results(tables, "unstated")
    assert v_1_10 < 0.8 * results(tables, "true")[0]
    assert not fit_for_use
    assert '"1.5 Hz"' in problems(tables, "unstated model", "ac_coupled")[0]["message"]


def test_what_the_high_pass_does_to_the_peaks_is_said(tables):
    a_1_10 = {row["trial_id"]: row["a_1_10"] for row in query(tables, "FROM peak_stats")}
    message = problems(tables, "1-1", "high_pass_undone")[0]["message"]
    per_cent, way = re.search(r"(\d+)% (low|high)", message).groups()
    said = int(per_cent) / (100 if way == "high" else -100)
    assert said == pytest.approx(a_1_10["1-1"] / a_1_10["true"] - 1, abs=0.03)


@pytest.mark.parametrize("rate_hz", [26, 30, 45])
def test_a_slow_logger_is_unfit_for_slams_but_not_for_waves(archive, rate_hz):
    for ride in rides()[:2]:
        assert check(archive, sampled(ride.cg_z_g, rate_hz), rate_hz)["undersampled"].unfit
    for period_s in (2.5, 8):
        waves = ship_motion_g(np.random.default_rng(0), 300, rate_hz, period_s, rms_g=0.2)
        assert check(archive, waves, rate_hz) == {}


def test_from_50_hz_the_record_is_fit(archive):
    (note,) = check(archive, sampled(rides()[0].cg_z_g, 49.9), 49.9).values()
    assert (note.code, note.severity, note.unfit) == ("rate_marginal", "info", False)


def test_a_models_rate_is_judged_at_full_scale_and_marks_every_axis(tmp_path):
    signals = {"x": sampled(rides()[0].cg_x_g, 30), "z": sampled(rides()[0].cg_z_g, 30)}
    folder = write_run(tmp_path / "t", 120, signals, trial={"scale": 16})
    tables = processed(tmp_path, [folder], ["peaks", "velocity"])
    assert "at 120 Hz (30 Hz at full scale)" in problems(tables, "t", "undersampled")[0]["message"]
    sql = "SELECT fit_for_use FROM peak_stats UNION ALL SELECT fit_for_use FROM velocity_stats"
    assert tables.execute(sql).fetchall() == [(False,)] * 3
