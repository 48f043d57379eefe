"""The simulated research boat, from its files to the tables, against the truth that made it."""

import numpy as np
import pytest

from slamline.ingest.ingest import ingest
from slamline.schemas.table import Table
from slamline.schemas.tables.structure import dynamics, fatigue, gauges
from slamline.simulate import panel_record as panel
from slamline.simulate import research_boat as boat
from tests.support.archives import new_archive, publish, query


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    folder = tmp_path_factory.mktemp("boat")
    archive = new_archive(folder / "archive")
    ingest(archive, boat.write_research_boat(folder))
    return publish(archive)


def test_it_fills_every_table_without_a_warning_or_a_category(db):
    assert query(db, "FROM problems WHERE severity != 'info'") == []
    assert query(db, "SELECT category FROM craft") == [{"category": None}]
    declared = [item for module in (fatigue, gauges, dynamics) for item in vars(module).values()]
    for name in (table.name for table in declared if isinstance(table, Table)):
        assert query(db, f"SELECT DISTINCT origin FROM {name}") == [{"origin": "simulated"}], name


def test_only_the_lcg_at_sea_has_rigid_body_statistics(db):
    found = db.execute("SELECT run_id, channel FROM peak_stats ORDER BY ALL").fetchall()
    assert found == [("r01", "lcg_z"), ("r02", "lcg_z")]


def test_strain_against_impact_velocity_is_one_query(db):
    [line] = query(
        db,
        """SELECT count(*) AS n, median(peak / impact_velocity_m_s) AS slope,
            corr(peak, impact_velocity_m_s) AS r, corr(peak, lcg_peak_g) AS r_g
        FROM panel_slams WHERE channel = 'strain_stbd' AND fit_for_use""",
    )
    assert line["n"] == 38
    assert line["slope"] == pytest.approx(160, rel=0.05)
    assert min(line["r"], line["r_g"]) > 0.8


def test_each_event_gives_its_dry_and_wet_frequencies_and_shapes(db):
    events = query(
        db,
        """SELECT state, list(frequency_hz ORDER BY frequency_hz) AS hz FROM ringing
        WHERE channel = 'panel_a1' GROUP BY run_id, event_rank, state""",
    )
    truth = {"dry": panel.DRY_HZ, "wet": panel.WET_HZ}
    assert len(events) == 12
    for event in events:
        assert event["hz"] == pytest.approx(truth[event["state"]], rel=0.03)
    shapes = query(db, "FROM ringing_shapes")
    assert len(shapes) == 6 * 6 * 3
    for row in shapes:
        mode = 1 + np.abs(np.array(truth[row["state"]]) - row["frequency_hz"]).argmin()
        at_gauge, at_first = (
            panel.mode_shape(mode, boat.ACCELEROMETERS[row[name]]) for name in ("gauge", "channel")
        )
        assert row["shape"] == pytest.approx(at_gauge / at_first, abs=0.05)
    assert query(db, "FROM ringing WHERE unit != 'g'") == []


def test_the_scalogram_is_high_at_the_true_frequencies(db):
    [picture] = query(db, "FROM scalograms WHERE channel = 'panel_a1' AND run_id = 'r01'")
    amplitude = np.reshape(picture["amplitude"], (len(picture["frequency_hz"]), -1))
    assert amplitude.shape[1] == len(picture["time_s"])
    by_frequency = np.array(picture["frequency_hz"]), amplitude.max(axis=1)
    true, between = (np.interp(hz, *by_frequency) for hz in ([64, 97, 246, 394], [45, 150, 800]))
    assert true.min() > 3 * between.max()


def test_the_hammer_test_gives_frequencies_damping_and_shapes(db):
    modes = query(db, "FROM modes ORDER BY mode")
    assert [mode["frequency_hz"] for mode in modes] == pytest.approx(panel.DRY_HZ, rel=1e-3)
    assert [mode["damping_ratio"] for mode in modes] == pytest.approx(
        [panel.DRY_DAMPING] * 4, rel=0.03
    )
    for mode in range(1, 5):
        rows = query(db, "FROM mode_shapes WHERE mode = ? ORDER BY abs(shape) DESC", mode)
        true = [
            panel.mode_shape(mode, boat.HAMMER_POINTS[row["point_run_id"]])
            * panel.mode_shape(mode, boat.ACCELEROMETERS[row["gauge"]])
            for row in rows
        ]
        assert [row["shape"] for row in rows] == pytest.approx(np.divide(true, true[0]), abs=0.02)


def test_the_accelerance_has_its_true_size(db):
    [found] = query(
        db, "FROM response_functions WHERE point_run_id = 'hammer2' AND gauge = 'panel_a2'"
    )
    coupling = panel.mode_shape(1, 0.6) * panel.mode_shape(1, 0.45)
    at_resonance = coupling / 2.8 / (2 * panel.DRY_DAMPING) / 9.80665
    line = np.abs(np.array(found["frequency_hz"]) - 246).argmin()
    assert (found["unit"], found["n_blows"]) == ("g/N", 3)
    assert (found["magnitude"][line], found["coherence"][line]) == pytest.approx(
        (at_resonance, 1), rel=0.02
    )


def test_pairs_lie_between_the_tested_stiffness_ratio_and_its_root(db):
    stiffness = db.execute("SELECT stiffness_n_m FROM static_stiffness ORDER BY channel").fetchall()
    assert np.ravel(stiffness) == pytest.approx(list(boat.STIFFNESS_N_M.values()), rel=0.005)
    [pair] = query(db, "FROM pair_ratios WHERE pair = 'deflection' AND run_id = 'r01'")
    found = pair["static_ratio"], pair["peak_1_3_ratio"], pair["impulsive_ratio"]
    assert found == pytest.approx((1.6, boat.DYNAMIC_RATIO, 1.265), rel=0.01)
    [speed] = db.execute("SELECT median(pulse_speed_m_s) FROM pulse_speeds").fetchone()
    assert speed == pytest.approx(0.06 / boat.PULSE_LAG_S, rel=0.01)


def test_pressures_scatter_about_the_theory_that_made_them(db):
    ratios = db.execute("SELECT ratio FROM slam_pressures").fetchnumpy()["ratio"]
    assert len(ratios) == 38
    assert (np.log(ratios).mean(), np.log(ratios).std()) == pytest.approx((0, 0.1), abs=0.05)
    assert query(db, "FROM slam_pressures WHERE on_wave_kpa IS NULL") == []
