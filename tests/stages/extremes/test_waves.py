import numpy as np
import pytest

from slamline.ingest.ingest import ingest
from slamline.schemas.records.source import Segment
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run

SHIP = {"id": "ship", "length": "496 ft"}


def tone(frequency_hz, amplitude, duration_s, rate_hz):
    return amplitude * np.sin(2 * np.pi * frequency_hz * np.arange(duration_s * rate_hz) / rate_hz)


def slamming_ship(rate_hz=100):
    """An hour of 0.6 g cycles, with a burst every 400 s that grows from 0.2 g by 0.1 g."""
    times_s = np.arange(3600 * rate_hz) / rate_hz
    size = (0.1 + 0.05 * (times_s // 400)) * np.exp(-(((times_s % 400 - 200) / 0.8) ** 2))
    return Signal(1 + tone(0.125, 0.3, 3600, rate_hz) + size * tone(5, 1, 3600, rate_hz), rate_hz)


@pytest.fixture
def analyse(tmp_path):
    def analyse(signal, craft=None, trial=None, **sections):
        archive = new_archive(tmp_path / "archive")
        add_trial(archive, [stored_run(archive, "r", {"z": signal})], craft=craft, **trial or {})
        connection = publish(archive, ["waves"], **sections)
        codes = query(connection, "SELECT code FROM problems WHERE stage = 'waves'")
        intervals = query(connection, "FROM wave_intervals ORDER BY interval_number")
        return *query(connection, "FROM wave_stats"), intervals, {row["code"] for row in codes}

    return analyse


@pytest.mark.parametrize(("craft", "source"), [(SHIP, "length"), (None, "spectrum")])
def test_a_ships_waves_and_slams_are_kept_apart(analyse, craft, source):
    row, intervals, _ = analyse(slamming_ship(), craft)
    assert row["n_cycles"] == pytest.approx(449, abs=1)
    assert (row["root_e"], row["mean_frequency_hz"]) == pytest.approx((0.6, 0.125), rel=0.005)
    assert (row["n_slams"], row["band_source"]) == (7, source)
    assert (row["slam_p2p_max"], row["slam_p2p_second"]) == pytest.approx((1.0, 0.9), rel=0.02)
    assert row["slam_frequency_hz"] == pytest.approx(5, rel=0.02)
    assert (row["wave_band_high_hz"], row["slam_band_low_hz"]) == pytest.approx((0.33, 1.3))
    assert [(each["start_s"], each["duration_s"]) for each in intervals] == [
        (0, 1800),
        (1800, 1800),
    ]
    assert sum(each["n_cycles"] for each in intervals) == row["n_cycles"]
    assert sum(each["n_slams"] for each in intervals) == 7


def test_a_level_counts_once_in_a_wave_cycle(analyse):
    sizes = np.repeat([0.05, 0.2, 0.4, 0.7, 0.05], np.array([10, 20, 30, 5, 10]) * 800)
    values = sizes * tone(0.125, 1, 600, 100) + tone(20, 0.02, 600, 100)
    row, _, _ = analyse(Signal(values, 100), SHIP)
    assert (row["levels"], row["level_counts"]) == ([0.1, 0.25, 0.5, 1], [55, 35, 5, 0])


@pytest.mark.parametrize("craft", [{"id": "rib", "length": "36 ft"}, None])
def test_a_small_crafts_cycles_are_of_its_rigid_body(analyse, craft):
    row, _, codes = analyse(Signal(tone(1.4, 1, 100, 400) + tone(40, 0.1, 100, 400), 400), craft)
    assert (row["root_e"], row["mean_frequency_hz"]) == pytest.approx((2, 1.4), rel=0.01)
    assert (row["wave_band_high_hz"], row["n_slams"], row["slam_p2p_max"]) == (10, 0, None)
    assert codes == {"not_rayleigh"}


def test_a_model_gets_the_bands_of_its_ship(analyse):
    model = {"id": "model", "length": "12.4 ft"}
    row, _, _ = analyse(Signal(tone(0.125, 0.3, 600, 30), 30), model, {"scale": 40})
    assert row["wave_band_high_hz"] == pytest.approx(0.33)


def test_a_slow_logger_serves_for_a_ships_waves_but_not_its_slams(analyse):
    row, _, _ = analyse(Signal(tone(0.11, 0.3, 1800, 2), 2), SHIP)
    assert row["root_e"] == pytest.approx(0.6, rel=0.02)
    assert (row["fit_for_use"], row["n_slams"], row["slam_band_low_hz"]) == (True, None, None)


def test_waves_above_the_band_are_warned_of_until_the_method_widens_it(analyse):
    fast = Signal(tone(0.6, 0.3, 600, 50) + tone(0.2, 0.05, 600, 50), 50)
    row, _, codes = analyse(fast, SHIP)
    assert "wave_band_too_narrow" in codes
    assert not row["fit_for_use"]
    row, _, _ = analyse(fast, SHIP, waves={"wave_band": ["0.01 Hz", "1 Hz"]})
    assert row["root_e"] == pytest.approx(0.6, rel=0.03)
    assert (row["fit_for_use"], row["band_source"]) == (True, "method")


def test_recordings_hours_apart_are_intervals_of_their_own(analyse):
    values = np.append(tone(0.125, 0.1, 1200, 30), 2 + tone(0.125, 0.4, 1200, 30))
    segments = tuple(
        Segment(first=36_000 * i, count=36_000, rate_hz=30, start_s=14_400 * i) for i in (0, 1)
    )
    row, intervals, _ = analyse(Signal(values, 30, segments=segments), SHIP)
    assert [each["start_s"] for each in intervals] == [0, 14_400]
    assert [each["root_e"] for each in intervals] == pytest.approx([0.2, 0.8], rel=0.005)
    assert row["duration_s"] == 2400


def test_the_drifting_buoy_gives_its_reference_values(public_data, tmp_path):
    archive = new_archive(tmp_path / "archive")
    ingest(archive, [public_data / "drifting-buoy"])
    (row,) = query(publish(archive, ["waves"]), "FROM wave_stats")
    found = [row[name] for name in ("n_cycles", "root_e", "p2p_max", "p2p_most_probable")]
    assert found == pytest.approx([4122, 0.4428, 1.260, 1.278], rel=0.002)
    assert (row["wave_band_high_hz"], row["rayleigh_fits"]) == (None, True)


@pytest.mark.parametrize(
    ("craft", "speed_kn", "is_ship"),
    [(None, 15, True), (SHIP, 15, True), ({"id": "patrol", "length": "35 m"}, 35, False)],
)
def test_nothing_made_for_slams_passes_for_a_ships(tmp_path, craft, speed_kn, is_ship):
    swell = tone(0.1, 0.2, 600, 50) + tone(0.117, 0.1, 600, 50) + tone(2.3, 0.02, 600, 50)
    archive = new_archive(tmp_path / "archive")
    run = stored_run(archive, "r", {"z": Signal(swell, 50)}, speed_kn=speed_kn)
    add_trial(archive, [run], craft=craft)
    connection = publish(archive, ["impacts", "generalised_pareto"])
    assert bool(query(connection, "FROM problems WHERE code = 'ship_motion'")) is is_ship
    for table in ("long_term", "ride_quality"):
        assert bool(query(connection, f"FROM {table}")) is not is_ship
    assert query(connection, "SELECT fit_for_use FROM craft_drop_tests") == [{"fit_for_use": False}]


def test_a_ships_bursts_are_listed_with_their_whipping_on_the_recordings_clock(tmp_path):
    age_s = np.maximum(np.arange(30_000) / 50 % 300 - 100, 0)
    ringing = 0.4 * np.exp(-0.2 * age_s) * np.sin(2 * np.pi * 1.8 * age_s)
    # The second recording stops 2 s after its slam.
    segments = (
        Segment(first=0, count=15_000, rate_hz=50, start_s=1000),
        Segment(first=15_000, count=5100, rate_hz=50, start_s=5000),
    )
    signal = Signal((1 + tone(0.125, 0.3, 600, 50) + ringing)[:20_100], 50, segments=segments)
    archive = new_archive(tmp_path / "archive")
    for craft in (SHIP, {"id": "rib", "length": "36 ft"}):
        add_trial(archive, [stored_run(archive, "r", {"z": signal})], craft["id"], craft)
    whole, cut = query(publish(archive, ["waves"]), "FROM slam_bursts ORDER BY time_s")
    assert (whole["time_s"], cut["time_s"]) == pytest.approx((1100, 5100), abs=0.7)
    assert whole["whipping_hz"] == pytest.approx(1.8, rel=0.001)
    assert whole["whipping_half_life_s"] == pytest.approx(np.log(2) / 0.2, rel=0.02)
    left = np.exp(-0.2 * (whole["whipping_from_s"] - 1100))
    assert whole["whipping_p2p"] == pytest.approx(0.8 * left, rel=0.02)
    assert (whole["whipping_note"], cut["whipping_hz"]) == (None, None)
    assert cut["whipping_note"]
