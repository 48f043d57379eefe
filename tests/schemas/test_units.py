import pytest

from slamline.common.errors import InputError
from slamline.schemas.units import conversion_factor, converts, parse_amount


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("9.80665 m/s²", "g", 1),
        ("9.80665 m/s^2", "g", 1),
        ("9.80665 m s-2", "g", 1),
        ("32.174 ft/s2", "g", 1),
        ("500 mg", "g", 0.5),
        ("16000 lb", "kg", 7257.478),
        ("16000 lbf", "kg", 7257.478),
        ("7.3 t", "kg", 7300),
        ("30 kts", "m/s", 15.43333),
        ("3ft", "m", 0.9144),
        ("1 psi", "kPa", 6.894757),
        ("12 µε", "microstrain", 12),
        ("1 rad/s", "deg/s", 57.29578),
        ("25 kHz", "Hz", 25_000),
        ("36' 6\"", "ft", 36.5),
        ("3 ft 6 in", "ft", 3.5),
        ("0,9 m", "m", 0.9),
        ("0,925 m", "m", 0.925),
        ("16 000 kg", "kg", 16_000),
        ("1,234.5 kg", "kg", 1234.5),
        ("70 KN", "kg", 7138.01),
    ],
)
def test_amounts_are_converted(text, unit, expected):
    assert parse_amount(text, unit) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        (30, "kn", "needs a unit"),
        ("fast", "kn", "not a number"),
        ("16,000 lb", "kg", "comma"),
        ("7 tons", "kg", "ambiguous"),
        ("7 TONS", "kg", "ambiguous"),
        ("7 T", "kg", "ambiguous"),
        ("7 dwt", "kg", "not what it weighs"),
        ("200 mPa", "MPa", "write MPa or Pa"),
        ("1e308 km", "m", "too large"),
        ("3 ft", "kn", "cannot be converted"),
        ("60 rad/s", "Hz", "cannot be converted"),
        ("500 g", "m", "cannot be converted"),
        ("1 m**9**9**9", "m", "not a known unit"),
        ("1e999 m", "m", "not a number"),
    ],
)
def test_what_would_need_a_guess_is_refused(text, unit, cause):
    with pytest.raises(InputError, match=cause):
        parse_amount(text, unit)


# The factors are those of NIST Special Publication 811, appendix B.
TRADE = {
    ("kg", 1): "Kg, KG, kgs, kilos, Kilograms",
    ("kg", 1000): "t, mt, MT, Mt, te, Tonnes, metric tons, METRIC TONS",
    ("kg", 1016.047): "LT, lt, long tons, long_ton",
    ("kg", 0.4535924): "LBS, Lbs., LB, pounds",
    ("m/s", 0.5144444): "KN, Kn, KNOTS, Knot, KTS, kts., kt",
    ("m/s", 0.2777778): "kmph, KMPH, kph, kmh, km/hr, KM/H, kilometres per hour",
    ("m/s", 0.44704): "mph, MPH, miles per hour",
    ("m/s", 0.3048): "fps, FT/SEC, feet per second",
    ("m", 1): "M, Metres, METERS, mtrs",
    ("m", 0.3048): "FT, Feet, ft., ', foot",
    ("N", 1000): "KN, kN",
    ("N", 4.448222): "lbf, LBF, LBS",
    ("kPa", 0.04788026): "psf, PSF, lb/ft2, lbs/sq ft",
    ("kPa", 6.894757): "PSI, psig, lb/in²",
    ("kPa", 1000): "MPA, Mpa, N/mm2",
    ("s", 1): "S, SEC, Secs, Seconds",
    ("s", 3600): "H, HRS, Hours",
    ("Hz", 1000): "KHZ, khz",
    ("g", 1): "G, G's, gs",
    ("g", 0.1019716): "M/S2, M/S^2, m/sec², m/s/s, metres per second squared",
    ("deg", 1): "DEG, Degrees, °T, deg true",
}


@pytest.mark.parametrize(("target", "factor"), TRADE)
def test_the_spellings_of_the_trade(target, factor):
    spellings = TRADE[target, factor].split(", ")
    found = {unit: parse_amount(f"1 {unit}", target) for unit in spellings}
    assert found == pytest.approx(dict.fromkeys(spellings, factor), rel=1e-6)


def test_no_prefix_makes_a_unit_that_nobody_means():
    meant = {"mt": "kg", "klb": "kg", "klbs": "kg", "kpsi": "kPa", "Mpsi": "kPa"}
    meant |= {"kmph": "kn", "kt": "kn", "ft": "m", "Mt": "kg"}
    bases = {"t": "kg", "lb": "kg", "lbs": "kg", "mph": "kn", "kn": "kn", "kt": "kn", "ft": "m"}
    bases |= {"psi": "kPa", "hr": "s", "yd": "m"}
    accepted = {
        prefix + base
        for prefix in "afpnumcdhkMGT"
        for base, target in bases.items()
        if converts(prefix + base, target)
    }
    assert accepted - set(meant) == set()


def test_g_is_never_grams():
    with pytest.raises(InputError, match="cannot be converted"):
        conversion_factor("g", "kg")
