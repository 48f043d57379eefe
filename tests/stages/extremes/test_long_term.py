"""The craft stages and the `extremes` command, on a simulated ship and a simulated small craft."""

import json
from collections import namedtuple

import numpy as np
import pytest
from scipy import optimize, stats
from typer.testing import CliRunner

from slamline.archive.snapshots import find_snapshot
from slamline.cli.app import build_app
from slamline.common.errors import InputError
from slamline.ingest.ingest import ingest
from slamline.simulate import cargo_ship
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run

SHIP_STAGES = ["log_normal", "lewis_bennet", "weibull", "cargo_mounts", "cargo_stacks", "spectrum"]
SHIP_STAGES += ["recommended"]
TAIL_STAGES = ["weibull", "generalised_pareto", "recommended", "log_normal"]
CARGO = {
    "mounts": [{"name": "crate", "frequency": "1.5 Hz", "damping": 0.2}],
    "stacks": [{"name": "drums", "units_above": 4, "unit_weight": "250 kg"}],
}


Ship = namedtuple("Ship", ["archive", "truths", "connection", "snapshot"])


@pytest.fixture(scope="module")
def ship(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ship")
    truths = cargo_ship.write_cargo_ship(folder / "voyage", n_intervals=32)
    archive = new_archive(folder / "archive")
    ingest(archive, [folder / "voyage"])
    connection = publish(archive, SHIP_STAGES, long_term={"cycles": "length"}, cargo=CARGO)
    return Ship(archive, truths, connection, find_snapshot(archive).id)


def seven_years(connection, model):
    sql = "FROM long_term WHERE model = ? AND exposure_years = 7"
    return query(connection, sql, model)[0]


def reason(connection, stage):
    return query(connection, "SELECT reason FROM results WHERE stage = ?", stage)[0]["reason"]


def test_the_ships_intervals_match_their_truth(ship):
    connection, truths = ship.connection, ship.truths
    rows = query(connection, "FROM wave_stats ORDER BY run_id")
    assert [row["root_e"] for row in rows] == pytest.approx([t.root_e_g for t in truths], rel=0.06)
    assert [row["n_slams"] for row in rows] == [truth.n_slams for truth in truths]
    assert sum(truth.n_slams for truth in truths) > 10
    assert not query(connection, "FROM problems WHERE severity != 'info'")


def test_the_log_normal_model_recovers_the_reports_ship(ship):
    connection = ship.connection
    row = seven_years(connection, "log_normal")
    assert (row["root_e_median"], row["root_e_log_sd"]) == pytest.approx((0.1023, 0.638), rel=0.08)
    assert (
        row["most_probable_max_low"] < 2.97 < row["most_probable_max_high"] < row["risk_level_high"]
    )
    assert row["cycles_per_hour"] == pytest.approx(360, rel=0.003)
    assert (row["exposure_h"], row["fit_verdict"], row["origin"]) == (40_320, "ok", "simulated")
    assert "5760 h" in row["assumptions"]
    assert "not a sample of a service life" in row["assumptions"]
    assert "displacement ship" in reason(connection, "weibull")


def test_a_ship_gets_one_recommendation_whose_verdict_falls_with_the_exposure(ship):
    rows = query(ship.connection, "FROM long_term WHERE model = 'recommended' ORDER BY exposure_h")
    assert [(row["basis"], row["verdict"], row["more_hours"] > 0) for row in rows] == [
        ("log_normal", "ok", False),
        *[("log_normal", "short_of_data", True)] * 2,
    ]
    other = seven_years(ship.connection, "lewis_bennet")["most_probable_max"]
    assert rows[1]["most_probable_max_low"] < other < rows[1]["most_probable_max"]


def test_lewis_bennet_takes_the_profiles_sea_states(ship):
    as_recorded = seven_years(ship.connection, "lewis_bennet")
    assert as_recorded["root_e_per_m"] == pytest.approx(cargo_ship.ROOT_E_PER_M, rel=0.1)
    assert (as_recorded["verdict"], as_recorded["beyond_share"]) == ("short_of_data", None)
    seas = [{"wave_height": "2 m", "share": 98}, {"wave_height": "12 m", "share": 2}]
    profile = {"hours_per_year": "4000 h", "sea_states": seas}
    connection = publish(ship.archive, SHIP_STAGES, profile=profile)
    rougher, recommended = (seven_years(connection, m) for m in ("lewis_bennet", "recommended"))
    assert (recommended["basis"], recommended["more_hs_m"]) == ("lewis_bennet", 12)
    assert seven_years(connection, "log_normal")["verdict"] != "ok"
    assert rougher["most_probable_max"] > 1.3 * as_recorded["most_probable_max"]
    assert (rougher["verdict"], rougher["fit_for_use"]) == ("beyond_tested", False)
    assert (rougher["exposure_h"], rougher["beyond_share"]) == pytest.approx((28_000, 0.02))


def test_cargo_feels_the_waves_but_is_spared_the_slams(ship):
    connection = ship.connection
    slam, wave = query(connection, "FROM cargo_mounts ORDER BY band")
    assert wave["transmissibility"] == pytest.approx(1.007, abs=0.002)
    assert slam["frequency_hz"] == pytest.approx(cargo_ship.RINGING_HZ, rel=0.15)
    assert slam["cargo_p2p_g"] / slam["deck_p2p_g"] == pytest.approx(0.125, rel=0.2)
    (stack,) = query(connection, "FROM cargo_stacks WHERE exposure_years = 7")
    height = seven_years(connection, "log_normal")["most_probable_max"]
    assert stack["load_n"] == pytest.approx(1000 * 9.80665 * (1 + height / 2))


def extremes(ship, *arguments):
    where = ["--archive", ship.archive.location, "--snapshot", ship.snapshot]
    arguments = ["extremes", *where, "--format", "json", *arguments]
    return CliRunner().invoke(build_app(), arguments, catch_exceptions=False)


def test_the_command_reads_the_stored_curves_at_any_exposure_and_risk(ship):
    stored = seven_years(ship.connection, "log_normal")
    done = extremes(ship, "--exposure", "7 years", "--exposure", "4032 h", "--risk", "0.0951626")
    years, hours, *others = json.loads(done.stdout)
    assert [row["model"] for row in others] == ["lewis_bennet"] * 2 + ["recommended"] * 2
    for name in ("most_probable_max", "most_probable_max_low", "most_probable_max_high"):
        assert years[name] == pytest.approx(stored[name])
    assert hours["risk_level"] == pytest.approx(stored["most_probable_max"])
    assert "simulated" in done.stderr
    assert "weibull: not fitted" in done.stderr
    assert "[short_of_data]" in done.stderr
    points = [p for p in json.loads(extremes(ship, "--curve").stdout) if "log" in p["model"]]
    assert all(point["level_low"] < point["level"] < point["level_high"] for point in points)
    assert np.all(np.diff([point["level"] for point in points]) > 0)
    (short, *_) = json.loads(extremes(ship, "--exposure", "1 h").stdout)
    assert (short["most_probable_max"], short["verdict"]) == (None, "short_of_data")
    with pytest.raises(InputError, match="did you mean 'sim-cargo-ship'"):
        extremes(ship, "--craft", "sim-cargo")


# Peaks are 1 g plus an exponential of this mean, one a second.
SLAM_SIZES_G = {0.5: 0.3, 1.0: 0.6}


def slams(hs_m, seed, n=1500):
    heights = 1 + np.random.default_rng(seed).exponential(SLAM_SIZES_G[hs_m], n)
    pulse = np.append(np.hanning(21), np.zeros(79))
    noise = np.random.default_rng(seed).normal(0, 0.003, 100 * n)
    return np.outer(heights, np.roll(pulse - pulse.mean(), 40) / (1 - pulse.mean())).ravel() + noise


@pytest.fixture(scope="module")
def boat(tmp_path_factory):
    archive = new_archive(tmp_path_factory.mktemp("boat") / "archive")
    records = [(0.5, slams(0.5, 1)), (0.5, slams(0.5, 2)), (1.0, slams(1.0, 3))]
    records.append((1.0, np.minimum(slams(1.0, 4, 200), 1.5)))
    runs = [
        stored_run(archive, f"r{i}", {"z": Signal(v, 100)}, speed_kn=30, hs_m=hs, heading="head")
        for i, (hs, v) in enumerate(records)
    ]
    add_trial(archive, runs, craft={"id": "rib", "length": "11 m"})
    return archive


def sea_states(*pairs):
    return [{"wave_height": f"{height} m", "share": share} for height, share in pairs]


def test_tails_are_weighted_by_the_profile(boat):
    profile = {
        "speeds": [{"speed": "30 kn", "share": 1}],
        "headings": {"Head Seas": 1},
        "craft": {"rib": {"hours_per_year": "20 h", "sea_states": sea_states((0.5, 99), (1, 1))}},
    }
    connection = publish(boat, TAIL_STAGES, profile=profile)
    tails = query(connection, "FROM slam_tails WHERE model = 'weibull' ORDER BY hs_m")
    assert [(t["n_runs"], t["share"]) for t in tails] == [
        (2, pytest.approx(0.99)),
        (2, pytest.approx(0.01)),
    ]
    assert [tail["impacts_per_hour"] for tail in tails] == pytest.approx([3600, 3600], rel=0.01)

    def count(level):
        return 140 * 3600 * stats.expon.sf(level, 1, [0.3, 0.6]) @ [0.99, 0.01]

    truth = optimize.brentq(lambda level: count(level) - 1, 1, 30)
    for model in TAIL_STAGES[:3]:
        row = seven_years(connection, model)
        assert row["most_probable_max_low"] < truth < row["most_probable_max_high"]
        assert row["most_probable_max"] == pytest.approx(truth, rel=0.15)
        assert (row["outside_share"], row["assumptions"], row["measure"]) == (0, None, "peak")


def test_the_share_of_the_profile_outside_the_tests_is_stated(boat):
    seas = sea_states((0.1, 3), (0.5, 5), (2, 2), (4, 10))
    profile = {"sea_states": seas, "max_wave_height": "2 m", "craft": {"ribb": {}}}
    row = seven_years(publish(boat, TAIL_STAGES, profile=profile), "generalised_pareto")
    assert (row["outside_share"], row["beyond_share"]) == pytest.approx((0.5, 0.2))
    assert "20 % of the profile is beyond the tests" in row["notes"]
    assert "1000 h" in row["assumptions"]
    assert "did you mean 'ribb'" in row["assumptions"]


def test_a_clipped_run_is_fitted_with_its_highest_peaks_censored(boat):
    connection = publish(boat, TAIL_STAGES)
    row = seven_years(connection, "weibull")
    assert row["recorded_h"] == pytest.approx(4700 / 3600)
    assert "includes 1 run(s) that clipped" in row["notes"]
    mild, rough = query(connection, "FROM slam_tails WHERE model = 'weibull' ORDER BY hs_m")
    # An exponential of mean 0.6 passes 0.5 in 43 % of the 200 slams.
    assert mild["n_censored"] == 0 < 80 < rough["n_censored"] < 200
    assert "too few intervals: 4" in reason(connection, "log_normal")
    assert not query(connection, "FROM long_term WHERE model = 'log_normal'")


def small_craft(folder, *records):
    """Each record is a signal at 100 Hz, or a `Signal`, and all are in one condition."""
    archive = new_archive(folder)
    signals = (each if isinstance(each, Signal) else Signal(each, 100) for each in records)
    runs = [
        stored_run(archive, f"r{i}", {"z": signal}, speed_kn=30, hs_m=0.5, heading="head")
        for i, signal in enumerate(signals)
    ]
    add_trial(archive, runs, craft={"id": "rib", "length": "11 m"})
    return archive


def test_the_verdict_follows_the_exposure_and_risk_that_the_command_is_given(tmp_path):
    archive = small_craft(tmp_path, *(slams(0.5, seed, 720) for seed in range(5)))
    connection = publish(archive, TAIL_STAGES)
    stored = seven_years(connection, "recommended")
    assert (stored["verdict"], stored["more_speed_kn"]) == ("short_of_data", 30)
    craft = Ship(archive, None, connection, find_snapshot(archive).id)

    def rows(*arguments):
        done = extremes(craft, "--exposure", *arguments)
        return {row["model"]: row for row in json.loads(done.stdout)}, done.stderr

    near, _ = rows("100 h")
    truth = 1 + 0.3 * np.log(360_000)
    best = near["recommended"]
    assert (best["verdict"], best["more_hours"], best["advice"]) == ("ok", 0, None)
    assert best["most_probable_max_low"] < truth < best["most_probable_max_high"] < 2 * truth
    assert near["log_normal"]["verdict"] == "poor_fit"
    assert "extremes are slams" in near["log_normal"]["notes"]
    rare, said = rows("100 h", "--risk", "0.01")
    assert "ok" not in {row["verdict"] for row in rare.values()}
    assert "record 3.2 h more at 30 kn in 0.5 m waves (head seas)" in said
    assert rows("7 years")[0]["recommended"]["advice"] == stored["advice"]
    points = json.loads(extremes(craft, "--curve").stdout)
    sound = [p for p in points if p["verdict"] == "ok"]
    assert max(p["return_period_h"] for p in sound) < 2500
    assert min(p["level"] for p in sound) >= stored["observed_max"]


def with_spike(values):
    spiked = np.interp(np.arange(10 * len(values)) / 10, np.arange(len(values)), values)
    spiked[len(spiked) // 2] = 900
    return Signal(spiked + np.random.default_rng(0).normal(0, 0.003, len(spiked)), 1000)


def with_stuck_spell(values, level=0.1):
    return np.r_[values[:3000], np.full(2000, level), values[3000:]]


ROUGH = 2 * slams(1.0, 9, 200)


@pytest.mark.parametrize(
    ("record", "is_fitted", "least_g", "most_g"),
    [
        (np.minimum(ROUGH, 5), True, 5, 5.5),
        (with_stuck_spell(ROUGH), False, 0.97 * ROUGH.max(), 1.03 * ROUGH.max()),
        (with_stuck_spell(np.minimum(ROUGH, 5)), False, 4.9, 5.5),
        (with_stuck_spell(slams(0.5, 9, 200), 16), False, 2, 4.5),
        (Signal(np.minimum(ROUGH, 5)[::5], 20), False, 4.9, 5.5),
        (with_spike(slams(0.5, 9, 100)), False, 2, 4.5),
        (9.80665 * (1 + slams(0.5, 9, 100)), False, 2, 4.5),
    ],
    ids=[
        "clipped",
        "stuck",
        "clipped and stuck",
        "stuck at its limit",
        "clipped and too slow",
        "spike",
        "wrong unit",
    ],
)
def test_no_level_is_below_a_record_that_is_no_fault(tmp_path, record, is_fitted, least_g, most_g):
    archive = small_craft(tmp_path, slams(0.5, 1, 600), record)
    rows = query(publish(archive, ["recommended", "weibull"]), "FROM long_term")
    assert len(rows) == 6
    for row in rows:
        assert least_g <= row["observed_max"] <= min(most_g, row["most_probable_max"])
        assert (row["recorded_h"] > 601 / 3600) == is_fitted
        assert row["verdict"] != "ok"
