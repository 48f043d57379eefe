"""Limits as people write them."""

import math

import pytest

from slamline.common.errors import InputError
from slamline.schemas.limit import parse_limit

AT_30 = {"speed_kn": (28.5, 31.5)}


@pytest.mark.parametrize(
    ("text", "column", "highest", "conditions"),
    [
        ("A1/10 under 3 g at 30 kn", "a_1_10", 3, AT_30),
        ("a_1_10<3g at 30kn", "a_1_10", 3, AT_30),
        ("A1/10 at 30 knots at most 29.42 m/s2", "a_1_10", 3, AT_30),
        ("A1/3 ≤ 1,5 g, 55.56 km/h, head seas", "a_1_3", 1.5, {**AT_30, "heading": "head"}),
        ("RMS below 0.3 g at 28 to 32 kn", "rms", 0.3, {"speed_kn": (28, 32)}),
        ("max <= 8 g up to 40 kn", "a_max", 8, {"speed_kn": (-math.inf, 40)}),
        ("A1/100 under 5 g in Hs 1 m", "a_1_100", 5, {"hs_m": (0.9, 1.1)}),
        ("A1/100 under 5 g in 10 ft seas", "a_1_100", 5, {"hs_m": (2.7432, 3.3528)}),
        ("A1/10 under 2 g in sea state 3", "a_1_10", 2, {"hs_m": (0.5, 1.25)}),
        ("A1/10 under 2 g up to sea state 3", "a_1_10", 2, {"hs_m": (-math.inf, 1.25)}),
        ("A1/10 at the bow under 4 g in bow seas", "a_1_10", 4, {"gauge": "bow", "heading": "bow"}),
        ('DRI under 5 on "seat in cabin"', "dri", 5, {"gauge": "seat in cabin"}),
        ("MSDV under 30 m/s^1.5 for 120 min", "daily_msdv_m_s1_5", 30, {"hours": 2}),
        ("A(8) under 1.15 m/s² at the helm", "a8_m_s2", 1.15, {"gauge": "helm"}),
    ],
)
def test_wordings(text, column, highest, conditions):
    limit = parse_limit(text)
    assert (limit.limited.column, limit.highest) == (column, pytest.approx(highest, rel=1e-4))
    for name in ("speed_kn", "hs_m", "heading", "gauge", "hours"):
        expected = conditions.get(name)
        is_number = name not in ("heading", "gauge") and expected
        assert getattr(limit, name) == (pytest.approx(expected, 1e-4) if is_number else expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no `under`"),
        ("A1/10 over 3 g", "no `under`"),
        ("A1/20 under 3 g", "did you mean 'A1/10'"),
        ("A1/10 under 3", "needs a unit"),
        ("A1/10 under", "not a number"),
        ("A1/10 under 3 kn", "kn"),
        ("A1/10 under -3 g", "above zero"),
        ("A1/10 under 3 g at 30", "needs a unit of speed"),
        ("A1/10 under 3 g over 30 kn", "over"),
        ("A1/10 under 3 g at 20 kn and 30 kn", "more than one speed"),
        ("A1/10 under 3 g in rough head seas", "not a heading"),
        ("A1/10 under 3 g for 2 h", "not a dose"),
        ("DRI under 5 g", "plain number"),
        ("VDV under 21 m/s^1.5", "plain number"),
    ],
)
def test_what_cannot_be_read_is_refused(text, cause):
    with pytest.raises(InputError, match=cause) as raised:
        parse_limit(text)
    assert raised.value.code == "bad_limit"
