import math

import numpy as np
import pytest

from slamline.analysis.trends.published import PUBLISHED
from slamline.common.errors import InputError
from slamline.fleet.trends.equations import trend_of
from slamline.schemas.findings import Finding
from slamline.schemas.manifest.reported import ReportedResults
from slamline.schemas.method import Method
from slamline.schemas.settings.categories import CategorySettings
from slamline.simulate.planing_record import planing_record
from slamline.simulate.slams import draw_slams
from tests.support.archives import Signal, add_trial, new_archive, publish, query, stored_run
from tests.support.fleets import GRID, add_reported_craft, add_reported_fleet, reported_run, waves

A_1_10 = PUBLISHED["A"].equations["a_1_10"]


def equation(connection, category="A", statistic="a_1_10"):
    sql = "FROM trend_equations WHERE category = ? AND statistic = ?"
    (row,) = query(connection, sql, category, statistic)
    return row


def messages(connection, code):
    found = query(connection, "SELECT message FROM problems WHERE code = ?", code)
    return "\n".join(row["message"] for row in found)


def head_seas(speed_kn, hs_ft):
    return {"speed_kn": speed_kn, "hs_m": hs_ft * 0.3048, "heading": "head"}


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    archive = new_archive(tmp_path_factory.mktemp("fleet"))
    add_reported_fleet(archive)
    return publish(archive)


def test_both_categories_are_recovered_in_both_forms(fleet):
    sql = "SELECT category, statistic, a, b, c, d FROM {} ORDER BY ALL"
    published = query(fleet, sql.format("published_equations"))
    assert list(published[2].values()) == ["B", "a_1_10", 7.46, 1.08, 0, 62.5]
    for ours, theirs in zip(query(fleet, sql.format("trend_equations")), published, strict=True):
        assert ours == pytest.approx(theirs, abs=1e-6)
    row = equation(fleet)
    assert (row["n_runs"], row["n_craft"], row["origin"], row["unit"]) == (36, 4, "reported", "g")
    assert row["k3_low"] < 1 / 25.6 < row["k3_high"]


def test_errors_are_those_of_the_known_craft(fleet):
    row = equation(fleet)
    assert row["residual_min_pct"] == pytest.approx(100 * (1 - 1 / 0.95))
    assert row["residual_max"] == pytest.approx(0.06 * A_1_10.at(38, 3.7))
    left_out = [1 - (4 - own) / 3 / own for own in (0.95, 1.02, 1.06, 0.97)]
    assert row["left_out_rms_pct"] == pytest.approx(100 * np.sqrt(np.mean(np.square(left_out))))
    per_foot = np.array([24.77, 31.77, 38.77]) / 25.6
    assert row["hs_adds"] == pytest.approx(0.5 * np.sqrt(np.mean(per_foot**2)))
    assert row["speed_flattening_pct"] == pytest.approx(100 * (3 / 1.645) ** 2 / (98 / 3), rel=1e-3)


def test_one_craft_has_no_intervals_and_says_so(fleet):
    assert equation(fleet, "B")["k0_low"] is None
    said = messages(fleet, "trend_no_intervals")
    assert "B (a_1_100, a_1_10): no intervals: too few craft: 1" in said


def test_macros_agree_with_the_stored_trend_on_a_callers_own_columns(fleet):
    found = query(
        fleet,
        """
        SELECT *, trend(category, statistic, speed_kn, hs_ft) AS value,
            trend_margin(category, statistic, speed_kn, hs_ft) AS margin,
            trend_covers(category, statistic, speed_kn, hs_ft) AS covers,
            published_trend(category, statistic, speed_kn, hs_ft) AS published,
            published_covers(category, speed_kn, hs_ft) AS published_covers
        FROM (VALUES ('A', 30, 3), ('A', 45, 4), ('B', 25, 4), ('B', 9, 4), ('A', NULL, 3))
            AS asked(category, speed_kn, hs_ft), (SELECT 'a_1_10' AS statistic)
        ORDER BY category, speed_kn
        """,
    )
    assert set(list(found.pop(2).values())[4:]) == {None}
    for row in found:
        trend, at = trend_of(equation(fleet, row["category"])), (row["speed_kn"], row["hs_ft"])
        assert row["value"] == pytest.approx(row["published"])
        assert row["margin"] == pytest.approx(trend.run_margin(*at))
    assert [found[0]["published"], found[3]["published"]] == pytest.approx([2.549, 1.517], abs=5e-4)
    for column in ("covers", "published_covers"):
        assert [row[column] for row in found] == [True, False, False, True]


def test_every_run_is_accounted_for(tmp_path):
    archive = new_archive(tmp_path)
    usual, bow, wrong = head_seas(30, 3), {"bow": waves(9, location="bow")}, {"z": waves(7)}
    runs = [
        stored_run(archive, f"r{n}", {"z": waves(A_1_10.at(*at)), **bow}, **head_seas(*at))
        for n, at in enumerate(GRID["A"])
    ]
    pair = {"z": waves(A_1_10.at(30, 3) * 0.8), "z2": waves(A_1_10.at(30, 3) * 1.2)}
    runs += [
        stored_run(archive, "used_once", {**pair, "x": waves(5, axis="x")}, **usual),
        stored_run(archive, "no_gauge", bow, **usual),
        stored_run(archive, "excluded", wrong, **usual),
        stored_run(archive, "other_heading", wrong, **usual | {"heading": "beam"}),
        stored_run(archive, "no_speed", wrong, **usual | {"speed_kn": None}),
        stored_run(archive, "no_wave_height", wrong, **usual | {"hs_m": None}),
        stored_run(archive, "unfit", wrong, **usual),
        stored_run(archive, "no_value", {"z": waves(7, seconds=6)}, **usual),
        reported_run("other_origin", 30, 3, factor=2),
    ]
    clipped = Finding("warning", "clipped", "it clipped", True, run_id="unfit", channel="z")
    add_trial(archive, runs, "O'Neil", {"id": "a", "weight": "7.3 t"}, findings=(clipped,))
    add_reported_craft(archive, "c", points=[(30, 3)], craft={"weight": "20000 lb"})
    settings = {"exclude_runs": {"O'Neil": ["excluded", "r99"]}}
    connection = publish(archive, only=["peaks"], trends=settings)

    rows = query(connection, "FROM trend_runs WHERE statistic = 'a_1_10'")
    assert len(rows) == 19
    assert [row["reason"] for row in rows if row["craft_id"] == "c"] == ["no_category"]
    left_out = [row for row in rows if row["category"] and not row["used"]]
    assert len(left_out) == 8
    assert all(row["reason"] == row["run_id"] for row in left_out)
    assert [row["channels"] for row in rows if row["run_id"] == "used_once"] == ["z, z2"]
    fitted = equation(connection)
    assert (fitted["n_runs"], fitted["origin"]) == (10, "measured")
    assert fitted["d"] == pytest.approx(25.6, rel=0.02)
    assert "O'Neil/used_once" in messages(connection, "trend_gauges_differ")
    assert "has no run 'r99'" in messages(connection, "trend_run_unknown")


def test_origins_mix_only_when_asked(tmp_path):
    archive = new_archive(tmp_path)
    add_reported_craft(archive, "real")
    add_reported_craft(archive, "model", factor=3, scale=10, craft={"weight": "16 lb"})
    add_reported_craft(archive, "made-up", factor=2, simulated=True)
    add_reported_craft(archive, "made-up-b", "B", simulated=True)
    apart = publish(archive)
    assert [equation(apart, name)["origin"] for name in "AB"] == ["reported", "simulated"]
    assert equation(apart)["d"] == pytest.approx(25.6)
    mixed = equation(publish(archive, trends={"origins": ["reported", "simulated"]}))
    assert (mixed["origin"], mixed["d"]) == ("reported+simulated", pytest.approx(25.6 / 1.5))


def test_one_speed_fits_nothing_and_says_so(tmp_path):
    archive = new_archive(tmp_path)
    add_reported_craft(archive, "a", points=[(30, 2 + n / 4) for n in range(8)])
    connection = publish(archive)
    assert not query(connection, "FROM trend_equations")
    assert "one speed only" in messages(connection, "trend_not_fitted")
    reasons = "SELECT DISTINCT used, reason FROM trend_runs WHERE statistic = 'a_1_10'"
    assert query(connection, reasons) == [{"used": False, "reason": "not_fitted"}]


def test_an_outlier_is_flagged_and_kept(tmp_path):
    archive = new_archive(tmp_path)
    add_reported_craft(archive, "a", extra=[reported_run("odd", 30, 3, factor=1.5)])
    connection = publish(archive)
    flagged = query(connection, "SELECT DISTINCT run_id, used FROM trend_runs WHERE outlier")
    assert flagged == [{"run_id": "odd", "used": True}]
    assert "a/odd" in messages(connection, "trend_outliers")


def test_recordings_give_velocities_and_the_pulse_bound(tmp_path):
    archive, random, paper = new_archive(tmp_path), np.random.default_rng(0), PUBLISHED["A"]
    for name in "abc":
        runs = []
        for at in [(24, 2.5), (40, 2.5), (22, 3.7), (32, 3.7)]:
            levels = (equation.at(*at) for equation in paper.equations.values())
            slams = draw_slams(random, 180, *levels, paper.pulse)
            signal = Signal(planing_record(random, slams, 180, 200).recorded_g, 200)
            runs.append(stored_run(archive, str(at), {"z": signal}, **head_seas(*at)))
        add_trial(archive, runs, name, {"id": name, "weight": "16000 lb"}, simulated=True)
    connection = publish(archive, only=["impacts"])
    assert trend_of(equation(connection)).equation.at(30, 3) == pytest.approx(2.549, rel=0.05)
    assert equation(connection, statistic="v_1_10_m_s")["unit"] == "m/s"
    (bound,) = query(connection, "SELECT *, longest_pulse_s('A', 3) AS at_3_g FROM pulse_bounds")
    assert (bound["n_runs"], bound["n_craft"], bound["origin"]) == (12, 3, "simulated")
    assert bound["at_3_g"] == pytest.approx(paper.pulse.at(3), rel=0.08)
    assert bound["slope_low_s_per_g"] < bound["slope_s_per_g"] < 0


def test_design_values_are_the_same_for_a_craft_and_its_model(tmp_path):
    archive = new_archive(tmp_path)
    for name, scale in (("full", 1), ("model", 10)):
        craft = {
            "weight": f"{827_400 / scale**3} N",
            "length": f"{24.38 / scale} m",
            "beam": f"{7.315 / scale} m",
            "deadrise": "15 deg",
            "trim": "2.879 deg",
        }
        add_reported_craft(archive, name, points=[(25.406, 4.6)], craft=craft, scale=scale)
    add_reported_craft(archive, "bare")
    rows = query(publish(archive), "FROM design_values")
    assert [row["craft_id"] for row in rows] == ["full", "model"]
    for row in rows:
        assert row["savitsky_brown_g"] == pytest.approx(0.308, abs=6e-4)
        assert row["dnv_g"] == pytest.approx(0.308 * 4 / 2.879 * (1 + math.log(100)), rel=0.01)


def categories(**pounds):
    ranges = {
        name: {"min_weight": f"{low} lb", "max_weight": f"{high} lb"}
        for name, (low, high) in pounds.items()
    }
    return {"by_weight": ranges}


def test_categories_come_from_the_method(tmp_path):
    archive = new_archive(tmp_path)
    add_reported_craft(archive, "a")
    connection = publish(archive, categories=categories(heavy=(16e3, 4e4), light=(1, 16e3)))
    assert equation(connection, "light")["n_runs"] == 9


@pytest.mark.parametrize(
    ("pounds", "category"), [(13_999, None), (14_000, "A"), (20_000, None), (38_000, "B")]
)
def test_craft_between_or_beyond_the_published_weights_have_no_category(pounds, category):
    assert CategorySettings().category_of(pounds * 0.45359237) == category


@pytest.mark.parametrize(
    ("pounds", "cause"), [({"a": (1, 5), "b": (4, 9)}, "overlap"), ({"a": (5, 1)}, "more than")]
)
def test_muddled_categories_are_refused(pounds, cause):
    with pytest.raises(InputError, match=cause):
        Method("m", {"categories": categories(**pounds)})


def test_swapped_reported_results_are_refused():
    with pytest.raises(ValueError, match="swapped"):
        ReportedResults(a_1_100="2 g", a_1_10="3 g")


def test_a_drifting_velocity_stays_out_of_the_fits_that_rest_on_it(tmp_path):
    archive, runs = new_archive(tmp_path / "archive"), []
    seconds = np.arange(200 * 120) / 200
    slams = 0.8 * np.cos(2 * np.pi * seconds) + 2 * np.cos(np.pi * seconds) ** 40
    for number, point in enumerate(GRID["A"]):
        # Too slow and slight for a gauge that moved, and yet it swamps the velocity.
        shift = 0.03 * np.sin(2 * np.pi * seconds / 30) * (number == 0)
        signal = Signal(slams * (1 + number / 20) + shift, 200)
        runs.append(stored_run(archive, f"r{number}", {"z": signal}, **head_seas(*point)))
    add_trial(archive, runs, craft={"id": "boat", "weight": "16000 lb"})
    connection = publish(archive, ["impacts"])
    rows = query(connection, "SELECT statistic, reason FROM trend_runs WHERE run_id = 'r0'")
    reasons = {row["statistic"]: row["reason"] for row in rows}
    assert reasons["a_1_10"] is None
    assert reasons["v_1_10_m_s"] == reasons["longest_pulse_s"] == "unfit"
    sound = "FROM impacts WHERE run_id <> 'r0' AND NOT near_edge AND peak_g > 2"
    (bound,) = query(connection, "FROM pulse_bounds")
    assert (bound["n_runs"], bound["n_impacts"]) == (8, len(query(connection, sound)))
