"""A craft's heading relative to the waves, as a word or as an angle off the bow."""

import re
from typing import Literal

from slamline.common.errors import InputError, suggest
from slamline.schemas.units import parse_amount

Heading = Literal["head", "bow", "beam", "quartering", "following"]

ANGLE_OF: dict[Heading, float] = {
    "head": 0.0,
    "bow": 45.0,
    "beam": 90.0,
    "quartering": 135.0,
    "following": 180.0,
}
_IGNORED_WORDS = {"sea", "seas", "wave", "waves", "port", "starboard", "stbd", "stb", "on", "the"}
_SPELLINGS: dict[Heading, str] = {
    "head": "head, headsea, headseas, ahead, into, upsea, up",
    "bow": "bow, bow quartering, bow quarter, head quartering",
    "beam": "beam, abeam, beamsea, beamseas",
    "quartering": "quartering, quarter, qtr, stern quartering, stern quarter, aft quartering",
    "following": "following, follow, foll, stern, astern, downsea, down",
}
_MEANINGS = {word: heading for heading, words in _SPELLINGS.items() for word in words.split(", ")}


def heading_of(angle_deg: float) -> Heading:
    """The word for waves that come from this angle off the bow, on either side.

    Head and following seas are within 30° of the waves' line (Thodal 2016).
    """
    off_bow = abs((angle_deg + 180) % 360 - 180)
    if off_bow <= 30:
        return "head"
    if off_bow >= 150:
        return "following"
    if abs(off_bow - 90) <= 30:
        return "beam"
    return "bow" if off_bow < 90 else "quartering"


def is_heading_word(text: str) -> bool:
    return _phrase(text) in _MEANINGS


def _phrase(text: str) -> str:
    # "Bow on" is head seas, and "on the bow" is not.
    words = re.findall(r"[^\W_]+", re.sub(r"bow[ -]on$", "head", text.lower()))
    return " ".join(word for word in words if word not in _IGNORED_WORDS)


def parse_heading(text: object) -> Heading | float:
    """A heading word such as "Head Seas", or an angle in degrees, where 0 is head seas."""
    if re.match(r"\s*[-+.\d]", str(text)):
        is_bare = re.fullmatch(r"[-+.\d\s]+", str(text))
        angle_deg = parse_amount(f"{text} deg" if is_bare else text, "deg")
        if abs(angle_deg) > 360:
            raise InputError(f"{text!r} is not an angle from -360° to 360°", "bad_heading")
        return angle_deg
    if (phrase := _phrase(str(text))) in _MEANINGS:
        return _MEANINGS[phrase]
    raise InputError(f"{text!r} is not a heading{suggest(phrase, ANGLE_OF)}", "bad_heading")
