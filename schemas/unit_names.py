"""The units that people write on a trial, each with its name in Pint.

Left to itself, Pint puts any prefix before any unit: it reads mt as a millitonne and kmph as a
thousand miles an hour. So an abbreviation is accepted only if it is listed here.
"""

_SPELLINGS = {
    # Here g is never grams.
    "standard_gravity": "g gs gn",
    "millistandard_gravity": "mg millig",
    "microstandard_gravity": "ug μg",
    "galileo": "Gal",
    "(meter/second**2)": "mss",
    "knot": "kn kt kts knt knts kns",
    "mile_per_hour": "mph",
    "(kilometer/hour)": "kph kmh kmph",
    "(meter/second)": "mps",
    "(foot/second)": "fps",
    "(inch/second)": "ips",
    "meter": "m mtr mtrs",
    "kilometer": "km",
    "decimeter": "dm",
    "centimeter": "cm",
    "millimeter": "mm",
    "micrometer": "um μm microns",
    "foot": "ft feet",
    "inch": "in ins inches",
    "yard": "yd yds",
    "mile": "mi",
    "nautical_mile": "nmi",
    "kilogram": "kg kgs kilo kilos",
    "metric_ton": "t mt te tonne tonnes",
    "long_ton": "lt lton ltons",
    "short_ton": "ston stons",
    "pound": "lb lbs lbm pound pounds",
    "newton": "N",
    "decanewton": "daN",
    "kilonewton": "kN",
    "meganewton": "MN",
    "millinewton": "mN",
    "force_pound": "lbf",
    "force_kilogram": "kgf",
    "force_metric_ton": "tf",
    "kip": "kip kips klb klbs klbf",
    "pascal": "Pa",
    "hectopascal": "hPa",
    "kilopascal": "kPa",
    "megapascal": "MPa",
    "gigapascal": "GPa",
    "bar": "bar barg bara",
    "millibar": "mbar",
    "decibar": "dbar",
    "atmosphere": "atm",
    "mmHg": "mmHg",
    "inHg": "inHg",
    "psi": "psi psig psia psid",
    "ksi": "ksi kpsi",
    "(1000*ksi)": "Msi Mpsi",
    "(force_pound/foot**2)": "psf",
    "(pound/foot**3)": "pcf",
    "strain": "ε",
    "millistrain": "mε mstrain",
    "microstrain": "με ue uε μe ustrain μstrain ustr μstr",
    "ppm": "ppm",
    "percent": "%",
    "degree": "deg degs degt",
    "radian": "rad rads",
    "milliradian": "mrad",
    "microradian": "urad μrad",
    "(degree/second)": "dps",
    "(millidegree/second)": "mdps",
    "rpm": "rpm",
    "second": "s sec secs",
    "millisecond": "ms msec msecs",
    "microsecond": "us μs usec μsec",
    "nanosecond": "ns nsec",
    "minute": "min mins",
    "hour": "h hr hrs",
    "day": "d",
    "year": "yr yrs",
    "hertz": "Hz sps cps",
    "kilohertz": "kHz ksps",
    "megahertz": "MHz",
    "millihertz": "mHz",
    "volt": "V",
    "millivolt": "mV",
    "microvolt": "uV μV",
    "liter": "L",
}
_NAMES = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
# In these, the case tells milli from mega, or a galileo from a gallon.
_CASE_COUNTS = ("mn", "mhz", "mpsi", "gal")
_ANY_CASE = {w.lower(): name for w, name in _NAMES.items() if w.lower() not in _CASE_COUNTS}

# Words with two meanings. The quantity that is wanted decides between them.
_EITHER = {"KN": ("knot", "kilonewton"), "Kn": ("knot", "kilonewton")}
# Load cells and pressure gauges are marked in kg, lb or lb/in².
_AS_FORCE = {"kilogram": "force_kilogram", "pound": "force_pound", "metric_ton": "force_metric_ton"}

# Each of these could be read in ways that differ by a tenth or more.
_TONS = "is ambiguous; write t for tonnes, LT for long tons or short_ton"
_NOT_WEIGHT = "measures what a ship can carry, not what it weighs; give its weight in t or LT"
DOUBTS = {
    **dict.fromkeys(["ton", "tons", "T"], _TONS),
    **dict.fromkeys(["dwt", "gt", "grt"], _NOT_WEIGHT),
    "nm": "is ambiguous; write nmi for nautical miles",
    "mPa": "would be millipascals; write MPa or Pa",
    "Mm": "would be megametres; write mm or m",
    "Ms": "would be megaseconds; write ms or s",
    "Mg": "would be megagrams; write mg or t",
    "mT": "would be millitesla; write t for tonnes",
}

# Units of several words, and signs for units, as patterns.
PHRASES = {
    r"\b(long|short|metric)[ -]ton(?:ne)?s?\b": r"\1_ton",
    r"\bnautical miles?\b": "nmi",
    r"\b(?:micro|u|μ)[ -]strain\b": "microstrain",
    r"\bmilli-? ?g\b": "mg",
    r"\bg['’]s\b": "g",
    r"\bsamples?(?:/| per )s(?:ec|econd)?\b": "Hz",
    r"\b(deg|degs|degrees?) ?(?:t|true)$": "deg",
    r"\bsq(?:uare)?\b\.? ?(\w+)": r"\g<1>2",
    r" squared\b": "2",
    r" per ": "/",
    r"^(?:\"|”|′′|'')$": "inch",
    r"^['’′]$": "foot",
    r"(?<=\w)\.(?=$|/)": "",
}


def names_in_pint(word: str) -> tuple[str, ...]:
    """What an abbreviation can mean, the likeliest first. Its case counts only where it must."""
    if word in _EITHER:
        return _EITHER[word]
    if not (name := _NAMES.get(word) or _ANY_CASE.get(word.lower())):
        return ()
    return (name, _AS_FORCE[name]) if name in _AS_FORCE else (name,)
