"""The `[shock_spectrum]` section."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from slamline.schemas.fields import In, Section


class ShockSpectrumSettings(Section):
    heading: ClassVar[str] = "shock_spectrum"

    lowest: Annotated[float, In("Hz", 0.01, 100_000)] = Field(
        1.0, description="The lowest natural frequency."
    )
    highest: Annotated[float, In("Hz", 0.01, 100_000)] = Field(
        100.0, description="The highest natural frequency, if the sample rate allows."
    )
    per_decade: int = Field(20, ge=1, le=200, description="Natural frequencies per decade.")
    q: float = Field(10.0, gt=0.5, le=1000, description="The quality factor; 10 is 5 % damping.")

    @model_validator(mode="after")
    def _refuse_empty_range(self) -> Self:
        if self.lowest > self.highest:
            raise ValueError("lowest must not be above highest")
        return self
