"""Chuang's (1975) worked examples and listed coefficients, in his units."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slamline.analysis.structure.slam_pressure import (
    Wave,
    design_sinking_speed,
    impact_velocities,
    slam_pressure,
    wagner_distribution,
)

FT, PSI, TWO_SLUGS = 0.3048, 6894.757, 2 * 515.3788


def dropped(deadrise, ft_s=10):
    return slam_pressure(deadrise, 0, 0, 0, sinking_m_s=ft_s * FT, density_kg_m3=TWO_SLUGS)


@pytest.mark.parametrize(
    ("deadrise", "buttock", "angles", "impact", "planing", "printed"),
    [
        (81, 68, (72.05, 74.80, 75.50), 28.6, 71.7, (30, 72)),
        (48, 13.7, (93.97, 47.26, 47.33), 76.1, -16.1, (75, -16)),
        (32.5, 6.6, (107.35, 32.85, 34.07), 157.2, -69.4, (160, -69)),
        (25.5, 3.6, (117.58, 26.17, 29.01), 221.8, -107.7, (220, -107)),
    ],
)
def test_table_6(deadrise, buttock, angles, impact, planing, printed):
    wave = Wave(32 * FT, 320 * FT)
    found = slam_pressure(deadrise, buttock, 0, 152 * FT, wave, density_kg_m3=TWO_SLUGS)
    assert (found.beta_eh_deg, found.beta_ev_deg, found.xi_deg) == pytest.approx(angles, abs=0.006)
    pressures = found.impact_pa / PSI, found.planing_pa / PSI
    assert pressures == pytest.approx((impact, planing), abs=0.15)
    assert pressures == pytest.approx(printed, rel=0.06)
    assert found.total_pa / PSI == pytest.approx(impact + planing, abs=0.15)


def test_table_4_on_calm_water():
    found = slam_pressure(48, 5, 3, 152 * FT, sinking_m_s=10 * FT)
    assert (found.beta_eh_deg, found.beta_ev_deg) == pytest.approx((82.8, 48.2), abs=0.05)
    assert (found.normal_velocity_m_s, found.tangential_velocity_m_s) == pytest.approx(
        (10 * FT, 152 * FT)
    )


def test_velocities_of_the_fhe_400():
    assert impact_velocities(55, 0, 25.8) == pytest.approx((23.9, 49.5), abs=0.05)
    assert Wave(10.4 * FT, 85 * FT).celerity_m_s / FT == pytest.approx(20.85, abs=0.02)


def test_table_2_and_the_sinking_speed():
    waves = [Wave.of_sea_state(state) for state in range(10)]
    slopes = [21.6, 10.8, 12.8, 14.7, 15.8, 18.0, 19.5, 22.9, 24.6, 27.0]
    celerities = [2.1, 10.1, 16.3, 19.1, 22.5, 28.6, 32.9, 44.8, 52.2, 71.0]
    assert [wave.slope_deg for wave in waves] == pytest.approx(slopes, abs=0.06)
    assert [wave.celerity_m_s / FT for wave in waves] == pytest.approx(celerities, abs=0.1)
    assert design_sinking_speed(6.25 * FT) == pytest.approx(10 * FT)


@pytest.mark.parametrize(
    ("xi", "coefficient"),
    [(0, 0.443), (1, 0.516), (3, 0.886), (6, 0.385), (8, 0.2855), (10, 0.186), (15, 0.103)],
)
def test_equation_9_at_and_between_its_angles(xi, coefficient):
    assert dropped(xi).impact_pa / PSI == pytest.approx(coefficient * 2 * 10**2, rel=1e-4)


def test_keel_pressure_and_the_join_with_wagner():
    assert dropped([0, 1, 45]).keel_pa / PSI == pytest.approx(
        [88.6, 103.2, 100 * np.pi / 144], rel=1e-4
    )
    assert dropped(19.999).impact_pa == pytest.approx(dropped(20.001).wagner_pa, rel=1e-3)


def test_classical_formulas():
    found = dropped(45, 12)
    assert found.von_karman_pa / PSI == pytest.approx(np.pi, rel=1e-4)
    assert found.wagner_pa / PSI == pytest.approx(1 + np.pi**2 / 4, rel=1e-4)
    assert (found.smiley_pa / PSI, found.martin_pa / PSI) == pytest.approx(
        [np.pi**2 / 4] * 2, rel=1e-4
    )
    assert np.isnan([dropped(0).wagner_pa, dropped(0).von_karman_pa, dropped(0).smiley_pa]).all()


def test_smiley_in_his_own_form_and_martin_with_the_orbital_velocity():
    beta, trim, path = np.radians([30, 6, 8])
    found = slam_pressure(30, 0, 6, 20 * np.cos(path), sinking_m_s=20 * np.sin(path))
    below = (np.pi * np.sin(trim)) ** 2 + (2 * np.tan(beta) * np.cos(trim)) ** 2
    assert found.smiley_pa == pytest.approx(
        1025 / 2 * (20 * np.pi * np.sin(path + trim)) ** 2 / below
    )
    orbital = 1 * np.sqrt(np.pi * 9.80665 / (2 * 30))
    level_with_wave = slam_pressure(45, 6, 0, 0, Wave(1.0, 30.0))
    assert level_with_wave.martin_pa == pytest.approx(1025 / 2 * orbital**2 * np.pi**2 / 4)


def test_wagner_distribution_runs_from_the_keel_pressure_to_the_maximum():
    x, ratio = wagner_distribution(20)
    cot = 1 / np.tan(np.radians(20))
    assert ratio == pytest.approx(np.pi * cot / np.sqrt(1 - x**2) - x**2 / (1 - x**2))
    assert (x[0], ratio[-1]) == pytest.approx((0, 1 + np.pi**2 / 4 * cot**2))
    assert wagner_distribution(70)[1][-1] == pytest.approx(0, abs=1e-9)


def test_a_level_flat_bottom_has_no_planing_pressure():
    assert slam_pressure(0, -3, 3, 20, sinking_m_s=3).planing_pa == pytest.approx(0, abs=1e-6)


@given(st.floats(0.5, 85), st.floats(-10, 60), st.floats(-20, 10))
def test_the_impact_angle_is_that_between_the_bottom_and_the_water(deadrise, buttock, trim):
    normal = np.array([-np.tan(np.radians(deadrise)), -np.tan(np.radians(buttock)), 1])
    upward = np.array([0, np.sin(np.radians(trim)), np.cos(np.radians(trim))])
    angle = np.degrees(np.arccos(normal @ upward / np.linalg.norm(normal)))
    assert slam_pressure(deadrise, buttock, trim, 1).xi_deg == pytest.approx(angle, abs=1e-6)
