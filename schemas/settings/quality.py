"""The `[quality]` section."""

from typing import Annotated, ClassVar

from pydantic import Field

from slamline.schemas.fields import Degrees, Hertz, In, Section


class QualitySettings(Section):
    heading: ClassVar[str] = "quality"

    clipping_chance: float = Field(
        0.002,
        ge=0,
        lt=1,
        description="A gauge has clipped if a working one would repeat its extreme value, or "
        "stop at so round a value, with a probability below this.",
    )
    stuck_after: Annotated[float, In("s", 0.01, 86_400)] = Field(
        5.0, description="A value held for this long is stuck."
    )
    dead_below: Annotated[float, Field(ge=0), In("g")] = Field(
        0.02, description="An accelerometer with only white noise, of less than this RMS, is dead."
    )
    spike_ratio: float = Field(
        8.0, ge=2, description="A spike is this many times any nearby change between samples."
    )
    spike_deviations: float = Field(
        2.0, ge=0, description="A spike is higher than this many standard deviations of its record."
    )
    spike_min_rate: Hertz = Field(
        40.0,
        description="Records sampled more slowly are not checked for spikes, as a slam may be "
        "one sample long.",
    )
    pressure_spike_min_rate: Hertz = Field(
        2000.0, description="Pressure records sampled more slowly are not checked for spikes."
    )
    max_tilt: Degrees = Field(
        15.0,
        description="A gauge is tilted if gravity leans further than this, fore and aft or "
        "sideways. It leaves room for trim, heel and the gauge's offset.",
    )
    max_tilt_change: Degrees = Field(
        12.0, description="A gauge has moved if gravity turns by more than this within a run."
    )
    slam_min_rate: Hertz = Field(
        50.0, description="A record of slams is unfit if it is sampled more slowly than this."
    )
    unsteady_ride: float = Field(
        0.25,
        gt=0,
        description="A run is unsteady if its RMS acceleration changes by this fraction, or its "
        "encounter rate or speed by half of it, beyond what wave groups explain.",
    )
