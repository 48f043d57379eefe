"""Structural gauges through the stages and views, on pulses whose sizes and times are known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import find_peaks

from slamline.schemas.manifest.structure import Structure
from slamline.schemas.records.source import Segment
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run

RATE = 25_000
T = np.arange(12 * RATE) / RATE
PEAKS_S = np.array([1.0, 2.2, 3.1, 4.5, 5.5, 7.0, 8.2, 9.4, 10.4]) + 0.00028
SIZES = np.array([300, 500, 420, 900, 350, 700, 380, 800, 330.0])
PANEL = {"width": "0.4 m", "areal_mass": "10.1 kg/m2", "dry_frequency": "373 Hz"}
CURVE = {"stress_range": "90 MPa", "cycles": 2e6, "slope": 3, "modulus": "200 GPa"}


def triangles(sizes=SIZES, delay_s=0.0):
    """Each rises in 2 ms and falls in 80 ms."""
    knots = (PEAKS_S[:, None] + delay_s + [-0.002, 0, 0.08]).ravel()
    return np.interp(T, knots, np.outer(sizes, [0, 1, 0]).ravel())


def gauge(values, quantity="strain", rate=RATE, **fields):
    return Signal(values, rate, quantity, **{"location": None, "axis": None, **fields})


def tables(tmp_path, signals, only, structure=None, scale=1, **sections):
    archive = new_archive(tmp_path)
    run = stored_run(archive, "r1", signals, speed_kn=30)
    add_trial(archive, [run], structure=Structure.model_validate(structure or {}), scale=scale)
    return publish(archive, only, **sections)


def column(connection, sql):
    return [row[0] for row in connection.execute(sql).fetchall()]


def codes(connection, stage):
    return column(connection, f"SELECT code FROM problems WHERE stage = '{stage}' ORDER BY 1")


@pytest.mark.parametrize("sign", [1, -1])
def test_events_and_the_highest_third_on_a_gauge_with_an_offset(tmp_path, sign):
    db = tables(tmp_path, {"s": gauge(55 + sign * triangles())}, ["gauge_events"])
    events = query(db, "FROM panel_slams ORDER BY time_s")
    assert [e["time_s"] for e in events] == pytest.approx(PEAKS_S)
    assert [e["peak"] for e in events] == pytest.approx(SIZES)
    assert [e["rise_time_s"] for e in events] == pytest.approx([0.002] * 9, rel=0.01)
    assert [e["duration_s"] for e in events] == pytest.approx([0.08] * 9, rel=0.01)
    assert [e["peak"] for e in events if e["in_highest_third"]] == pytest.approx([900, 700, 800])
    assert {(e["speed_kn"], e["impact_velocity_m_s"]) for e in events} == {(30, None)}
    [stats] = query(db, "FROM gauge_stats")
    names = "baseline", "sign", "peak_1_3", "peak_1_3_sd", "rms", "percentile_99"
    whole = np.sqrt(np.mean(triangles() ** 2)), np.percentile(triangles(), 99)
    assert [stats[name] for name in names] == pytest.approx([55, sign, 800, 100, *whole])
    [waveform] = query(db, "FROM gauge_waveforms")
    shape = np.interp(waveform["time_s"], [-0.002, 0, 0.08], [0, 1, 0])
    assert waveform["mean"] == pytest.approx(800 * shape, abs=1e-3)
    assert waveform["sd"] == pytest.approx(100 * shape, abs=1e-3)


def test_noisy_events_are_those_of_the_definition_at_the_full_rate(tmp_path):
    values = triangles() + np.random.default_rng(1).normal(0, 10, len(T))
    db = tables(tmp_path, {"s": gauge(values)}, ["gauge_events"], gauge_events={"baseline": "zero"})
    expected, _ = find_peaks(values, values.mean() + values.std(), distance=RATE // 2)
    assert column(db, "SELECT peak FROM gauge_events ORDER BY time_s") == pytest.approx(
        values[expected]
    )


def test_noise_and_a_slow_reversed_gauge_are_named_and_a_dead_one_skipped(tmp_path):
    signals = {
        "noise": gauge(np.random.default_rng(1).normal(size=5000), rate=1000),
        "slow": gauge(-triangles()[::125], "pressure", rate=200),
        "dead": gauge(np.full(5000, 3.0)),
    }
    db = tables(tmp_path, signals, ["gauge_events"])
    assert codes(db, "gauge_events") == ["no_distinct_slams", "pressure_falls", "rise_undersampled"]
    assert query(db, "FROM gauge_stats WHERE channel = 'dead'") == []


def test_motion_is_read_from_each_channel_on_its_own_clock(tmp_path):
    slow = T[::125]
    signals = {
        "s": gauge(triangles()),
        "gps": gauge(20 + np.arange(10.0), "speed", rate=1),
        "roll": gauge(350 + slow / 2, "angle", rate=200, axis="x"),
        "lcg": Signal(np.sin(2 * np.pi * 2 * slow), 200),
        "heave": Signal(slow / 4 - 4, 200, "velocity"),
    }
    panel = {**PANEL, "deadrise": "32 deg", "side": "port", "gauges": ["s"]}
    db = tables(tmp_path, signals, ["event_motion"], {"panels": {"p": panel}})
    first, *_, last = query(db, "FROM panel_slams ORDER BY time_s")
    names = "speed_kn", "roll_deg", "deadrise_deg", "lcg_peak_g", "impact_velocity_m_s"
    assert [first[name] for name in names] == pytest.approx([21, -9.5, 22.5, 1, 3.875], rel=0.01)
    upright_r = 21.0 / 3.875
    flatter = np.tan(np.radians(22.5)) / np.tan(np.radians(32))
    assert first["hydroelastic_r"] == pytest.approx(upright_r * flatter, rel=0.01)
    assert last["speed_kn"] == 30


def test_a_difference_is_formed_where_both_gauges_record(tmp_path):
    late = Segment(first=0, count=len(T) - 37_511, rate_hz=RATE, start_s=37_511 / RATE)
    signals = {
        "inner": gauge(triangles()),
        "outer": gauge(-0.5 * triangles()[37_511:], segments=(late,)),
        "slow": gauge(triangles()[::5], rate=RATE / 5),
    }
    structure = {"differences": {"bend": ["inner", "outer"], "bad": ["inner", "slow"]}}
    db = tables(tmp_path, signals, ["gauge_events", "rainflow"], structure)
    peaks = column(db, "SELECT peak FROM panel_slams WHERE channel = 'bend' ORDER BY time_s")
    assert peaks == pytest.approx(1.5 * SIZES[1:])
    assert column(
        db, "SELECT range_max FROM fatigue_damage WHERE channel = 'bend'"
    ) == pytest.approx([1350])
    assert codes(db, "gauge_events") == ["difference_not_formed"]


def test_thodals_pulse_crosses_60_mm_in_5_8_ms(tmp_path):
    signals = {
        "a": gauge(triangles(), "pressure"),
        "b": gauge(triangles(SIZES / 1.5, 0.0058), "pressure"),
        "c": gauge(triangles(SIZES / 2), "pressure"),
    }
    pairs = {
        name: {"gauges": list(name), "spacing": "60 mm", "stiffness_ratio": 1.6}
        for name in ("ab", "ba", "ac")
    }
    db = tables(tmp_path, signals, ["gauge_events", "gauge_layout"], {"pairs": pairs})
    speeds = column(db, "SELECT pulse_speed_m_s FROM pulse_speeds ORDER BY pair")
    assert speeds == pytest.approx([10.3] * 9 + [None] * 9 + [-10.3] * 9, abs=0.05)
    [ratios] = query(db, "SELECT COLUMNS('_ratio') FROM pair_ratios WHERE pair = 'ab'")
    assert list(ratios.values()) == pytest.approx([1.5, 1.5, 1.5, 1.6, 1.265], rel=1e-3)


def test_a_model_panel_is_scaled_by_froudes_law(tmp_path):
    model = {"width": "0.1 m", "areal_mass": "2.525 kg/m2", "dry_frequency": "746 Hz"}
    structure = {"panels": {"p": {**model, "deadrise": "32 deg", "gauges": ["s"]}}}
    db = tables(tmp_path, {"s": gauge(triangles())}, ["gauge_layout"], structure, scale=4)
    found = db.execute("SELECT dry_hz, wet_lv_hz, critical_velocity_m_s FROM panel_gauges")
    assert found.fetchone() == pytest.approx((373, 91, 21), abs=0.5)


def test_damage_by_hand_per_run_and_over_a_profile(tmp_path):
    archive = new_archive(tmp_path)
    waves = np.cos(2 * np.pi * np.arange(3601) / 100)
    runs = [
        stored_run(archive, f"r{kn}", {"s": gauge(size * waves, rate=100)}, speed_kn=kn)
        for kn, size in ((10, 225), (30, 450))
    ]
    structure = Structure.model_validate({"sn_curves": {"weld": {**CURVE, "gauges": ["s"]}}})
    add_trial(archive, runs, structure=structure)

    def life(fast):
        speeds = [{"speed": "10 kn", "share": 0.9}, {"speed": fast, "share": 0.1}]
        profile = {"hours_per_year": "500 h", "speeds": speeds}
        return publish(archive, ["fatigue_life"], profile=profile)

    db = life("30 kn")
    # 450 microstrain is 90 MPa, once a second.
    per_hour = 3600 / 2e6
    damage = column(db, "SELECT damage_per_hour FROM fatigue_damage ORDER BY run_id")
    assert damage == pytest.approx([per_hour, 8 * per_hour], rel=1e-3)
    assert column(db, "SELECT n_cycles FROM rainflow_counts") == [36, 36]
    expected = 1 / (500 * per_hour * (0.9 + 0.1 * 8))
    assert column(db, "SELECT life_years FROM fatigue_life") == pytest.approx([expected], rel=1e-3)
    assert codes(db, "fatigue_life") == []
    assert codes(life("45 kn"), "fatigue_life") == ["fatigue_beyond_trials"]


def test_no_event_or_cycle_spans_a_gap(tmp_path):
    cut = round(4.52 * RATE)
    halves = (
        Segment(first=0, count=cut, rate_hz=RATE, start_s=0),
        Segment(first=5 * RATE, count=7 * RATE, rate_hz=RATE, start_s=105),
    )
    curve = {"strain_range": "900 microstrain", "cycles": 1, "slope": 20, "gauges": ["s"]}
    signals = {"s": gauge(triangles(), segments=halves)}
    db = tables(tmp_path, signals, ["gauge_events", "rainflow"], {"sn_curves": {"c": curve}})
    events = query(db, "FROM gauge_events ORDER BY time_s")
    assert [e["time_s"] for e in events] == pytest.approx(PEAKS_S + 100 * (PEAKS_S > 5))
    assert [e["peak"] for e in events if e["duration_s"] is None] == pytest.approx([900])
    [counted] = query(db, "FROM fatigue_damage")
    assert (counted["n_cycles"], counted["duration_s"]) == pytest.approx((9, 11.52))
    assert codes(db, "rainflow") == ["damage_from_one_cycle"]


def test_a_clipped_run_is_marked_and_left_out_of_the_life_with_a_warning(tmp_path):
    archive = new_archive(tmp_path)
    values = triangles() + np.random.default_rng(1).normal(0, 1, len(T))
    runs = {"good": values, "clipped": np.minimum(values, 600)}
    structure = Structure.model_validate({"sn_curves": {"weld": {**CURVE, "gauges": ["s"]}}})
    stored = [stored_run(archive, name, {"s": gauge(each)}) for name, each in runs.items()]
    add_trial(archive, stored, structure=structure)
    db = publish(archive, ["fatigue_life", "gauge_events"])
    assert column(db, "SELECT run_id FROM gauge_stats WHERE peak_is_lower_bound") == ["clipped"]
    assert column(db, "SELECT n_runs FROM fatigue_life") == [1]
    assert codes(db, "fatigue_life") == ["fatigue_runs_left_out"]


def test_a_simulation_is_scored_or_told_why_not(tmp_path):
    archive = new_archive(tmp_path)
    add_trial(archive, [stored_run(archive, "r1", {"p": gauge(triangles(), "pressure")})], "sea")
    one_slam = gauge(triangles(SIZES * 0 + 1000)[: 2 * RATE], "pressure")
    cut_short = replace(one_slam, values=one_slam.values[RATE - 100 : RATE + 2500])
    series = {"good": one_slam, "typo": one_slam, "short": cut_short}
    runs = [stored_run(archive, name, {"p": signal}) for name, signal in series.items()]
    links = {name: {"trial": "sea", "run": "r11" if name == "typo" else "r1"} for name in series}
    structure = Structure.model_validate({"simulates": links})
    add_trial(archive, runs, "cfd", simulated=True, structure=structure)
    db = publish(archive, ["gauge_events", "gauge_layout"])
    [score] = query(db, "FROM simulation_scores WHERE run_id = 'good' AND statistic = 'peak'")
    names = "simulated", "measured", "measured_sd", "measured_low", "measured_high", "error_pct"
    assert [score[name] for name in names] == pytest.approx([1000, 800, 100, 705, 895, -25])
    assert (score["origin"], score["measured_origin"]) == ("simulated", "measured")
    assert codes(db, "simulation_scores") == ["simulation_baseline", "simulation_unscored"]
    assert query(db, "FROM problems WHERE message LIKE '%no run ''r11''; did you mean ''r1''?'")
