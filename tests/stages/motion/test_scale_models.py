"""A 1:9 model of a simulated run, from files to tables, gives the full-size run's results."""

import numpy as np
import pytest
import tomlkit

from slamline.ingest.ingest import ingest
from slamline.simulate.trial_folder import write_recording
from tests.support.archives import new_archive, publish, query
from tests.support.impact_scores import column, simulated, three_channels

CHANNELS = {
    "z": {"quantity": "acceleration", "unit": "g", "location": "lcg", "axis": "z"},
    "x": {"quantity": "acceleration", "unit": "g", "location": "lcg", "axis": "x"},
    "pitch": {"quantity": "angular_rate", "unit": "deg/s", "axis": "y"},
}


def write_at_scale(folder, scale):
    """Times shrink by the root of the scale, accelerations stay, and angular rates grow."""
    root = scale**0.5
    signals = {name: s.values for name, s in three_channels(simulated(duration_s=80)).items()}
    folder.mkdir()
    write_recording(folder / "run.csv", 200 * root, {**signals, "pitch": root * signals["pitch"]})
    run = {
        "id": "run",
        "file": "run.csv",
        "start": f"{6 / root} s",
        "speed": f"{30 / root} kn",
        "wave_height": f"{3.6 / scale} ft",
        "heading": "head",
    }
    manifest = {
        "craft": {"id": folder.name, "weight": f"{16_000 / scale**3} lb"},
        "trial": {"id": folder.name, "scale": scale},
        "channels": CHANNELS,
        "runs": [run],
    }
    (folder / "trial.toml").write_text(tomlkit.dumps(manifest))
    return folder


@pytest.fixture(scope="module")
def connection(tmp_path_factory):
    root = tmp_path_factory.mktemp("scale")
    archive = new_archive(root / "archive")
    ingest(archive, [write_at_scale(root / "full", 1), write_at_scale(root / "model", 9)])
    return publish(archive, ["impacts", "vibration", "spinal_dose", "shock_spectrum"])


def both(connection, table):
    sql = f"FROM {table} WHERE trial_id = ? AND channel = 'z'"
    return query(connection, sql, "full"), query(connection, sql, "model")


@pytest.mark.parametrize(
    ("table", "names"),
    [
        ("run_stats", "speed_kn hs_ft weight_lb duration_s n_peaks a_1_10"),
        ("impacts", "time_s peak_g delta_v_m_s duration_s free_fall_s drop_height_m"),
        ("velocity_stats", "v_1_10_m_s"),
        ("vibration_stats", "dominant_hz rms_g displacement_rms_m"),
        ("exposure", "weighted_rms_m_s2 vdv_m_s1_75"),
        ("spinal_dose", "stress_variable"),
        ("shock_spectra", "frequency_hz peak_g"),
    ],
)
def test_the_model_is_reported_at_full_scale_and_marked(connection, table, names):
    full, model = both(connection, table)
    assert {row["origin"] for row in model} == {"model"}
    for name in names.split():
        assert np.isfinite(column(full, name)).any()
        np.testing.assert_allclose(column(model, name), column(full, name), 1e-3, err_msg=name)


def test_the_model_has_the_same_slam_types_and_category(connection):
    full, model = ([row["slam_type"] for row in rows] for rows in both(connection, "impacts"))
    assert model == full
    assert {"alpha", "bravo", "charlie"} <= set(model)
    assert both(connection, "run_stats")[1][0]["category"] == "A"
