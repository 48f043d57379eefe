"""What a column's header says: its name, its unit, and whether it holds time."""

import re
from functools import lru_cache

from slamline.schemas.units import UNIT_OF, converts

_KINDS = (*dict.fromkeys(UNIT_OF.values()), "s", "V", "mV/V", "Hz", "kg", "count")
# Units of columns that are not analysed, which still show that a row is one of units.
_OTHER_UNITS = {"°C", "ºC", "degC", "°F", "degF", "uT", "µT", "μT", "mA", "LSB", "ml"}
# In a header, these are as likely to be places on a boat: starboard, left, and so on.
_NOT_UNITS = {"S", "H", "D", "n", "v", "LT", "Lt", "lt", "US", "NS", "GS", "IN", "In", "INS"}
_SPELLINGS = {
    **dict.fromkeys(["ms2", "m_s2", "mps2", "mss", "m_s_2", "ms-2", "ms^-2", "ms⁻²"], "m/s2"),
    **dict.fromkeys(["ft_s2", "fps2"], "ft/s2"),
    **dict.fromkeys(["m_s", "mps"], "m/s"),
    **dict.fromkeys(["deg_s", "dps"], "deg/s"),
    **dict.fromkeys(["µe", "μe", "µ?"], "microstrain"),
    **dict.fromkeys(["kmh", "km_h", "kph"], "km/h"),
    "rad_s": "rad/s",
    "kpa": "kPa",
    "mpa": "MPa",
    "g's": "g",
    # Headers are often in capitals.
    **{unit: unit for unit in ("m", "ft", "deg", "rad", "psi", "bar", "sec", "min", "mph")},
}
# Without brackets, only these are taken for units: the N of `gauge_N` may be north.
_BARE_UNITS = (
    *("g", "mg", "s", "ms", "us", "ns", "mm", "kn", "kt", "kts", "knots", "kPa", "MPa", "ue"),
    *("microstrain", "mV", "counts", *(unit for unit in _SPELLINGS if unit not in ("min", "bar"))),
)
_TIME_WORDS = frozenset(
    {"time", "timestamp", "datetime", "elapsed", "epoch", "unix", "utc", "uptime", "seconds"}
    | {"zeit", "tid", "tijd", "temps", "tiempo", "tempo", "aika", "millis", "micros"}
    | {"timestamps", "times", "stamp", "stamps", "tstamp", "ts", "secs", "clock", "hhmmss"}
)
_RUN_TIME_WORDS = {"start", "begin", "from", "end", "stop", "finish", "to", "duration", "period"}
_NARROW_BRACKETS = str.maketrans("（）［］", "()[]")
_BRACKETED = re.compile(r"\s*[(\[{]([^()\[\]{}]*)[)\]}]")
_SUFFIX = re.compile(
    rf"(.+?)(?:\s+in\s+|\s*[,/]\s*|[\s_]+)({'|'.join(map(re.escape, _BARE_UNITS))}"
    r"|[^\W\d_]+/[^\W\d_]+\^?\d?(?:/s)?|[µμ°]\S*)"
)


@lru_cache(maxsize=4096)
def as_unit(text: str) -> str | None:
    """The unit that this text names, with or without brackets, or None."""
    unit = text.strip().strip("()[]{}").strip()
    if unit.lower() in _SPELLINGS and unit != "mPa":
        return _SPELLINGS[unit.lower()]
    if unit in _OTHER_UNITS:
        return unit
    if not unit or unit in _NOT_UNITS:
        return None
    spellings = (unit, unit.lower()) if len(unit) > 3 else (unit,)
    return next((u for u in spellings if any(converts(u, kind) for kind in _KINDS)), None)


def split_header(header: str) -> tuple[str, str | None]:
    """`Hs [m]` is ("Hs", "m") and `acc_z_g` is ("acc_z", "g"). `Accel (port)` has no unit."""
    header = " ".join(header.translate(_NARROW_BRACKETS).split())
    if len(header) > 200:
        return header, None
    for bracket in reversed(list(_BRACKETED.finditer(header))):
        name = header[: bracket.start()] + header[bracket.end() :]
        if unit := as_unit(bracket[1]) or _seconds_in_capitals(name, bracket[1].strip()):
            return name.strip(" _/,") or header, unit
    if (suffix := _SUFFIX.fullmatch(header)) and (unit := as_unit(suffix[2])):
        return suffix[1], unit
    return header, None


def _seconds_in_capitals(name: str, unit: str) -> str | None:
    """`END (S)` is in seconds, and `ACCEL (S)` is to starboard."""
    is_time = names_time(name) or not _RUN_TIME_WORDS.isdisjoint(words_of(name))
    return unit.lower() if is_time and unit in ("S", "MS", "US", "NS") else None


def names_time(name: str) -> bool:
    words = words_of(name)
    return words[:1] == ["t"] or not _TIME_WORDS.isdisjoint(words)


def names_utc(header: str) -> bool:
    """Whether a header says that its times are in UTC, and not in a zone such as UTC+2."""
    return bool(re.search(r"(?i)(?<![a-z])(utc|gmt)(?![a-z]|\s*[-+−]\s*\d*:?\d*[1-9])", header))


def words_of(name: str) -> list[str]:
    """`TimeUS`, `time_us` and `Time (us)` are all ["time", "us"]."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
