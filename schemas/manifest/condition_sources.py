"""The `[conditions]` table of a manifest: where to find what the run log does not state."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from slamline.schemas.fields import Degrees, In, Knots, Model

FileNames = Annotated[
    tuple[str, ...], BeforeValidator(lambda names: [names] if isinstance(names, str) else names)
]


class ConditionSources(Model):
    """Files are named relative to the trial's folder. Amounts are at the scale of the trial."""

    buoy: FileNames = Field((), description="NDBC files; the first that covers a run is used.")
    track: FileNames = Field((), description="NMEA or GPX files, which are joined.")
    waves_from: Degrees | None = Field(
        None, description="The true direction that the waves come from, in place of the buoy's."
    )
    buoy_within: Annotated[float, In("s", 1, 10_000_000)] = Field(
        3600.0, description="A buoy reading further away in time than this is not used."
    )
    min_coverage: float = Field(
        0.8, gt=0, le=1, description="The fraction of a run that a track or a buoy must cover."
    )
    leg_min_duration: Annotated[float, In("s", 1, 10_000_000)] = Field(
        120.0, description="The shortest leg that becomes a run."
    )
    leg_min_speed: Knots = Field(3.0, description="Time spent below this speed is in no leg.")
    leg_speed_tolerance: Annotated[float, Field(gt=0), In("kn")] = Field(
        2.0, description="How far either way the speed may wander within a leg."
    )
    leg_course_tolerance: Annotated[float, Field(gt=0, lt=90), In("deg")] = Field(
        10.0, description="How far either way the course may wander within a leg."
    )
