"""Attributes: what a lab records of a craft, trial or run that slamline has no key for."""

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from slamline.schemas.fields import Model

MAX_ATTRIBUTES = 200

_NUMBER_AND_UNIT = re.compile(
    r"([-+]?(?:\d{1,30}(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)(?: ?([%°]\w*)| ([^\d\s.,+-]\S*))?"
)


def attribute_name(written: str) -> str:
    """`Trim tab` is trim_tab, which SQL takes without quotes."""
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", written).lower())
    return "_".join(words)[:200]


def number_and_unit(value: str) -> tuple[float | None, str | None]:
    """Those of a value such as "90 %" or "3". Any other text has neither."""
    match = _NUMBER_AND_UNIT.fullmatch(value)
    if not match or not math.isfinite(number := float(match[1])):
        return None, None
    return number, match[2] or match[3]


def _as_texts(table: object) -> dict[str, str] | None:
    if table is None:
        return None
    if not isinstance(table, Mapping):
        raise ValueError('it must be a table, such as { coxswain = "Berg" }')
    if len(table) > MAX_ATTRIBUTES:
        raise ValueError(f"the limit is {MAX_ATTRIBUTES} attributes")
    texts: dict[str, str] = {}
    for key, value in table.items():
        if not (name := attribute_name(key)) or name in texts:
            raise ValueError(f"{key!r} needs a name of its own, in letters or digits")
        if isinstance(value, Mapping | list):
            raise ValueError(f"{key} must be one text, number, date, true or false")
        text = str(value).lower() if isinstance(value, bool) else str(value).strip()
        texts[name] = unicodedata.normalize("NFC", text)
    return {name: text for name, text in texts.items() if text} or None


class WithAttributes(Model):
    attributes: Annotated[dict[str, str] | None, BeforeValidator(_as_texts)] = Field(
        None, description="Anything else, under names of your own."
    )

    @model_validator(mode="after")
    def _refuse_misplaced_keys(self) -> Self:
        """In TOML, a key that is typed below `[craft.attributes]` belongs to that table."""
        for name in self.attributes or ():
            if name in type(self).model_fields and name not in self.model_fields_set:
                raise ValueError(f"{name} is one of slamline's keys; move it out of attributes")
        return self
