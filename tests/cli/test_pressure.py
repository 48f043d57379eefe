"""`slamline pressure`, on Chuang's (1975) AG(EH)-1."""

import json
import shlex

import pytest
from typer.testing import CliRunner

from slamline.cli.app import build_app
from tests.support import commands

AGEH = '--trim 0 --speed "152 ft/s" --density "2 slug/ft^3"'
WAVE = '--wave-height "32 ft" --wave-length "320 ft"'
POINT = '--deadrise 20 --buttock 0 --trim 4 --speed "30 kn"'
DNV = '--weight "8 t" --length "11 m" --beam "3 m" --draught "0.6 m" --lcg-deadrise 20'


def pressure(arguments):
    return CliRunner().invoke(
        build_app(), ["pressure", *shlex.split(arguments), "--format", "json"]
    )


def along_hull(tmp_path, text, options=""):
    (path := tmp_path / "stations.csv").write_text(text)
    return pressure(f"--stations {path} {AGEH} {WAVE} {options}")


def test_the_installed_command_gives_station_4_of_table_6():
    [row] = commands.rows("pressure", *shlex.split(f"--deadrise 32.5 --buttock 6.6° {AGEH} {WAVE}"))
    names = "beta_eh_deg", "beta_ev_deg", "xi_deg", "impact_psi", "planing_psi", "total_psi"
    assert [row[name] for name in names] == pytest.approx(
        [107.35, 32.85, 34.07, 157.2, -69.4, 87.8], rel=2e-3
    )
    assert row["total_kpa"] == pytest.approx(6.894757 * row["total_psi"])
    assert row["dnv_kpa"] is None


def test_each_station_gets_both_conditions_and_the_one_that_governs(tmp_path):
    text = "Station;Deadrise (deg);Buttock (deg);Clearance (ft)\n1/2;73;40;6,25\n4;32,5;6,6;6,25\n"
    rows = json.loads(along_hull(tmp_path, text).stdout)
    labels = [(row["station"], row["condition"], row["governing"]) for row in rows]
    assert labels == [
        ("1/2", "calm", "wave"),
        ("1/2", "wave", "wave"),
        ("4", "calm", "wave"),
        ("4", "wave", "wave"),
    ]
    assert [row["sinking_speed_m_s"] for row in rows] == pytest.approx([3.048, 0] * 2)
    assert rows[1]["planing_psi"] == pytest.approx(34.4, abs=0.1)


def test_the_fall_governs_a_flat_bottom_aft(tmp_path):
    done = along_hull(tmp_path, "deadrise,buttock\n2,0\n", '--sinking-speed "20 ft/s"')
    calm, _ = json.loads(done.stdout)
    assert (calm["governing"], calm["total_psi"]) == (
        "calm",
        pytest.approx(0.701 * 2 * 400, rel=1e-4),
    )
    assert "station 1 (calm): below an impact angle of 3°" in done.stderr


def test_dnv_stands_beside_it():
    wave = '--wave-height "1.27 m" --wave-length "20 m"'
    [row] = json.loads(pressure(f'{POINT} {wave} {DNV} --area "0.5 m2"').stdout)
    acceleration = 9.80665 / 1650 * (1 / 3 + 0.084) * 30 * (30**2 / 11) * (11 * 3**2 / 8)
    assert row["dnv_kpa"] == pytest.approx(1.3 * (8 / 0.5) ** 0.3 * 0.6**0.7 * acceleration)


def test_the_distribution_joins_the_keel_pressure_to_wagners_maximum():
    [row] = json.loads(pressure(f"{POINT} --sea-state 3").stdout)
    first, *_, last = json.loads(pressure(f"{POINT} --sea-state 3 --distribution").stdout)
    assert (first["wagner_kpa"], last["wagner_kpa"]) == pytest.approx(
        (row["keel_kpa"], row["wagner_kpa"])
    )


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        (POINT, "no impact"),
        (f'{POINT} --wave-height "3 m" --wave-length "10 m"', "would break"),
        ('--deadrise 20 --buttock 0 --trim -3 --speed "30 kn"', "suction"),
        (f"{POINT} --sea-state 3 {DNV}", "needs a wave and an area"),
    ],
)
def test_a_case_outside_the_theory_warns(arguments, warning):
    done = pressure(arguments)
    assert done.exit_code == 0
    assert warning in done.stderr


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (f"--sea-state 3 {WAVE}", "not both"),
        ('--wave-height "1 m"', "needs --wave-length"),
        ("--sinking-speed 3", "needs a unit"),
        ("--deadrise 90", "not between 0 and 90"),
        ('--density "2 kg/m3"', "not between 900"),
        ('--weight "8 t"', "needs --length, --beam"),
    ],
)
def test_wrong_usage(extra, message):
    done = pressure(f"{POINT} {extra}")
    assert done.exit_code == 2
    assert message in done.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("deadrise,buttock,clearance (m)\n20,1,1\n,1,1\n", "line 3, column 'deadrise'"),
        ("deadrize,buttock,clearance (m)\n20,1,1\n", "did you mean 'deadrize'"),
        ("deadrise,buttock,clearance\n20,1,1\n", "no unit"),
        ("deadrise,buttock\n20,1\n", "needs a clearance"),
        ("deadrise,buttock,clearance (m)\n20,-80,1\n", "does not face the water"),
    ],
)
def test_a_bad_table_is_named(tmp_path, text, message):
    assert message in str(along_hull(tmp_path, text).exception)


def test_a_misspelt_column_is_not_passed_over(tmp_path):
    done = along_hull(
        tmp_path, "deadrise,buttock,clearence (m)\n20,1,1\n", '--sinking-speed "3 m/s"'
    )
    assert "did you mean 'clearance'" in done.stderr
