"""Units at the boundary: text such as "30 kn" or "m/s²" becomes a number in a fixed unit."""

import math
import re
import threading
import unicodedata
from collections.abc import Callable
from functools import cache, lru_cache, partial
from importlib.metadata import version
from itertools import product
from typing import TYPE_CHECKING, Any, Literal

from slamline.common.errors import InputError
from slamline.common.file_cache import cached_value
from slamline.common.keys import code_digest
from slamline.schemas.unit_names import DOUBTS, PHRASES, names_in_pint

if TYPE_CHECKING:
    import pint

Quantity = Literal[
    "acceleration",
    "angular_acceleration",
    "angular_rate",
    "angle",
    "velocity",
    "displacement",
    "strain",
    "stress",
    "pressure",
    "force",
    "speed",
    "course",
    "latitude",
    "longitude",
]

# The unit in which each quantity is analysed and reported.
UNIT_OF: dict[Quantity, str] = {
    "acceleration": "g",
    "angular_acceleration": "deg/s2",
    "angular_rate": "deg/s",
    "angle": "deg",
    "velocity": "m/s",
    "displacement": "m",
    "strain": "microstrain",
    "stress": "MPa",
    "pressure": "kPa",
    "force": "N",
    "speed": "kn",
    "course": "deg",
    "latitude": "deg",
    "longitude": "deg",
}

# Pint evaluates arithmetic, so only a product of named units with small powers may reach it.
_FACTOR = re.compile(r"\s*([*/·.]?)\s*([^\W\d]+|%)(?:(?:\^|\*\*)?(-?\d))?\s*")
_AMOUNT = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?) ?(.*)")
_FEET_AND_INCHES = re.compile(
    r"(\d+) ?(?:['’′]|ft|feet)[ -]?(\d+(?:\.\d+)?) ?(?:[\"”″]|''|in|inch|inches)", re.IGNORECASE
)
# 16,000 is left alone: it is sixteen thousand in Boston and sixteen in Bergen.
_GROUPED = re.compile(r"^[-+]?[1-9]\d{0,2}(?:(?: \d{3})+|(?:,\d{3}){2,}|,\d{3}(?=\.))(?!\d)")
_DECIMAL_COMMA = re.compile(r"^(?![-+]?[1-9]\d{0,2},\d{3}(?!\d))([-+]?\d+),(?=\d)")
_MAX_UNIT_LENGTH = 60
_MAX_FACTORS = 6
_PINT_LOCK = threading.Lock()


@cache
def _registry() -> "pint.UnitRegistry[float]":
    import pint

    registry: pint.UnitRegistry[float] = pint.UnitRegistry(on_redefinition="ignore")
    registry.define("strain = []")
    return registry


def _asked_once(question: str, ask: Callable[[], object]) -> Any:
    """Loading Pint takes longer than analysing a short record, so its answers are kept."""
    return cached_value("units", f"{_pint_as_set_up()} {question}".encode(), ask)


@cache
def _pint_as_set_up() -> str:
    return version("pint") + code_digest(__name__, follows=lambda _: False)


@cache
def _unit_names() -> tuple[str, ...]:
    """Each unit's full name, without a prefix."""

    def ask() -> list[str]:
        with _PINT_LOCK:
            spellings = list(_registry())
        return sorted(set(filter(None, map(_pint_name, spellings))))

    return tuple(_asked_once("names", ask))


def _pint_name(word: str) -> str | None:
    """Pint's full name for what it would make of a word."""
    with _PINT_LOCK:
        registry = _registry()
        try:
            return registry.get_name(word)
        except Exception:  # Pint raises many unrelated types for text that it cannot parse.
            return None


def _meanings(word: str, unit: str) -> tuple[str, ...]:
    if doubt := DOUBTS.get(word) or DOUBTS.get(word.lower()):
        raise InputError(f"{word!r} {doubt}", "unit_unknown")
    if names := names_in_pint(word):
        return names
    # A name that is spelt out in full is meant.
    full = word.lower().replace("metre", "meter").replace("gramme", "gram")
    forms = (full, full.removesuffix("s"))
    # Most words of a file's header are not even like a unit.
    if any(form.endswith(_unit_names()) for form in forms):
        name = _asked_once(f"name of {full}", lambda: _pint_name(full))
        if name in forms:
            return (name,)
    raise InputError(f"{unit!r} is not a known unit", "unit_unknown")


def _pint_expressions(unit: str) -> list[str]:
    text = unicodedata.normalize("NFKC", unit[:200].replace("º", "°")).replace("°", "deg")
    text = text.replace("−", "-")
    for phrase, word in PHRASES.items():
        text = re.sub(phrase, word, text, flags=re.IGNORECASE)
    factors, position = [], 0
    while position < len(text) <= _MAX_UNIT_LENGTH and (factor := _FACTOR.match(text, position)):
        operator, word, power = factor.groups()
        sign = "/" if operator == "/" else "*"
        factors.append([f"{sign}{name}**{power or 1}" for name in _meanings(word, unit)])
        position = factor.end()
    if position < len(text) or not 0 < len(factors) <= _MAX_FACTORS:
        raise InputError(f"{unit!r} is not a known unit", "unit_unknown")
    return ["1" + "".join(each) for each in product(*factors)]


@lru_cache(maxsize=1024)
def _sizes(unit: str) -> dict[str, float]:
    """Its size in root units, for each kind of quantity that it can measure."""
    sizes = dict[str, float]()
    for expression in _pint_expressions(unit):
        if not (root := _asked_once(expression, partial(_in_root_units, expression))):
            raise InputError(f"{unit!r} is not a known unit", "unit_unknown")
        sizes.setdefault(*root)
    return sizes


def _in_root_units(expression: str) -> tuple[str, float] | None:
    """Root units keep radians, so rad/s is not taken for Hz, nor degrees for strain."""
    with _PINT_LOCK:
        registry = _registry()
        try:
            root = registry.parse_expression(expression).to_root_units()
            return str(root.units).replace("strain", "dimensionless"), float(root.magnitude)
        except Exception:  # As above.
            return None


def conversion_factor(unit: str, target: str) -> float:
    """What a value in `unit` is multiplied by to be in `target`."""
    if unit == target:
        return 1.0
    sizes, (kind, target_size) = _sizes(unit), next(iter(_sizes(target).items()))
    if kind not in sizes:
        raise InputError(f"{unit!r} cannot be converted to {target}", "unit_wrong_kind")
    # Rounding drops the last-bit noise of going through root units.
    return float(f"{sizes[kind] / target_size:.15g}")


def is_known(unit: str) -> bool:
    """Whether it is a unit of anything, even of what slamline does not analyse, such as degC."""
    try:
        _sizes(unit)
    except InputError:
        word = unicodedata.normalize("NFKC", unit).replace("°", "deg")
        return word.isalpha() and len(word) <= _MAX_UNIT_LENGTH and bool(_pint_name(word))
    return True


def converts(unit: str, target: str) -> bool:
    """Whether `unit` is known and of the same kind as `target`."""
    try:
        conversion_factor(unit, target)
    except InputError:
        return False
    return True


def in_one_unit(text: str) -> str:
    """Feet and inches, such as 3' 6", as feet. Any other text is returned as it is."""
    if match := _FEET_AND_INCHES.fullmatch(text):
        return f"{float(match[1]) + float(match[2]) / 12!r} ft"
    return text


def parse_amount(text: object, unit: str) -> float:
    """Read text such as "3 ft" as a number in `unit`. A bare number is refused, never guessed."""
    plain = in_one_unit(" ".join(str(text).replace("−", "-").split()))
    plain = _GROUPED.sub(lambda digits: re.sub("[ ,]", "", digits[0]), plain)
    match = _AMOUNT.fullmatch(_DECIMAL_COMMA.sub(r"\1.", plain))
    if not match or not math.isfinite(float(match[1])):
        raise InputError(f'{text!r} is not a number with a unit, such as "3 {unit}"', "bad_amount")
    if not match[2]:
        raise InputError(f'{text!r} needs a unit, such as "{match[1]} {unit}"', "unit_missing")
    if match[2].startswith(","):
        message = f"{text!r} has a comma that can be read in two ways; write the number as 1234.5"
        raise InputError(message, "bad_amount")
    # A weight may be given as a force.
    if unit == "kg" and not converts(match[2], unit) and converts(match[2], "N"):
        unit = "kgf"
    if not math.isfinite(value := float(match[1]) * conversion_factor(match[2], unit)):
        raise InputError(f"{text!r} is too large", "bad_amount")
    return value
