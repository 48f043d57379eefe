"""The `[structure]` table refuses what would give a wrong number or none."""

import pytest

from slamline.common.errors import InputError
from slamline.schemas.manifest.structure import SnCurve, Structure
from slamline.schemas.validation import validate

CHANNELS = {"inner": "strain", "outer": "strain", "p1": "pressure", "load": "force"}
CURVE = {"gauges": ["inner"], "cycles": 2e6, "slope": 3}
ANGLES = {"deadrise": "20 deg", "buttock": "0 deg", "trim": "3 deg"}
TEST = {"force": "load", "responses": ["inner"], "runs": ["static1"]}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"differences": {"d": ["inner", "outter"]}}, "did you mean 'outer'"),
        ({"differences": {"d": ["inner", "p1"]}}, "one quantity, not pressure and strain"),
        ({"differences": {"p1": ["inner", "outer"]}}, "already has this name"),
        ({"differences": {"d": ["inner", "inner"]}}, "named twice"),
        ({"angles": {"inner": ANGLES}}, "measures strain, not pressure"),
        ({"angles": {"p1": {**ANGLES, "trim": 3}}}, "needs a unit"),
        ({"pairs": {"a": {"gauges": ["inner", "outer"], "spacng": "1 m"}}}, "mean 'spacing'"),
        ({"load_tests": {"t": {**TEST, "runs": ["static2"]}}}, "did you mean 'static1'"),
        ({"load_tests": {"t": TEST}, "hammer_tests": {"h": TEST}}, "is in two tests"),
        ({"sn_curves": {"c": CURVE}}, "either stress_range or strain_range"),
        ({"sn_curves": {"c": {**CURVE, "stress_range": "90 MPa"}}}, "modulus is required"),
    ],
)
def test_a_fault_is_named(table, message):
    with pytest.raises(InputError, match=message):
        validate(Structure, table, "trial.toml").check_references(CHANNELS, ["static1"])


def test_a_curve_is_put_in_the_gauges_terms():
    curve = SnCurve(**CURVE, strain_range="1000 microstrain", modulus="70 GPa", concentration=2)
    assert curve.range_at_gauge("strain") == 500
    assert curve.range_at_gauge("stress") == pytest.approx(35)
