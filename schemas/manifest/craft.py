"""The `[craft]` table of a manifest."""

from typing import Annotated

from pydantic import Field

from slamline.schemas.fields import In, Kilograms, Length, Name
from slamline.schemas.manifest.attributes import WithAttributes

HullAngle = Annotated[float, Field(ge=0, lt=90), In("deg")]


class Craft(WithAttributes):
    """A craft as it was on this trial. A scale model gives its own weight and dimensions."""

    id: Name
    name: str | None = None
    category: Name | None = Field(
        None, description="Overrides the category that the weight implies."
    )
    weight: Kilograms | None = Field(None, description="As it ran, with crew and fuel.")
    length: Length | None = Field(None, description="Overall.")
    waterline_length: Length | None = Field(None, description="At rest; for ISO 12215-5.")
    beam: Length | None = Field(None, description="Between the chines, amidships.")
    draught: Length | None = Field(None, description="Amidships, at rest.")
    deadrise: HullAngle | None = Field(None, description="At the longitudinal centre of gravity.")
    trim: HullAngle | None = Field(None, description="Running trim, bow up.")
