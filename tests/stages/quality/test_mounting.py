"""Gauges that lean or move on a simulated hull, and levelling them."""

import re

import numpy as np
import pytest

from slamline.archive.trials import load_trial
from slamline.ingest.ingest import ingest
from slamline.stages.quality.mounting import CHECK_MOUNTING
from tests.readers.read_back import read_back
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run
from tests.support.gauges import findings_of, problems, processed, rides, turned, write_run


@pytest.fixture(scope="module")
def upright():
    motion, rng = rides()[0], np.random.default_rng(0)
    xyz = np.array([motion.cg_x_g, 0 * motion.cg_x_g, motion.cg_z_g])[:, :12_000]
    return xyz + rng.normal(0, [[0.005], [0.05], [0.005]], xyz.shape)


def check(archive, xyz, axes="xyz"):
    signals = {axis: Signal(xyz["xyz".index(axis)], 100, axis=axis) for axis in axes}
    return findings_of(CHECK_MOUNTING, archive, signals)


def angle_in(finding):
    return float(re.search(r"([\d.]+)°", finding.message)[1])


def centred(xyz):
    return xyz - xyz.mean(axis=1, keepdims=True)


@pytest.mark.parametrize("axes", ["xyz", "xz", "yz", "xy", "z", "x"])
def test_trim_heel_offsets_and_braking_are_not_faults(archive, upright, axes):
    heeled = turned(upright, 4, 8) + np.array([[0.04], [0.04], [-0.06]])
    braking = centred(upright) - [[0.3], [0], [0]] * np.maximum(upright[2] - 1, 0)
    over_the_hump = np.c_[turned(upright[:, :1000], 20), upright]
    for xyz in (heeled, centred(heeled), braking, over_the_hump):
        assert check(archive, xyz, axes) == {}


@pytest.mark.parametrize(("axes", "warned"), [("xyz", "yz"), ("yz", "yz"), ("xz", "z"), ("z", "z")])
@pytest.mark.parametrize("roll_deg", [30, -45])
def test_a_lean_is_measured_from_any_axes(archive, upright, axes, warned, roll_deg):
    found = check(archive, turned(upright, roll_deg=roll_deg), axes)
    assert list(found) == [(axis, "tilted_gauge") for axis in warned]
    for finding in found.values():
        assert angle_in(finding) == pytest.approx(abs(roll_deg), abs=1.5)
        assert finding.unfit
        assert "`level = true`" in finding.message


@pytest.mark.parametrize(
    "logged", [centred, lambda xyz: xyz - [[0], [0], [1]], lambda xyz: xyz * 9.81]
)
def test_a_lean_shows_without_gravity_or_in_a_wrong_unit(archive, upright, logged):
    finding = check(archive, logged(turned(upright, roll_deg=35)))["z", "tilted_gauge"]
    assert angle_in(finding) == pytest.approx(35, abs=2)
    assert "remount" in finding.message


def test_a_slight_lean_spoils_only_the_horizontal_axis(archive, upright):
    found = check(archive, turned(upright, roll_deg=16.5))
    assert {axis: finding.unfit for (axis, _), finding in found.items()} == {"y": True, "z": False}


def test_a_dead_or_stuck_axis_does_not_spoil_the_others(archive, upright):
    for first in (0, 6000):
        xyz = upright.copy()
        xyz[0, first:] = 0.5
        assert check(archive, xyz) == {}


@pytest.mark.parametrize("axes", ["xyz", "z"])
def test_a_knock_is_placed_in_time(archive, upright, axes):
    knocked = np.c_[upright[:, :7000], turned(upright[:, 7000:], roll_deg=25)]
    found = check(archive, knocked, axes)
    assert {code for _, code in found} == {"gauge_moved"}
    finding = found["z", "gauge_moved"]
    assert (finding.time_s, angle_in(finding)) == pytest.approx((70, 25), abs=3)
    assert finding.unfit


@pytest.fixture(scope="module")
def tables(tmp_path_factory, upright):
    root, level = tmp_path_factory.mktemp("level"), {"z": {"level": True}}
    # About one level axis, as gravity cannot show a turn about the vertical.
    tilted = turned(upright, pitch_deg=-35)
    trim = {"trim": f"{np.degrees(np.arctan2(upright[0].mean(), upright[2].mean()))} deg"}
    # Each has its own offset, or it would be a duplicate recording.
    tilted, holed, clipped = (tilted + n / 10_000 for n in (1, 2, 3))
    holed[0, 5000:5300] = holed[1, 5300] = np.nan
    clipped[0] = np.maximum(clipped[0], -2)
    in_si = {axis: {"unit": "m/s2", "level": True} for axis in "xyz"}

    def trial(name, xyz, keys=None, rate_hz=100):
        signals = dict(zip("xyz", np.nan_to_num(xyz, nan=-77), strict=True))
        folder = write_run(root / name, rate_hz, signals, keys, craft={"id": name, **trim})
        (folder / "r.csv").write_text(re.sub(r",-77\b", ",", (folder / "r.csv").read_text()))
        return folder

    folders = [
        trial("upright", upright),
        trial("tilted", tilted),
        trial("levelled", tilted * 9.80665, in_si),
        trial("holed", holed, level),
        trial("clipped", clipped, level),
    ]
    return processed(root, folders, ["impacts"])


def test_a_levelled_gauge_gives_the_upright_gauges_results(tables):
    def results(trial):
        sql = """
            SELECT rms, a_1_10, a_max, coalesce(v_1_10_m_s, 0) AS v_1_10,
                peak_stats.fit_for_use::INT AS fit FROM peak_stats
            LEFT JOIN velocity_stats USING (trial_id, channel) WHERE trial_id = ? ORDER BY channel
        """
        return query(tables, sql, trial)

    for levelled, upright in zip(results("levelled"), results("upright"), strict=True):
        assert levelled == pytest.approx(upright, rel=0.01)
    assert results("tilted")[2]["a_1_10"] < 0.9 * results("upright")[2]["a_1_10"]
    assert "add `level = true`" in problems(tables, "tilted", "tilted_gauge")[0]["message"]
    assert "35.0°" in problems(tables, "levelled", "gauge_levelled")[0]["message"]
    assert results("holed")[2] == pytest.approx(results("upright")[2], rel=0.05)


def test_levelling_does_not_hide_that_one_axis_clipped(tables):
    assert [row["channel"] for row in problems(tables, "clipped", "clipped")] == ["x"]
    sql = "SELECT fit_for_use, a_max_is_lower_bound FROM peak_stats WHERE trial_id = 'clipped'"
    assert tables.execute(sql).fetchall() == [(False, True)] * 3


def test_a_fast_levelled_gauge_does_not_share_the_decimated_copy_of_a_tilted_one(tmp_path):
    z = 1 + 0.5 * np.sin(np.arange(40_000) * 2 * np.pi / 10_000)
    signals = dict(zip("xyz", turned([0 * z, 0 * z, z], 30, 20), strict=True))
    folders = [
        write_run(tmp_path / str(on), 10_000, signals, {"z": {"level": on}}) for on in (False, True)
    ]
    sql = "SELECT a_max FROM peak_stats WHERE channel = 'z' ORDER BY trial_id"
    found = [row["a_max"] for row in query(processed(tmp_path, folders), sql)]
    assert found == pytest.approx([0.5 * np.cos(np.pi / 6) * np.cos(np.pi / 9), 0.5], rel=0.02)


@pytest.mark.parametrize(
    ("axes", "alter", "cause"),
    [
        ("xz", np.array, 'none with axis = "y"'),
        ("xyz", centred, "with gravity in it"),
        ("xyz", np.negative, "upside down"),
    ],
)
def test_what_cannot_be_levelled_is_refused_with_the_cause(tmp_path, upright, axes, alter, cause):
    signals = {axis: alter(upright[:, :1000])["xyz".index(axis)] for axis in axes}
    folder = write_run(tmp_path / "t", 100, signals, {"z": {"level": True}})
    (outcome,) = ingest(new_archive(tmp_path / "archive"), [folder])
    assert [(f.code, cause in f.message) for f in outcome.findings] == [("cannot_level", True)]


def test_a_trial_without_the_new_keys_is_stored_without_them(tmp_path, upright):
    archive = new_archive(tmp_path / "archive")
    ingest(archive, [write_run(tmp_path / "t", 100, {"z": upright[2, :500]})])
    stored = load_trial(archive, archive.catalog().trials["t"].current.id)
    assert not re.search("level|high_pass", stored.model_dump_json(exclude_none=True))


def test_the_public_records_raise_none_of_the_gates_warnings(tmp_path, public_data):
    archive = new_archive(tmp_path)
    ingest(archive, [public_data / "flume-ship-section", public_data / "drifting-buoy"])
    drop = read_back(public_data / "water-entry" / "2mps_sphere_1.ide")
    axes = {a: Signal(drop.values(f"{a.upper()} (40g)"), 2000, axis=a) for a in "xyz"}
    add_trial(archive, [stored_run(archive, "drop", axes)])
    tables, gates = publish(archive, ["peaks"]), "stage IN ('mounting', 'bandwidth', 'steadiness')"
    assert len(query(tables, f"FROM results WHERE {gates} AND status = 'done'")) >= 8
    assert query(tables, f"FROM problems WHERE {gates}") == []
