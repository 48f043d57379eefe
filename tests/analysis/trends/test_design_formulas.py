import math
import sys
import warnings
from types import ModuleType

import pytest

from slamline.analysis.trends.design_formulas import (
    Hull,
    dnv_acceleration_g,
    dnv_pressure_kpa,
    iso_12215_acceleration_g,
    savitsky_brown,
)
from slamline.common.errors import NotApplicableError
from slamline.schemas.manifest.craft import Craft

KNOT = 1852 / 3600
RIB = Hull(weight_kg=7300, length_m=11, beam_m=2.7, deadrise_deg=20)


def test_savitsky_brown_gives_the_reference_values():
    hull = Hull(827_400 / 9.80665, 24.38, 7.315, 15)
    impact = savitsky_brown(hull, 2.879, 13.07 / KNOT, 1.402)
    assert (impact.cg_g, impact.bow_g) == pytest.approx((0.308, 0.755), abs=6e-4)
    assert impact.outside == ("trim", "height/beam")


@pytest.mark.parametrize(("speed_kn", "hs_m", "trim"), [(18, 0.6, 3), (30, 0.9, 4), (45, 1.5, 6)])
def test_savitsky_brown_agrees_with_openplaning(speed_kn, hs_m, trim, monkeypatch):
    # It imports this module, which setuptools has dropped, for charts that are not used here.
    monkeypatch.setitem(sys.modules, "pkg_resources", ModuleType("pkg_resources"))
    from openplaning import PlaningBoat

    boat = PlaningBoat(
        speed_kn * KNOT, 7300 * 9.80665, 2.7, 4, 0.8, 2.7, 20, 0, 0, 0, loa=11, H_sig=hs_m, tau=trim
    )
    with warnings.catch_warnings(action="ignore"):
        boat.get_seaway_behavior()
    impact = savitsky_brown(RIB, trim, speed_kn, hs_m)
    assert [impact.cg_g, impact.bow_g] == pytest.approx(boat.avg_impact_acc, rel=1e-3)


def test_dnv_is_savitsky_browns_highest_hundredth_at_four_degrees():
    # Exponential peaks have A1/N = mean × (1 + ln N). Any other choice of units misses this.
    mean_g = savitsky_brown(RIB, 4, 30, 0.9).cg_g
    assert dnv_acceleration_g(RIB, 30, 0.9) == pytest.approx(mean_g * (1 + math.log(100)), rel=5e-3)


def test_dnv_is_not_given_below_planing_speed():
    with pytest.raises(NotApplicableError, match=r"9\.9 kn"):
        dnv_acceleration_g(RIB, 9, 0.9)


def test_dnv_pressure_matches_a_worked_case():
    # 1.3 × 0.5 × (7.3 / 0.25)^0.3 × 0.6^0.7 × (50 − 26) / (50 − 20) × 39.227 m/s²
    pressure = dnv_pressure_kpa(
        RIB, 4, draught_m=0.6, area_m2=0.25, deadrise_deg=26, longitudinal_factor=0.5
    )
    assert pressure == pytest.approx(0.65 * 2.7518 * 0.69937 * 0.8 * 39.227, rel=1e-4)


def test_a_model_is_brought_to_full_scale():
    model = {"id": "m", "weight": "7.3 kg", "length": "1.1 m", "beam": "270 mm"}
    assert Hull.of(Craft(**model), 10) is None
    hull = Hull.of(Craft(**model, deadrise="20 deg"), 10)
    assert vars(hull) == pytest.approx(vars(RIB))


def test_iso_12215_gives_the_reference_value_and_keeps_to_its_scope():
    hull = Hull(8100, 12, 2.8, 19, waterline_m=10.56)
    assert iso_12215_acceleration_g(hull, 25) == (pytest.approx(2.767, abs=5e-4), None)
    at_30 = 2.767 * (30 / 25) ** 2, 15 / 8100**0.17
    assert iso_12215_acceleration_g(hull, 30) == pytest.approx(at_30, rel=2e-4)
    assert iso_12215_acceleration_g(hull, 45)[0] == 7
    assert iso_12215_acceleration_g(hull, 0)[0] == pytest.approx(
        2.767 * 2.36**2 * 10.56 / 25**2, rel=2e-4
    )
    assert iso_12215_acceleration_g(Hull(8100, 12, 2.8, 19), 25)[0] > 3
    for outside in ((hull, 51), (Hull(90_000, 25, 6, 19), 25)):
        with pytest.raises(NotApplicableError, match="covers hulls"):
            iso_12215_acceleration_g(*outside)


def test_a_models_waterline_is_scaled():
    sizes = {"weight": "8.1 kg", "length": "1.2 m", "beam": "0.28 m", "deadrise": "19 deg"}
    model = Craft.model_validate({"id": "m", "waterline_length": "1.056 m", **sizes})
    assert iso_12215_acceleration_g(Hull.of(model, 10), 25)[0] == pytest.approx(2.767, abs=5e-4)
