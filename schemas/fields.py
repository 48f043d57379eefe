"""The bases of every validated model, and fields that are written with a unit."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler, StringConstraints
from pydantic_core import core_schema

from slamline.common.errors import InputError
from slamline.schemas.units import parse_amount


class Model(BaseModel):
    """Immutable, and strict about keys so that a misspelt one is never ignored."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


@dataclass(frozen=True)
class In:
    """Marks a float that files give as text with any fitting unit, and code sees in this one.

    Give `lowest` and `highest` to whatever sizes an array or a loop, so that a slip of the pen is
    refused by name. Put any other bound before it: `Annotated[float, Field(gt=0), In("Hz")]`.
    """

    unit: str
    lowest: float = -math.inf
    highest: float = math.inf

    @property
    def limits(self) -> str:
        return f"from {self.lowest:,.10g} to {self.highest:,.10g} {self.unit}"

    def read(self, text: object) -> float:
        if not self.lowest <= (value := parse_amount(text, self.unit)) <= self.highest:
            raise InputError(f"it must be {self.limits}, not {text}", "invalid_setting")
        return value

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.no_info_before_validator_function(
            self.read,
            handler(source),
            serialization=core_schema.plain_serializer_function_ser_schema(
                lambda value: f"{value!r}".removesuffix(".0") + f" {self.unit}"
            ),
        )


Name = Annotated[
    str, StringConstraints(min_length=1, max_length=200), Field(coerce_numbers_to_str=True)
]
SAMPLE_RATE = In("Hz", 1e-4, 1e7)
Hertz = Annotated[float, In("Hz", 1e-3, 1e7)]
Duration = Annotated[float, In("s", 1e-4, 86_400)]
# A stretch that is cut out around each event, at the full sample rate.
ShortDuration = Annotated[float, In("s", 1e-4, 10)]
Hours = Annotated[float, In("h", 1e-3, 1e7)]
Metres = Annotated[float, Field(ge=0), In("m")]
Length = Annotated[float, Field(gt=0), In("m")]
Knots = Annotated[float, Field(ge=0), In("kn")]
Kilograms = Annotated[float, Field(gt=0), In("kg")]
Degrees = Annotated[float, In("deg")]
Gravities = Annotated[float, In("g")]


class Section(Model):
    """One `[heading]` of a method file. Every field has a default and a description."""

    heading: ClassVar[str]

    def at(self, location: str | None) -> Self:
        """The settings for a gauge at this location. Most sections are the same everywhere."""
        return self
