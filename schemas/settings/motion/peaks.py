"""The `[peaks]` section."""

from typing import Annotated, ClassVar

from pydantic import Field

from slamline.schemas.fields import In, Section


class PeakSettings(Section):
    heading: ClassVar[str] = "peaks"

    threshold_rms: float = Field(1.0, ge=0, description="Peaks lie above this many times the RMS.")
    spacing: Annotated[float, In("s", 0.001, 600)] = Field(
        0.5, description="Of peaks closer than this, the highest counts."
    )
    max_to_a_1_100: float = Field(
        2.0, gt=1, description="Warn when the maximum is more than this many times A1/100."
    )
    confidence: float = Field(
        0.9,
        ge=0.5,
        le=0.99,
        description="The confidence level of the intervals of A1/N, V1/N, RMS and ride severity.",
    )
