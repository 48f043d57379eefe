import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from slamline.cli.app import build_app
from slamline.common.errors import SlamlineError
from slamline.processing.methods import register_method
from slamline.schemas.method import Method
from tests.support import commands
from tests.support.archives import add_trial, new_archive, publish, stored_run
from tests.support.fleets import GRID, add_reported_craft, add_reported_fleet, waves

AT_30_KN = ("--speed", "30 kn", "--wave-height", "3 ft")
PUBLISHED_A = ("predict", "--published", "--category", "A")


def invoke(*arguments):
    return CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)


def rows(*arguments):
    return json.loads(invoke(*arguments, "--format", "json").stdout)


def by_statistic(*arguments):
    return {row["statistic"]: row for row in rows(*arguments)}


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    archive = new_archive(tmp_path_factory.mktemp("fleet"))
    add_reported_fleet(archive, simulated=True)
    publish(archive)
    return "--archive", archive.location


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """The bow's peaks are V H / 50 in head seas, and half of that in beam seas."""
    archive = new_archive(tmp_path_factory.mktemp("recorded"))
    runs = [
        stored_run(
            archive,
            f"{heading} {speed} {height}",
            {"bow_z": waves(share * speed * height / 50, location="bow")},
            speed_kn=speed,
            hs_m=height * 0.3048,
            heading=heading,
        )
        for heading, share in (("head", 1), ("beam", 0.5))
        for speed, height in GRID["A"][:6]
    ]
    add_trial(archive, runs, craft={"id": "a", "category": "A"})
    publish(archive, only=["peaks"])
    return "--archive", archive.location


def test_equations_stand_beside_the_published_ones_and_are_called_simulated(fleet):
    done = invoke("trends", *fleet)
    lines = [line.split() for line in done.stdout.splitlines()]
    assert lines[2][:8] == ["A", "a_1_100", "simulated", "12.63", "0.73", "11.14", "21.72", "36"]
    assert lines[3][:7] == ["A", "a_1_100", "published", "12.63", "0.73", "11.14", "21.72"]
    assert "say nothing about real boats" in done.stderr
    assert rows("trends", *fleet)[0]["published_d"] == 21.72


@pytest.mark.parametrize("part", ["equations", "coefficients", "errors", "runs", "design"])
def test_each_table_fits_a_terminal(fleet, part):
    lines = invoke("trends", *fleet, "--show", part).stdout.splitlines()
    assert len(lines) > 4
    assert max(map(len, lines)) <= 85


def test_any_statistic_is_fitted_over_any_filter_and_grouping(fleet):
    asked = ("--statistic", "2 * a_1_10", "--by", "craft_id", "--where", "craft_id < 'a2' -- two")
    found = rows("trends", *fleet, *asked)
    expected = {"a0": 12.8 / 0.95, "a1": 12.8 / 1.02}
    assert {row["group"]: row["d"] for row in found} == pytest.approx(expected)
    assert found[0]["published_d"] is None
    assert len(rows("trends", *fleet)) == 4


def test_other_gauges_headings_and_tables_are_fitted_when_asked_for(recorded):
    assert "12 with no vertical accelerometer" in invoke("trends", *recorded).stderr
    at_bow = ("trends", *recorded, "--location", "Bow", "--statistic", "a_1_3")
    by_heading = {row["group"]: row["d"] for row in rows(*at_bow, "--by", "heading")}
    assert by_heading == pytest.approx({"beam": 100, "head": 50}, rel=0.01)
    assert rows(*at_bow, "--heading", "beam")[0]["d"] == pytest.approx(100, rel=0.01)
    joined = ("trends", *recorded, "--channel", "bow_z", "--statistic", "peaks.value")
    assert rows(*joined, "--where", "peaks.rank = 20")[0]["d"] == pytest.approx(50, rel=0.01)
    with pytest.raises(SlamlineError, match="several rows"):
        invoke(*joined)
    with pytest.raises(SlamlineError, match="did you mean 'bow_z'"):
        invoke("trends", *recorded, "--channel", "bow")


def test_bad_sql_names_its_cause(fleet):
    with pytest.raises(SlamlineError, match="speed_kn"):
        invoke("trends", *fleet, "--where", "sped_kn > 3")


def test_trends_stores_a_refit_but_leaves_new_trials_to_process(tmp_path):
    archive = new_archive(tmp_path)
    add_reported_craft(archive, "a")
    publish(archive)
    register_method(archive, Method("default", {"trends": {"statistics": ["a_1_10"]}}))
    check = "import sys; assert not {'apache_beam', 'prefect'} & set(sys.modules)"
    script = f"from slamline.cli.app import build_app; build_app()(standalone_mode=False); {check}"
    subprocess.run([sys.executable, "-c", script, "trends", "--archive", tmp_path], check=True)
    stored = rows("sql", "SELECT statistic FROM trend_equations", "--archive", tmp_path)
    assert stored == [{"statistic": "a_1_10"}]

    add_reported_craft(archive, "b")
    stale = invoke("trends", "--archive", tmp_path, "--format", "json")
    assert "slamline process" in stale.stderr
    assert json.loads(stale.stdout)[0]["n_runs"] == 9
    predicted = invoke("predict", "--category", "A", *AT_30_KN, "--archive", tmp_path)
    assert "slamline process" in predicted.stderr
    assert "too few craft for intervals" in predicted.stderr


def test_the_published_equations_need_no_archive(tmp_path):
    found = commands.rows(*PUBLISHED_A, *AT_30_KN, cwd=tmp_path)
    assert [row["value"] for row in found[:2]] == pytest.approx([3.942, 2.549], abs=5e-4)
    assert (found[1]["crew_zone"], found[1]["extrapolated"]) == ("III", False)
    assert found[1]["hs_adds"] == pytest.approx(0.5 * 30.77 / 25.6)
    assert not list(tmp_path.iterdir())


def test_the_papers_drop_test_is_reproduced():
    found = by_statistic(*PUBLISHED_A, *AT_30_KN, "--peak", "5.31 g")
    assert found["pulse_duration_s"]["value"] == pytest.approx(0.14, abs=5e-4)
    assert found["delta_v_m_s"]["value"] / 0.3048 == pytest.approx(15.2, abs=0.05)
    assert found["drop_height_m"]["value"] / 0.3048 == pytest.approx(3.6, abs=0.05)
    assert found["equivalent_static_g"]["value"] == pytest.approx(3.38, abs=0.005)


def test_a_higher_drop_for_a_softer_slam_is_pointed_out():
    def drop(peak):
        return by_statistic(*PUBLISHED_A, *AT_30_KN, "--peak", peak)["drop_height_m"]

    assert drop("5.18 g")["note"] is None
    assert f"5.18 g, needs {drop('5.18 g')['value']:.4g} m" in drop("6.5 g")["note"]


def test_the_corner_of_the_published_ranges_is_outside_their_data():
    corner = (*PUBLISHED_A, "--speed", "45 kn", "--wave-height", "4 ft")
    assert "outside the region" in invoke(*corner).stderr
    assert "outside" not in invoke(*PUBLISHED_A, *AT_30_KN).stderr
    found = by_statistic(*corner)
    assert found["a_1_100"]["value"] == pytest.approx(8.2, abs=0.05)
    assert found["pulse_duration_s"]["value"] is None


def test_a_value_below_zero_is_not_given():
    calm = by_statistic(*PUBLISHED_A, "--speed", "30 kn", "--wave-height", "0.1 m")["a_1_10"]
    assert (calm["value"], calm["crew_zone"], calm["extrapolated"]) == (None, None, True)


def test_stored_equations_predict_with_nested_intervals(fleet):
    row = by_statistic("predict", "--category", "A", *AT_30_KN, *fleet)["a_1_10"]
    assert (row["value"], row["origin"]) == (pytest.approx(2.549, abs=5e-4), "simulated")
    names = ("low_with_conditions", "low", "mean_low", "value", "mean_high", "high")
    ends = [row[name] for name in (*names, "high_with_conditions")]
    assert ends == sorted(set(ends))


def test_the_highest_speed_is_the_inverse(fleet):
    in_3_ft = ("predict", "--category", "A", "--wave-height", "0.9144 m", *fleet)
    found = by_statistic(*in_3_ft, "--limit", "3.9424 g", "--statistic", "a_1_100")["max_speed_kn"]
    assert found["value"] == pytest.approx(30, abs=0.01)
    at_low = by_statistic(*in_3_ft, "--speed", f"{found['low']} kn")["a_1_100"]
    assert at_low["high"] == pytest.approx(3.9424, abs=0.002)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--wave-height", "6 ft", "--limit", "0.3 g", "--statistic", "a_1_100"), "no speed"),
        (("--wave-height", "0.5 ft", "--limit", "2 g"), "does not rise"),
        (("--wave-height", "3 ft", "--limit", "2 g", "--statistic", "a_1_3"), "no equation"),
        ((*AT_30_KN, "--category", "C"), "no category 'C'"),
    ],
)
def test_a_question_without_an_answer_names_its_cause(arguments, cause):
    with pytest.raises(SlamlineError, match=cause):
        invoke(*PUBLISHED_A, *arguments)


@pytest.mark.parametrize(
    "arguments",
    [(), ("--speed", "30"), ("--speed", "-3 kn"), ("--speed", "30 kn", "--limit", "2 g")],
)
def test_wrong_usage_exits_with_2(arguments):
    assert invoke(*PUBLISHED_A, "--wave-height", "3 ft", *arguments).exit_code == 2
