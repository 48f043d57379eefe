"""A sea state or Beaufort number as people write it, and the wave height that it stands for."""

import math
import re
from collections.abc import Sequence

from slamline.common.errors import InputError

# WMO code table 3700: the name of each sea state, and the height in metres at which it ends.
_SEA_STATES = {
    "glassy": 0.0,
    "rippled": 0.1,
    "smooth": 0.5,
    "slight": 1.25,
    "moderate": 2.5,
    "rough": 4.0,
    "very rough": 6.0,
    "high": 9.0,
    "very high": 14.0,
    "phenomenal": math.inf,
}
# The probable wave height in the open sea, in metres, from the WMO's Beaufort scale.
_BEAUFORT_HEIGHTS_M = (0.0, 0.1, 0.2, 0.6, 1.0, 2.0, 3.0, 4.0, 5.5, 7.0, 9.0, 11.5, 14.0)

_LABELS = re.compile(r"sea ?state|douglas|beaufort|force|wmo|(?<![a-z])(ss|bft?|f|b)(?![a-z])\.?")


def parse_sea_state(text: object) -> float:
    """Read 3, "SS3", "slight" or "3-4", which is 3.5."""
    words = " ".join(str(text).lower().split()).replace("calm", "rippled")
    for name in sorted(_SEA_STATES, key=len, reverse=True):
        words = words.replace(name, str(list(_SEA_STATES).index(name)))
    return _on_scale(words, 9, f"{text!r} is not a sea state")


def parse_beaufort(text: object) -> float:
    return _on_scale(str(text).lower(), 12, f"{text!r} is not a Beaufort number")


def _on_scale(text: str, highest: int, complaint: str) -> float:
    ends = [end.strip(" ()") for end in re.split(r"[-–/]|to|or", _LABELS.sub("", text))]
    if len(ends) <= 2 and all(re.fullmatch(r"\d\d?([.,]\d+)?", end) for end in ends):
        numbers = [float(end.replace(",", ".")) for end in ends]
        if max(numbers) <= highest and max(numbers) - min(numbers) <= 2:
            return sum(numbers) / len(numbers)
    raise InputError(f'{complaint} from 0 to {highest}, such as 3 or "3-4"', "bad_sea_state")


def sea_state_range_m(sea_state: float) -> tuple[float, float]:
    """The lowest and highest significant wave height. Sea state 3.5 covers 3 and 4."""
    tops_m = list(_SEA_STATES.values())
    return tops_m[max(math.floor(sea_state) - 1, 0)], tops_m[math.ceil(sea_state)]


def sea_state_height_m(sea_state: float) -> float:
    """The middle of its range. Sea state 9 has no top, and is given its lowest height."""
    ranges = map(sea_state_range_m, range(len(_SEA_STATES)))
    return _between(
        [low if high == math.inf else (low + high) / 2 for low, high in ranges], sea_state
    )


def beaufort_height_m(beaufort: float) -> float:
    return _between(_BEAUFORT_HEIGHTS_M, beaufort)


def _between(heights_m: Sequence[float], number: float) -> float:
    below, above = heights_m[math.floor(number)], heights_m[math.ceil(number)]
    return round(below + (above - below) * (number % 1), 6)
