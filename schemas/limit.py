"""A limit as a contract words it, such as "A1/10 under 3 g at 30 kn in head seas"."""

import math
import re
from dataclasses import dataclass
from typing import Any

from slamline.common.errors import InputError, suggest
from slamline.schemas.manifest.heading import is_heading_word, parse_heading
from slamline.schemas.manifest.sea_state import parse_sea_state, sea_state_range_m
from slamline.schemas.units import converts, parse_amount

Range = tuple[float, float]

# No run holds a speed or a sea exactly, so "at 30 kn" takes those within this share of it.
SPEED_TOLERANCE, HEIGHT_TOLERANCE = 0.05, 0.10


@dataclass(frozen=True)
class Limited:
    """What a limit may be set on. `column` has it in `unit`. A dose grows with time."""

    name: str
    column: str
    unit: str
    power_of_time: float = 0


_LIMITED = {
    each.name: each
    for each in (
        Limited("RMS", "rms", "g"),
        Limited("A1/3", "a_1_3", "g"),
        Limited("A1/10", "a_1_10", "g"),
        Limited("A1/100", "a_1_100", "g"),
        Limited("Maximum", "a_max", "g"),
        Limited("DRI", "dri", ""),
        Limited("A(8)", "a8_m_s2", "m/s²", 1 / 2),
        Limited("VDV", "daily_vdv_m_s1_75", "m/s¹·⁷⁵", 1 / 4),
        Limited("MSDV", "daily_msdv_m_s1_5", "m/s¹·⁵", 1 / 2),
    )
}
_OTHER_NAMES = {"max": "Maximum", "amax": "Maximum", "peak": "Maximum"}
_EXAMPLE = 'write it like "A1/10 under 3 g at 30 kn"'
_UNDER = re.compile(r"\s*(?:<=?|≤|\b(?:under|below|less than|at most)\b)\s*", re.I)
# A comma between digits is a decimal mark, and a name in quotes is kept whole.
_JOINS = re.compile(r"""("[^"]*"|'[^']*')|\b(?:at|in|on|for|and)\s|,(?!\d)|(?=\bup to\s)""", re.I)
_NUMBER = r"\d+(?:[.,]\d+)?"
_SPAN = re.compile(
    rf"(?P<up>up to )?(?:hs |a speed of |speed )?(?:of |= ?)?"
    rf"(?:(?P<low>{_NUMBER}) ?(?:to|-|–) ?)?(?P<high>{_NUMBER}) ?"
    r"(?P<unit>[^\d ]*)(?: (?:hs|waves|seas?))?",
    re.I,
)


@dataclass(frozen=True)
class Limit:
    """`gauge` is a channel or a location. None stands for any value of a condition."""

    text: str
    limited: Limited
    highest: float
    speed_kn: Range | None = None
    hs_m: Range | None = None
    heading: str | None = None
    gauge: str | None = None
    hours: float | None = None


def parse_limit(text: str) -> Limit:
    words = " ".join(text.split())
    try:
        if len(sides := _UNDER.split(words, maxsplit=1)) != 2:
            raise InputError(f"it has no `under`; {_EXAMPLE}")
        name, *places = _clauses(sides[0]) or [""]
        amount, *conditions = _clauses(sides[1]) or [""]
        limited, stated = _limited(name), dict[str, Any]()
        for key, value in (pair for each in (*places, *conditions) for pair in _read(each)):
            if stated.setdefault(key, value) != value:
                what = {"speed_kn": "speed", "hs_m": "sea", "hours": "time"}.get(key, key)
                raise InputError(f"it gives more than one {what}; state a limit for each")
        if "hours" in stated and not limited.power_of_time:
            raise InputError(f"{limited.name} is not a dose, so it takes no time")
        return Limit(words, limited, _highest(amount, limited), **stated)
    except InputError as error:
        raise InputError(f"the limit {words!r} cannot be read: {error}", "bad_limit") from None


def _clauses(text: str) -> list[str]:
    parts = (part.strip() for part in _JOINS.split(text) if part)
    return [part for part in parts if part and part.lower() != "the"]


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


def _limited(name: str) -> Limited:
    known = {_bare(each): each for each in _LIMITED} | _OTHER_NAMES
    if _bare(name) not in known:
        raise InputError(f"{name!r} is not something that can be limited{suggest(name, _LIMITED)}")
    return _LIMITED[known[_bare(name)]]


def _highest(amount: str, limited: Limited) -> float:
    plain = limited.unit.translate(str.maketrans("¹·⁷⁵", "1.75"))
    spellings = "", limited.unit, plain, plain.replace("m/s", "m/s^")
    if converts(limited.unit, "g"):
        value = parse_amount(amount, limited.unit)
    elif (found := re.fullmatch(rf"({_NUMBER}) ?(.*)", amount)) and found[2] in spellings:
        value = float(found[1].replace(",", "."))
    else:
        raise InputError(f"give {limited.name} as a plain number, not {amount!r}")
    if value <= 0:
        raise InputError(f"{amount!r} is not above zero")
    return value


def _read(clause: str) -> list[tuple[str, Any]]:
    """A clause's field of `Limit`. "At the bow" is a gauge, and "in bow seas" is a heading."""
    if clause[0] in "\"'":
        return [("gauge", clause[1:-1])]
    if found := re.fullmatch(r"(up to )?((?:sea ?state|ss) ?\d.*)", clause, re.I):
        low, high = sea_state_range_m(parse_sea_state(found[2]))
        return [("hs_m", (-math.inf if found[1] else low, high))]
    if found := _SPAN.fullmatch(clause):
        return [_span(found)]
    if re.search(r"\b(seas?|waves)$", clause, re.I):
        if is_heading_word(heading := re.sub(r"(?i)^an? ", "", clause)):
            return [("heading", parse_heading(heading))]
        raise InputError(f'{clause!r} is not a heading; write it like "in 1 m, in head seas"')
    return [("gauge", re.sub(r"(?i)^the ", "", clause))]


def _span(found: re.Match[str]) -> tuple[str, Range | float]:
    if converts(found["unit"], "h") and not found["low"]:
        if (hours := parse_amount(f"{found['high']} {found['unit']}", "h")) <= 0:
            raise InputError(f"{found[0]!r} is not above zero")
        return "hours", hours
    if converts(found["unit"], "kn"):
        key, unit, tolerance = "speed_kn", "kn", SPEED_TOLERANCE
    elif converts(found["unit"], "m"):
        key, unit, tolerance = "hs_m", "m", HEIGHT_TOLERANCE
    else:
        raise InputError(f"{found[0]!r} needs a unit of speed or of wave height")
    high = parse_amount(f"{found['high']} {found['unit']}", unit)
    if found["low"]:
        low = parse_amount(f"{found['low']} {found['unit']}", unit)
        return key, (min(low, high), max(low, high))
    if found["up"]:
        return key, (-math.inf, high)
    return key, (high * (1 - tolerance), high * (1 + tolerance))
