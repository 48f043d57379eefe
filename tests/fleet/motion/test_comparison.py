"""`slamline compare` and the severity views, on rides that are known multiples of one another."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from slamline.analysis.motion.ride_severity import crew_zone
from slamline.cli.app import build_app
from slamline.common.errors import InputError
from slamline.fleet.connection import connect
from slamline.schemas.manifest.reported import ReportedResults
from slamline.schemas.records.trial import RunRecord
from tests.support import commands, reference
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run
from tests.support.impact_scores import simulated

RIDE, OTHER_RIDE = (
    simulated(rate_hz=160.0).recorded_g,
    simulated(5, 160.0, ride=("A", 4, 2)).recorded_g,
)
NAMES = ("rms", "a_1_3", "a_1_10", "a_1_100")
ODD_NAME = "O'Neil, =1+1"


def gauge(factor, location="lcg", axis="z", values=RIDE):
    return Signal(factor * values, 160, location=location, axis=axis)


def first_trial(archive):
    def run(run_id, signals, speed_kn=30, heading="head"):
        return stored_run(archive, run_id, signals, speed_kn=speed_kn, hs_m=1, heading=heading)

    places = {
        "lcg_z": gauge(1),
        "bow_z": gauge(2.2, "bow"),
        "helm": gauge(0.9, "helm deck"),
        "helm_seat": gauge(0.45, "helm seat"),
        "aft_seat": gauge(0.7, "aft seat"),
        "aft_seat_y": gauge(4, "aft seat", "y"),
    }
    return [
        run("fast", places),
        run("slow", {"lcg_z": gauge(0.5), "bow_z": gauge(0.55, "bow")}, speed_kn=20),
        run("beam", {"lcg_z": gauge(0.2)}, speed_kn=21, heading="beam"),
        run("following", {"lcg_z": gauge(0.3)}, speed_kn=40, heading="following"),
    ]


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    archive = new_archive(tmp_path_factory.mktemp("severity") / "archive")
    add_trial(archive, first_trial(archive), "t1", {"id": "one"})
    reported = ReportedResults(a_1_10="2 g", a_1_3="1 g")
    second = [
        stored_run(archive, "fast", {"az": gauge(1, values=OTHER_RIDE)}),
        stored_run(archive, ODD_NAME, {"az": gauge(1, values=np.tile(RIDE, 2))}),
        stored_run(archive, "phone", {"az": Signal(RIDE[::8], 20)}),
        RunRecord(id="old", reported=reported),
    ]
    add_trial(archive, second, "t2", {"id": "two"})
    publish(archive, ["impacts", "spinal_dose"]).close()
    return archive


@pytest.fixture(scope="module")
def connection(archive):
    return connect(archive.location)


def invoke(archive, *arguments):
    options = ["--archive", str(archive.location), "--format", "json"]
    return CliRunner().invoke(build_app(), ["compare", *arguments, *options])


def compare(archive, *arguments):
    result = invoke(archive, *arguments)
    assert result.exit_code == 0, result.exception
    return json.loads(result.stdout), result.stderr


def statistics(values):
    found = reference.peak_statistics(values, 160)
    return np.array([found[name] for name in NAMES])


def test_two_runs_are_compared_gauge_by_gauge(archive):
    rows = commands.rows(
        "compare", "fast", "slow", "--both", "trial=t1", "--archive", archive.location, forked=True
    )
    assert [row["gauge"] for row in rows] == ["bow z", "lcg z"]
    for row, factor in zip(rows, (0.25, 0.5), strict=True):
        found = [row[n] for n in ("rsi_peaks", "rsi_statistics", *(f"{n}_ratio" for n in NAMES))]
        assert found == pytest.approx([factor] * 6)


def test_craft_are_matched_by_the_gauges_place_and_agree_with_an_independent_fit(archive):
    (row,), said = compare(archive, "trial=t1", "trial=t2", "--both", "run=fast,location=lcg")
    x, y = statistics(RIDE), statistics(OTHER_RIDE)
    assert row["rsi_statistics"] == pytest.approx(np.linalg.lstsq(x[:, None], y)[0][0], rel=1e-3)
    rigid = [reference.rigid_body(values, 160) for values in (RIDE, OTHER_RIDE)]
    x, y = (
        np.sort(r[reference.peak_indices(r, 160, r.std())])[::-1][: row["n_pairs"]] for r in rigid
    )
    assert row["rsi_peaks"] == pytest.approx(np.linalg.lstsq(x[:, None], y)[0][0], rel=1e-3)
    assert said == ""


def test_one_gauge_is_the_baseline_of_many(archive):
    rows, said = compare(archive, "channel=lcg_z", "trial=t1", "--both", "trial=t1,run=fast")
    found = {row["gauge"]: row["rsi_peaks"] for row in rows}
    assert (len(found), found["bow z"], found["helm seat z"]) == pytest.approx((6, 2.2, 0.45))
    assert "axes_differ" in said


def test_a_group_is_pooled(archive):
    both = ("--both", "trial=t1,channel=lcg_z")
    (row,), said = compare(archive, "speed=25..45 kn", "run=slow,run=beam", *both)
    assert (row["baseline_runs"], row["runs"], row["duration_s"]) == (2, 2, 360)
    assert row["rms_ratio"] == pytest.approx(np.hypot(0.5, 0.2) / np.hypot(1, 0.3))
    assert said == ""


def test_unequal_durations_are_warned_of_and_allowed_for(archive):
    (row,), said = compare(archive, "trial=t1,fast,channel=lcg_z", f'"run={ODD_NAME}"')
    assert "2 times as long" in said
    assert row["rsi_peaks"] == pytest.approx(1, abs=1e-3)


def test_a_reported_run_is_compared_by_the_statistics_that_it_has(archive):
    (row,), said = compare(archive, "old", "slow,location=lcg")
    _, third, tenth, _ = statistics(0.5 * RIDE)
    assert row["rsi_statistics"] == pytest.approx((third + 2 * tenth) / 5, rel=1e-3)
    assert (row["rsi_peaks"], row["rms_ratio"], row["origin"]) == (None, None, "measured+reported")
    for code in ("filter_unknown", "origins_differ", "statistics_missing"):
        assert code in said


def test_unfit_results_are_named(archive):
    assert "t2/phone/az" in compare(archive, "phone", "phone")[1]


@pytest.mark.parametrize(
    ("baseline", "other", "code", "words"),
    [
        ("phone", "beam", "filters_differ", "kaiser 10 Hz"),
        ("fast", "slow", "ambiguous_selection", "trial=t1"),
        ("beam,run=slwo", "beam", "nothing_selected", "did you mean 'slow'"),
        ("beam,craft=two", "beam", "nothing_selected", "beam,craft=two"),
        ("slow", "location=helm deck,location=aft seat", "ambiguous_selection", "share no gauge"),
        ("trial=t2", "beam", "cannot_pool", "report"),
    ],
)
def test_what_cannot_be_compared_is_refused(archive, baseline, other, code, words):
    error = invoke(archive, baseline, other).exception
    assert isinstance(error, InputError)
    assert (error.code, words in str(error)) == (code, True)


@pytest.mark.parametrize("text", ["crafte=one", "speed=30", "speed=3 kg", "", "beam,,", "a\nb"])
def test_a_malformed_selection_is_a_usage_error(archive, text):
    assert invoke(archive, text, "beam").exit_code == 2


def test_each_gauge_against_the_lcg(connection):
    rows = query(connection, "FROM gauge_severity WHERE run_id = 'fast'")
    expected = {"bow_z": 2.2, "helm": 0.9, "helm_seat": 0.45, "aft_seat": 0.7}
    assert {row["channel"]: row["rsi"] for row in rows} == pytest.approx(expected)


def test_each_heading_against_the_nearest_run_in_head_seas(connection):
    sql = "SELECT heading, head_run_id, round(rsi, 6), same_conditions FROM heading_severity"
    expected = [("beam", "slow", 0.4, True), ("following", "fast", 0.3, False)]
    assert sorted(connection.execute(sql).fetchall()) == expected


def test_each_seat_against_its_own_deck_or_else_the_lcg(connection):
    aft, helm = query(connection, "FROM seat_transmission ORDER BY channel")
    assert (aft["deck_channel"], helm["deck_channel"]) == ("lcg_z", "helm")
    for row, factor in ((aft, 0.7), (helm, 0.5)):
        found = [row[name] for name in ("rms_ratio", "vdv_ratio", "dose_ratio", "rsi")]
        assert found == pytest.approx([factor] * 4)


def test_a_locations_exposure_is_that_of_its_worst_axis(connection):
    (row,) = query(connection, "FROM crew_exposure WHERE location = 'aft seat'")
    (y,) = query(connection, "FROM exposure WHERE channel = 'aft_seat_y'")
    assert (row["axes"], row["worst_channel"]) == ("yz", "aft_seat_y")
    assert row["a8_m_s2"] == pytest.approx(1.4 * y["weighted_rms_m_s2"])
    assert row["limit_by_a8_h"] == y["limit_by_a8_h"]


def test_ride_quality_is_a_1_10_where_every_run_has_the_crafts_ratios(connection):
    rows = query(connection, "FROM ride_quality WHERE craft_id = 'one'")
    _, third, tenth, hundredth = statistics(RIDE)
    assert len(rows) == 9
    for row in rows:
        ratios = (row["level_1_a_1_100"], row["level_1_a_1_3"])
        assert ratios == pytest.approx((hundredth / tenth, third / tenth), rel=1e-3)
        assert row["ride_quality"] == pytest.approx(row["a_1_10"])
        assert row["crew_zone"] == crew_zone(row["a_1_10"]).name


def test_the_reports_levels_have_slopes_equal_to_their_a_1_10(connection):
    level_1 = [1.699, 1, 0.72]
    sql = "SELECT ride_severity_index(?, ?), ride_severity_index([1, 2, NULL, 5], [3, 1, 9, NULL])"
    found = connection.execute(sql, [level_1, [3 * x for x in level_1]]).fetchone()
    assert found == pytest.approx((3, 1))


def test_sql_and_python_agree_on_the_crew_zones(connection):
    rows = connection.execute("SELECT n / 100, crew_zone(n / 100) FROM range(600) t(n)").fetchall()
    assert all(zone == crew_zone(a_1_10).name for a_1_10, zone in rows)
    assert connection.execute("SELECT crew_zone(NULL)").fetchone() == (None,)


def test_a_crafts_drop_test_is_that_of_its_worst_run(connection):
    (row,) = query(connection, "FROM craft_drop_tests WHERE channel = 'lcg_z'")
    (worst,) = query(connection, "FROM drop_tests WHERE channel = 'lcg_z' AND run_id = 'fast'")
    assert (row["run_id"], row["n_runs"], row["n_impacts"]) == ("fast", 4, 4 * worst["n_impacts"])
    assert row["drop_height_m"] == worst["drop_height_m"]
