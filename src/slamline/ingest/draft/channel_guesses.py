"""What a channel's name and unit suggest that it measures. For drafts, never for a manifest."""

import re

from slamline.readers.text.column_names import split_header, words_of
from slamline.schemas.units import UNIT_OF, Quantity, converts

# In order: the first whose pattern fits a word of the name, and whose unit fits too.
_WORDS: dict[Quantity, str] = {
    "angular_rate": r"gyro?[xyz]?|rate",
    "acceleration": r"acc(el\w*)?[xyz]?|a[xyz]",
    "strain": r"strain|sg",
    "stress": r"stress",
    "pressure": r"press(ure)?",
    "speed": r"speed|sog|stw",
    "course": r"course|cog",
    "latitude": r"lat(itude)?",
    "longitude": r"lon(g|gitude)?",
    "force": r"force|load",
}
# Where the unit alone must tell, these win over others that share it.
_BY_UNIT: tuple[Quantity, ...] = (
    *("acceleration", "angular_acceleration", "angular_rate", "angle"),
    *("velocity", "displacement", "pressure", "force"),
)
_AXES = {
    "x": r"(a|acc|accel|gyro?)?x|surge|long|longitudinal",
    "y": r"(a|acc|accel|gyro?)?y|sway|lat|lateral|transverse",
    "z": r"(a|acc|accel|gyro?)?z|heave|vert|vertical",
}
_LOCATIONS = {"lcg": r"l?cg", "bow": r"bow", "stern": r"stern|transom", "seat": r"seat"}


def is_other_than_acceleration(name: str) -> bool:
    """G is also the gauss, and g the gram. A phone's estimate of gravity is no motion."""
    if re.search(r"(^|/)Gravity(\.csv)?/[xyzXYZ]\b", name):
        return True
    return _has(name, r"mag(net\w*|[xyz])?|m[xyz]|mass|weight|ang(ular)?")


def is_bare_axis(name: str) -> bool:
    return words_of(split_header(name)[0]) in ([axis] for axis in _AXES)


def guess_quantity(name: str, unit: str | None) -> Quantity | None:
    """A unit that is missing, or is a converter's such as volts, leaves it to the name."""
    ruled_out = {"acceleration"} if is_other_than_acceleration(name) else set()
    fitting = [q for q, to in UNIT_OF.items() if q not in ruled_out and unit and converts(unit, to)]
    named = [q for q, pattern in _WORDS.items() if q not in ruled_out and _has(name, pattern)]
    if _has(name, r"wind|current|accuracy|error|status") or re.search(
        r"(°|deg) ?[CF]\b", unit or ""
    ):
        return None
    if not fitting or "/V" in (unit or ""):
        return next((q for q in named if q != "angular_rate" or not _has(name, "rate")), None)
    if unit and converts(unit, "microstrain") and unit != "%":
        return "strain"
    return next((quantity for quantity in (*named, *_BY_UNIT) if quantity in fitting), None)


def guess_axis(name: str) -> str | None:
    return _only_match(name, _AXES)


def guess_location(name: str) -> str | None:
    return _only_match(name, _LOCATIONS)


def _only_match(name: str, patterns: dict[str, str]) -> str | None:
    found = [key for key, pattern in patterns.items() if _has(name, pattern)]
    return found[0] if len(found) == 1 else None


def _has(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words_of(split_header(name)[0]))
