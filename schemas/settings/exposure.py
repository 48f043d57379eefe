"""The `[exposure]` section."""

from typing import Annotated, ClassVar

from pydantic import Field

from slamline.schemas.fields import Duration, Hertz, In, Section


class ExposureSettings(Section):
    heading: ClassVar[str] = "exposure"

    daily_exposure: Annotated[float, Field(gt=0, le=24), In("h")] = Field(
        8.0,
        description="Daily values assume that the crew spends this long in a ride like the run's.",
    )
    start_age: int = Field(
        20, ge=15, le=60, description="A crew member's starting age, for spinal risk."
    )
    years: int = Field(20, ge=1, le=50, description="Years of service, for spinal risk.")
    days_per_year: int = Field(
        120, ge=1, le=366, description="Days at sea a year, for spinal risk."
    )
    min_rate: Hertz = Field(50.0, description="Records sampled more slowly are skipped.")
    min_duration: Duration = Field(10.0, description="Records shorter than this are skipped.")
