"""The impact, vibration, exposure and shock stages, on simulated records whose truth is known."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from slamline.analysis.motion.shock_spectrum import shock_response_spectrum
from slamline.schemas.records.source import Segment
from tests.support import reference
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run
from tests.support.gauges import rides
from tests.support.impact_scores import column, landings, matched, score, simulated, three_channels

G = 9.80665
STAGES = ["impacts", "vibration", "spinal_dose", "shock_spectrum"]
RECORD, FAST = simulated(), simulated(3, 25_000.0, 24)
TIME_S = np.arange(12_001) / 200


def sine(amplitude, hz):
    return amplitude * np.cos(2 * np.pi * hz * TIME_S)


def runs():
    values, channels = RECORD.recorded_g, three_channels(RECORD)
    pieces = [(0, 12_000, 0), (12_000, 1000, 100), (13_000, 23_000, 200)]
    segments = [Segment(first=f, count=n, rate_hz=200, start_s=s) for f, n, s in pieces]
    return {
        "clean": channels,
        "pitch reversed": three_channels(RECORD, pitch_sign=-1),
        "no pitch": {name: channels[name] for name in "zx"},
        "dead pitch": {**channels, "pitch": replace(channels["pitch"], values=0 * values)},
        "bow": {**channels, "z": Signal(values, 200, location="bow")},
        "fast": {"z": Signal(FAST.recorded_g.astype(np.float32), 25_000)},
        "gaps": {"z": Signal(values, 200, segments=tuple(segments))},
        "no axis": {"z": Signal(values, 200, axis=None)},
        "zero shift": {"z": Signal(values + 0.2 * (np.arange(36_000) > 18_000), 200)},
        "100 Hz": {"z": Signal(simulated(rate_hz=100.0, duration_s=30).recorded_g, 100)},
        "slow": {"z": Signal(values[::20], 10)},
        "short": {"z": Signal(values[:1000], 200)},
        "dead": {"z": Signal(np.ones(4000), 200)},
        "sines": {"z": Signal(1 + sine(1, 1) + sine(0.5, 40), 200)},
        "swell": {"z": Signal(sine(0.2, 0.15), 200)},
        "5 Hz": {"z": Signal(1 + sine(0.5, 5), 200), "y": Signal(sine(0.5, 1), 200, axis="y")},
    }


@pytest.fixture(scope="module")
def connection(tmp_path_factory):
    archive = new_archive(tmp_path_factory.mktemp("impacts") / "archive")
    add_trial(archive, [stored_run(archive, name, signals) for name, signals in runs().items()])
    return publish(archive, STAGES, exposure={"daily_exposure": "2 h"})


def rows(connection, table, run, channel="z"):
    return query(connection, f"FROM {table} WHERE run_id = ? AND channel = ?", run, channel)


def findings(connection, run):
    own = {"velocity", "exposure", *STAGES}
    return sorted(r["code"] for r in rows(connection, "problems", run) if r["stage"] in own)


def test_scores_against_the_truth_at_100_hz(tmp_path):
    scores = score(tmp_path, 100.0, seeds=range(20, 22))
    errors = scores["error"][(scores["peak_g"] > 2) & ~scores["near_edge"]]
    assert len(errors) > 75
    assert np.mean(np.abs(errors) <= 0.05) >= 0.9
    for kind in ("alpha", "bravo", "charlie"):
        total = sum(n for (true, _), n in scores["types"].items() if true == kind)
        assert scores["types"][kind, kind] >= 0.95 * total > 30


@pytest.mark.parametrize(("run", "record"), [("clean", RECORD), ("fast", FAST)], ids=["200", "25k"])
def test_each_measure_of_the_large_slams(connection, run, record):
    slams, large = record.slams, record.slams.peak_g > 2
    found = matched(connection, run, slams)
    time_s = np.arange(len(record.recorded_g)) / record.rate_hz
    centred = record.recorded_g - record.recorded_g.mean()
    raw = np.array([centred[np.abs(time_s - t) < 0.2].max() for t in slams.peak_time_s])
    expected = {
        "peak_g": (slams.peak_g, 0.07),
        "unfiltered_peak_g": (raw, 1e-3),
        "delta_v_m_s": (slams.delta_v_m_s, 0.05),
        "duration_s": (slams.duration_s, 0.12),
        "half_sine_duration_s": (slams.duration_s, 0.08),
        "rise_time_s": (slams.duration_s / 2, 0.3),
        "equivalent_static_g": (slams.peak_g * 2 / np.pi, 0.07),
        "drop_height_m": (slams.delta_v_m_s**2 / (2 * G), 0.1),
    }
    for name, (truth, tolerance) in expected.items():
        assert column(found, name)[large] == pytest.approx(truth[large], rel=tolerance), name


def test_free_fall_is_timed(connection):
    slams, falling = RECORD.slams, RECORD.rigid_body_g < -0.99
    starts = np.round(200 * np.concatenate([[0], slams.end_s[:-1]])).astype(int)
    found = column(matched(connection, "clean", slams), "free_fall_s")
    truth = np.add.reduceat(falling, starts) / 200
    assert truth.max() > 0.5
    assert found == pytest.approx(truth, abs=0.07)


def test_the_sign_of_pitch_does_not_matter(connection):
    for run in ("clean", "pitch reversed"):
        found = [row["slam_type"] for row in matched(connection, run, RECORD.slams)]
        assert found == RECORD.slams.slam_type.tolist()


@pytest.mark.parametrize("run", ["no pitch", "dead pitch", "bow"])
def test_without_both_companions_only_free_fall_is_told(connection, run):
    found = [row["slam_type"] for row in matched(connection, run, RECORD.slams)]
    expected = np.where(RECORD.slams.slam_type == "charlie", "no_free_fall", "free_fall")
    assert found == expected.tolist()


def test_velocity_statistics(connection):
    (row,) = rows(connection, "velocity_stats", "clean")
    truth = np.sort(RECORD.slams.delta_v_m_s)[::-1]
    assert row["n_peaks"] == len(truth)
    found = [row[f"v_{name}_m_s"] for name in ("rms", "max", "1_100", "1_10", "1_3", "mean")]
    means = [truth[:n].mean() for n in (1, 1, 11, 38, 116)]
    assert found == pytest.approx([RECORD.velocity_m_s.std(), *means], rel=0.015)
    assert findings(connection, "clean") == []


def test_the_drop_test_is_that_of_the_tallest_slam(connection):
    (row,), slams = rows(connection, "drop_tests", "clean"), RECORD.slams
    worst = slams.peak_g.argmax()
    heights = slams.delta_v_m_s**2 / (2 * G)
    names = ("peak_g", "pulse_duration_s", "drop_height_m", "drop_height_ft", "max_drop_height_m")
    expected = (
        slams.peak_g[worst],
        slams.duration_s[worst],
        heights[worst],
        heights[worst] / 0.3048,
    )
    assert [row[name] for name in names] == pytest.approx([*expected, heights.max()], rel=0.05)


def test_nothing_is_integrated_across_a_gap_or_over_a_short_stretch(connection):
    found = rows(connection, "impacts", "gaps")
    assert len(found) == len(rows(connection, "peaks", "gaps"))
    stub = [row for row in found if 100 <= row["time_s"] < 105]
    assert stub
    assert all(row["delta_v_m_s"] is None and row["near_edge"] for row in stub)
    later = replace(RECORD.slams, onset_s=RECORD.slams.onset_s + 135)
    after, inside = (
        matched(connection, "gaps", later),
        (later.onset_s > 211) & (later.onset_s < 304),
    )
    assert column(after, "delta_v_m_s")[inside] == pytest.approx(
        later.delta_v_m_s[inside], rel=0.05
    )
    assert not column(after, "near_edge")[inside].any()


def test_a_shift_of_zero_is_warned_of_and_kept_out_of_fits(connection):
    assert findings(connection, "zero shift") == ["velocity_drift"]
    assert not any(row["fit_for_use"] for row in rows(connection, "impacts", "zero shift"))


def test_a_swell_is_not_taken_for_a_slam_or_for_drift(connection):
    assert findings(connection, "swell") == ["not_a_slam"]


def test_an_unknown_axis_and_a_cut_band_are_said(connection):
    assert findings(connection, "no axis") == ["axis_assumed", "axis_assumed"]
    assert findings(connection, "100 Hz") == ["exposure_band_cut"]
    assert rows(connection, "exposure", "100 Hz")[0]["bandwidth_hz"] == 50


@pytest.mark.parametrize(
    ("run", "channel", "stages", "reason"),
    [
        ("slow", "z", "velocity impacts vibration exposure spinal_dose", "too slow"),
        ("short", "z", "velocity impacts exposure spinal_dose", "too short"),
        ("dead", "z", "velocity impacts vibration exposure spinal_dose shock_spectrum", "never"),
        ("clean", "x", "velocity impacts spinal_dose", "not vertical"),
        ("clean", "pitch", "velocity impacts vibration exposure shock_spectrum", "applies to"),
    ],
)
def test_what_does_not_apply_is_skipped_with_a_reason(connection, run, channel, stages, reason):
    results = {row["stage"]: row for row in rows(connection, "results", run, channel)}
    for stage in stages.split():
        assert results[stage]["status"] == "skipped"
        assert reason in results[stage]["reason"]


def test_vibration_on_a_large_heave(connection):
    (row,) = rows(connection, "vibration_stats", "sines")
    amplitude_m = 0.5 * G / (2 * np.pi * 40) ** 2
    assert (row["rms_g"], row["peak_g"]) == pytest.approx((0.5 / 2**0.5, 0.5), rel=0.03)
    assert row["displacement_rms_m"] == pytest.approx(amplitude_m / 2**0.5, rel=0.01)
    assert row["displacement_peak_m"] == pytest.approx(amplitude_m, rel=0.1)
    assert row["frequencies_hz"] == [row["dominant_hz"]] == [40]


def test_vibration_is_that_of_the_full_rate(connection):
    (row,), values = rows(connection, "vibration_stats", "fast"), FAST.recorded_g
    rest = values - values.mean() - reference.rigid_body(values, 25_000)
    assert (row["rms_g"], row["peak_g"]) == pytest.approx((rest.std(), abs(rest).max()), rel=5e-3)
    assert sorted(row["frequencies_hz"]) == pytest.approx([26, 55], abs=1.5)


def test_exposure_of_a_horizontal_sine(connection):
    (row,) = rows(connection, "exposure", "5 Hz", "y")
    amplitude = 0.5 * G * 1.011
    rms, vdv = amplitude / 2**0.5, amplitude * (3 / 8 * 60) ** 0.25
    expected = {
        "weighted_rms_m_s2": rms,
        "crest_factor": 2**0.5,
        "vdv_m_s1_75": vdv,
        "run_a8_m_s2": 1.4 * rms * (60 / 28_800) ** 0.5,
        "a8_m_s2": 1.4 * rms / 2,
        "daily_vdv_m_s1_75": 1.4 * vdv * 120**0.25,
        "action_by_a8_h": 8 * (0.5 / (1.4 * rms)) ** 2,
        "limit_by_a8_h": 8 * (1.15 / (1.4 * rms)) ** 2,
        "action_by_vdv_h": (9.1 / (1.4 * vdv)) ** 4 / 60,
        "limit_by_vdv_h": (21 / (1.4 * vdv)) ** 4 / 60,
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=5e-3)
    assert row["weighting"] == "Wd"


def test_exposure_takes_what_the_low_pass_would_remove(connection):
    (row,) = rows(connection, "exposure", "sines")
    # Wk is 0.4825 at 1 Hz, and 0.314 at 40 Hz.
    expected = G * np.hypot(0.4825, 0.5 * 0.314) / 2**0.5
    assert row["weighted_rms_m_s2"] == pytest.approx(expected, rel=5e-3)


def test_spinal_dose_of_a_vertical_sine(connection):
    male, female = rows(connection, "spinal_dose", "5 Hz")
    daily = 1.07 * 0.5 * G * 1.5425 * (5 * 7200) ** (1 / 6)
    strength = 6.75 - 0.052 * np.arange(20, 40) - 9.81 * 0.029
    stress = (120 * np.sum((0.029 * daily / strength) ** 6)) ** (1 / 6)
    assert (male["daily_dose_m_s2"], male["stress_variable"]) == pytest.approx(
        (daily, stress), rel=5e-3
    )
    assert male["injury_risk"] == pytest.approx(1 - np.exp(-((stress / 1.613) ** 2.799)), rel=0.02)
    # R is 0.72 at a risk of one in ten.
    assert male["risk_10_pct_h"] == pytest.approx(2 * (0.722 / stress) ** 6, rel=0.03)
    assert female["injury_risk"] > male["injury_risk"]


def test_the_shock_spectrum_of_a_decimated_record_is_that_of_the_full_rate(connection):
    found, values = rows(connection, "shock_spectra", "fast"), FAST.recorded_g
    frequency_hz = column(found, "frequency_hz")
    assert frequency_hz[[0, 20, -1]] == pytest.approx([1, 10, 100])
    expected = shock_response_spectrum(values - values.mean(), 25_000, frequency_hz[::4]).peak
    assert column(found, "peak_g")[::4] == pytest.approx(expected, rel=0.02)


def test_the_shock_spectrum_ends_where_the_record_does(connection):
    assert 3.5 < column(rows(connection, "shock_spectra", "slow"), "frequency_hz").max() <= 4


def test_stern_first_landings_of_the_physical_model_get_their_type_fall_and_speed(tmp_path):
    found = landings(tmp_path, rides()[:1])
    types = Counter((each["truth"], each["slam_type"]) for each in found)
    n_stern_first = sum(each["truth"] == "stern first" for each in found)
    assert types["stern first", "alpha"] >= 0.9 * n_stern_first > 10
    assert types["flat or bow first", "bravo"] > 3
    assert types["flat or bow first", "alpha"] == 0
    assert all(column(found, "free_fall_s") >= 0.9 * column(found, "airborne_s"))
    assert column(found, "delta_v_m_s") == pytest.approx(
        column(found, "true_delta_v_m_s"), rel=0.05
    )
