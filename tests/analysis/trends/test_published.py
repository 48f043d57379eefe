import pytest

from slamline.analysis.trends.published import PUBLISHED
from slamline.analysis.trends.trend import Bilinear


@pytest.mark.parametrize(
    ("category", "speed_kn", "hs_ft", "a_1_100", "a_1_10"),
    [("A", 30, 3, 3.942, 2.549), ("B", 25, 4, 2.400, 1.517)],
)
def test_the_published_equations_give_the_reference_values(
    category, speed_kn, hs_ft, a_1_100, a_1_10
):
    equations = PUBLISHED[category].equations
    assert equations["a_1_100"].at(speed_kn, hs_ft) == pytest.approx(a_1_100, abs=5e-4)
    assert equations["a_1_10"].at(speed_kn, hs_ft) == pytest.approx(a_1_10, abs=5e-4)


def test_the_pulse_line_gives_the_papers_drop_test_duration():
    assert PUBLISHED["A"].pulse.at(5.31) == pytest.approx(0.14, abs=5e-4)


def test_the_two_forms_are_one_equation():
    equation = Bilinear.from_factored(12.63, 0.73, 11.14, 21.72)
    assert equation.at(33, 2.5) == pytest.approx(((33 + 12.63) * (2.5 - 0.73) - 11.14) / 21.72)
    assert equation.factored() == pytest.approx((12.63, 0.73, 11.14, 21.72))
