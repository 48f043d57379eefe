"""`slamline extremes` on plain series, and method files that name sea states."""

import json
from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

from slamline.cli.app import build_app
from slamline.common.errors import InputError
from slamline.processing.methods import load_method
from slamline.schemas.method import Method
from slamline.schemas.settings.extremes.profile import ProfileSettings
from tests.support import commands

MAXIMA = stats.gumbel_r.rvs(6, 0.8, size=30, random_state=1).round(2)
DAILY = stats.expon.rvs(size=4383, random_state=1).round(2)
DAYS = [date(2000, 1, 1) + timedelta(days) for days in range(len(DAILY))]


def extremes(*arguments, status=0):
    arguments = ["extremes", *map(str, arguments), "--format", "json"]
    done = CliRunner().invoke(build_app(), arguments, catch_exceptions=False)
    assert done.exit_code == status, done.stderr
    return {row["model"]: row for row in json.loads(done.stdout or "[]")}, done.stderr


def written(path, *lines):
    path.write_text("\n".join(map(str, lines)) + "\n")
    return path


def buoy(path, days, heights):
    rows = (
        f"{d:%Y %m %d} {h:02} {v:.2f}" for d, v in zip(days, heights, strict=True) for h in (0, 12)
    )
    return written(path, "YYYY MM DD hh WVHT", *rows)


def test_a_column_of_years_marks_yearly_maxima(tmp_path):
    rows = (f"{1980 + i};{value}".replace(".", ",") for i, value in enumerate(MAXIMA))
    path = written(tmp_path / "maxima.csv", "Year;Hs (m)", *rows)
    gev, gumbel = extremes(path, "--exposure", "50 years")[0].values()
    location, scale = stats.gumbel_r.fit(MAXIMA)
    assert gumbel["most_probable_max"] == pytest.approx(location + scale * np.log(50), rel=1e-5)
    assert (gev["model"], gumbel["unit"], gumbel["n_fitted"]) == ("gev", "m", 30)


@pytest.mark.parametrize("stamp", ["{:%Y-%m-%d}", "{:%Y-%m-%dT12:00:00Z}", "{:%d/%m/%Y},12:00"])
def test_a_dated_table_gives_the_fits_of_the_same_bare_values(tmp_path, stamp):
    header = "date,time" if "," in stamp else "date"
    rows = (f"{stamp.format(day)},{value},7" for day, value in zip(DAYS, DAILY, strict=True))
    dated = written(tmp_path / "dated.csv", f"{header},Hs (m),Tp (s)", *rows)
    found, _ = extremes(dated, "--column", "hs", "--threshold", "400 cm", "--separation", "0 h")
    bare = written(tmp_path / "bare.csv", *DAILY)
    expected, _ = extremes(bare, "--interval", "1 day", "--threshold", 4, "--separation", "0 h")
    storms = found["generalised_pareto"]
    assert (storms["n_fitted"], found["gev"]["n_fitted"]) == ((DAILY > 4).sum(), 12)
    assert storms["risk_level"] == pytest.approx(expected["generalised_pareto"]["risk_level"])
    assert found["gumbel"]["verdict"] == "short_of_data"
    with pytest.raises(InputError, match=r"choose one with --column.*Tp"):
        extremes(dated)


def test_maxima_may_have_the_dates_of_their_storms(tmp_path):
    rows = (f"{1980 + i}-{1 + 5 * i % 12:02}-11,{value}" for i, value in enumerate(MAXIMA))
    found, _ = extremes(written(tmp_path / "m.csv", "date,hs", *rows), "--interval", "1 year")
    assert found["gumbel"]["n_fitted"] == 30


def test_a_list_of_storms_does_not_pass_for_a_series(tmp_path):
    rows = (f"{day},{value}" for day, value in zip(DAYS, DAILY, strict=True) if value > 3)
    found, said = extremes(written(tmp_path / "m.csv", "date,hs", *rows), "--threshold", 3)
    assert found["generalised_pareto"]["verdict"] == "poor_fit"
    assert "list of events" in said


def test_a_buoys_missing_months_are_named(tmp_path):
    heights = np.where([day.year == 2004 and day.month > 3 for day in DAYS], 99, DAILY)
    files = [
        buoy(tmp_path / f"{i}.txt", DAYS[p], heights[p]) for i, p in enumerate(np.s_[:900, 900:])
    ]
    found, said = extremes(*files)
    assert found["gev"]["n_fitted"] == 11
    assert "left out: 2004 (25 %)" in said


def test_a_missing_code_is_not_a_storm(tmp_path):
    found, said = extremes(written(tmp_path / "m.csv", *MAXIMA, 999), "--interval", "1 year")
    assert found["gumbel"]["n_fitted"] == 30
    assert "such as 999 count as missing" in said


def test_too_short_a_series_gives_reasons_and_no_number(tmp_path):
    done = commands.run(
        "extremes", buoy(tmp_path / "b.txt", DAYS[:60], DAILY[:60]), status=1, forked=True
    )
    assert not done.stdout
    assert "too few yearly maxima" in done.stderr
    assert "too few peaks" in done.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "the file has no dates"),
        (["--interval", "1 year", "--threshold", "3"], "does not apply to yearly"),
        (["--interval", "1 day", "--threshold", "3 m"], "only a number"),
        (["--interval", "0 h"], "over 0"),
        (["--exposure", "50"], "needs a unit"),
        (["--exposure", "-5 years"], "more than zero"),
        (["--risk", "10"], "--risk"),
        (["--craft", "rib"], "goes with an archive"),
    ],
)
def test_wrong_usage_is_named(tmp_path, options, message):
    assert message in extremes(written(tmp_path / "m.csv", *MAXIMA), *options, status=2)[1]


def test_a_method_keeps_the_numbers_of_its_files_and_no_path(tmp_path):
    (tmp_path / "buoy").mkdir()
    buoy(tmp_path / "buoy" / "2000.txt", DAYS[:40], np.repeat([0.5, 1.5], [30, 10]))
    table = ("Hs [ft],Speed (kts),Heading,Hours", "2,35,Head Seas,300", "4,,,100")
    written(tmp_path / "seas.csv", *table)
    lines = ("[profile]", 'buoy_files = ["buoy/*.txt"]', "[profile.craft.rib]")
    method = load_method(written(tmp_path / "m.toml", *lines, 'sea_state_file = "seas.csv"'))
    stored = json.dumps(method.changes)
    assert "/" not in stored
    profiles = Method("m", json.loads(stored))[ProfileSettings]
    common, own = profiles.of_craft("other"), profiles.of_craft("rib")
    assert [(s.wave_height, s.share) for s in common.sea_states] == [(0.5, 0.75), (1.5, 0.25)]
    assert (common.buoy_time, own.buoy_time) == (960, None)
    assert [s.wave_height for s in own.sea_states] == pytest.approx([0.6096, 1.2192])
    assert [(s.speed, s.heading, s.share) for s in own.sea_states] == [
        (35, "head", 300),
        (None, None, 100),
    ]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (['buoy_files = ["none*.txt"]'], "no buoy file matches"),
        (['sea_state_file = "bad.csv"'], "line 3, column 'share': empty"),
        (['sea_state_file = "bad.csv"', 'buoy_files = ["b.txt"]'], "cannot have both"),
        (['hours_per_year = "9000 h"'], "hours_per_year"),
        (["headings = {haed = 1}"], "did you mean 'head'"),
        (["headings = {head = 0}"], "no time under way"),
        (['max_wave_height = "2 m"'], "needs sea states"),
    ],
)
def test_a_wrong_profile_is_refused_by_name(tmp_path, lines, message):
    written(tmp_path / "bad.csv", "Hs (m),share", "1,0.5", "2,")
    with pytest.raises(InputError, match=message):
        load_method(written(tmp_path / "m.toml", "[profile]", *lines))
