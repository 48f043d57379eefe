"""One fleet with every fault of logging, as `process`, the commands and the report show it."""

import csv

import numpy as np
import pytest

from slamline.analysis.trends.published import PUBLISHED
from slamline.common.errors import SlamlineError
from slamline.fleet.trends.equations import trend_of
from slamline.report.measures import _SYSTEMS
from slamline.report.pages.fleet import fleet_page
from slamline.schemas.settings.trends import TrendSettings
from tests.cli.test_trends_and_predict import by_statistic, invoke, rows
from tests.support.archives import add_trial, new_archive, publish, query
from tests.support.fleets import GRID, add_reported_craft, reported_run

A_1_10 = PUBLISHED["A"].equations["a_1_10"]
SLIPS = {
    "feet written as metres": lambda kn, ft: {"hs_m": ft},
    "metres written as feet": lambda kn, ft: {"hs_m": ft * 0.3048**2},
    "knots written as m/s": lambda kn, ft: {"speed_kn": kn * 1.944},
    "m/s written as knots": lambda kn, ft: {"speed_kn": kn / 1.944},
}


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    """The sound runs of Category A follow the published equations, and swell goes as 1 / T²."""
    archive = new_archive(tmp_path_factory.mktemp("fleet"))
    for number in range(7):
        add_reported_craft(archive, f"a{number}", factor=0.94 + 0.02 * number)
    for name, slip in SLIPS.items():
        runs = [reported_run(f"r{n}", *at, **slip(*at)) for n, at in enumerate(GRID["A"])]
        add_trial(archive, runs, name, {"id": name, "category": "A"})
    periods = [
        reported_run(f"{period} {at}", *at, factor=(5 / period) ** 2, wave_period_s=period)
        for period in (5, 8, 11)
        for at in GRID["A"]
    ]
    odd = [reported_run("fast", 30, 3, speed_kn=300), reported_run("calm", 30, 2, hs_m=0.05)]
    add_trial(archive, periods + odd, "seas", {"id": "a0", "weight": "7.3 t"})
    add_reported_craft(archive, "light", craft={"weight": "7 kg", "length": "11 m"})
    add_reported_craft(archive, "model", scale=10, craft={"weight": "16 lb", "length": "1.1 m"})
    eased = [(52 - 7 * ft + 2 * (-1) ** n, ft) for n, ft in enumerate(np.linspace(2.5, 5.5, 8))]
    add_reported_craft(archive, "eased", "B", points=eased)
    return archive


@pytest.fixture(scope="module")
def fleet(archive):
    return publish(archive)


@pytest.fixture(scope="module")
def option(archive, fleet):
    return "--archive", archive.location


def test_each_implausible_trial_and_run_is_named_with_its_slip(fleet):
    found = query(fleet, "FROM problems WHERE code = 'implausible_condition'")
    whole = {row["trial_id"]: row["message"] for row in found if row["run_id"] is None}
    assert whole.keys() == {*SLIPS, "light"}
    assert all(name in whole[name] for name in SLIPS)
    assert "tonnes written as kilograms" in whole["light"]
    single = [(row["craft_id"], row["trial_id"], row["run_id"]) for row in found if row["run_id"]]
    assert single == [("a0", "seas", "fast")]


def test_what_is_left_out_has_its_reason_and_does_not_bend_the_fit(fleet):
    sql = "SELECT reason, count(*) FROM trend_runs WHERE statistic = 'a_1_10' GROUP BY 1"
    assert dict(fleet.sql(sql).fetchall()) == {
        None: 7 * 9 + 9 + 8,
        "implausible_condition": 5 * 9 + 1,
        "calm_water": 1,
        "other_period": 18,
        "other_origin": 9,
    }
    (row,) = query(fleet, "FROM trend_equations WHERE category = 'A' AND statistic = 'a_1_10'")
    assert trend_of(row).equation.at(38, 3.7) == pytest.approx(A_1_10.at(38, 3.7), rel=0.005)
    assert (row["ill_conditioned"], row["line_speed_kn"]) == (False, None)


def test_predictions_away_from_a_confounded_line_say_so_in_every_format(fleet, option):
    sql = "SELECT craft_id, trial_id FROM problems WHERE code = 'confounded_conditions'"
    assert fleet.sql(sql).fetchall() == [("eased", "eased")]
    asked = ("predict", "--category", "B", "--wave-height", "5 ft", *option, "--speed")
    assert not any(row["confounded"] for row in rows(*asked, "17 kn"))
    assert by_statistic(*asked, "30 kn")["a_1_10"]["confounded"]
    as_csv = invoke(*asked, "30 kn", "--format", "csv").stdout.splitlines()
    assert next(csv.DictReader(as_csv))["confounded"] == "true"
    table = invoke(*asked, "30 kn")
    assert "confounded" in table.stdout
    assert "Ill-conditioned: a_1_100, a_1_10" in table.stderr


def test_ill_conditioned_equations_are_marked_and_the_next_test_is_given(fleet, option):
    done = invoke("trends", *option)
    assert {line[0] for line in done.stdout.splitlines() if "ill-conditioned" in line} == {"B"}
    assert "To narrow B a_1_10 most, test next at 12 kn in 2.5 ft" in done.stderr
    assert "Runs left out of A: 1 in calm water; 18 in swell" in done.stderr
    terms = rows("trends", *option, "--show", "coefficients")
    marked = {(row["category"], row["term"]) for row in terms if row["ill_conditioned"]}
    assert marked == {("B", name) for name in "abcd"}
    page = repr(fleet_page(fleet, TrendSettings(), _SYSTEMS["us"], False))
    assert page.count("(ill-conditioned)") == 2
    assert page.count("test next at") == 2


def test_wave_period_is_a_term_on_request(option):
    fitted = rows("trends", *option, "--wave-period", "5 s")
    assert [row["period_exponent"] for row in fitted] == pytest.approx([-2, -2], abs=1e-3)
    asked = ("predict", "--speed", "30 kn", "--wave-height", "3 ft", *option, "--category")
    swell = by_statistic(*asked, "A", "--wave-period", "10 s")["a_1_10"]
    assert (swell["value"], swell["extrapolated"]) == (pytest.approx(2.549 / 4, rel=1e-3), False)
    assert by_statistic(*asked, "A", "--wave-period", "4 s")["a_1_10"]["extrapolated"]
    with pytest.raises(SlamlineError, match="no fitted equations"):
        invoke(*asked, "B", "--wave-period", "5 s")


def test_the_method_can_lift_the_limits_and_confounding_needs_no_fit(tmp_path):
    archive = new_archive(tmp_path)
    runs = [reported_run(f"r{n}", 45 - 5 * n, 2 + n / 2, wave_period_s=9) for n in range(5)]
    add_trial(archive, runs, "odd", {"id": "a", "category": "A", "weight": "7 kg"})
    settings = {"confirmed_trials": ["odd", "od"], "sea_limits_apply_to": []}
    found = query(publish(archive, trends=settings), "SELECT DISTINCT code FROM problems")
    codes = {row["code"] for row in found}
    assert codes == {"confounded_conditions", "trend_not_fitted", "trend_run_unknown"}
