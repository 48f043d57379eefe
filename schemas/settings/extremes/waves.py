"""The `[waves]` section."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from slamline.schemas.fields import Hertz, In, Section

PositiveGravities = Annotated[float, Field(gt=0), In("g")]
_SlamEdge = Annotated[float, In("Hz", 0.1, 100_000)]
# The filter at the lower edge runs at a rate that the upper edge sets.
_WIDEST_BAND = 10_000


class WaveSettings(Section):
    heading: ClassVar[str] = "waves"

    wave_band: tuple[Hertz, Hertz] | None = Field(
        None,
        description="The lower and upper edge of the band of wave-induced motion. By default it "
        "is chosen from the craft's length, or else the spectrum.",
    )
    slam_band: tuple[_SlamEdge, _SlamEdge] | None = Field(
        None,
        description="The lower and upper edge of the slam band. By default it is chosen from the "
        "craft's length, or else the spectrum.",
    )
    interval: Annotated[float, In("s", 10, 10_000_000)] = Field(
        1800.0, description="A long run is cut into equal intervals at least this long."
    )
    burst_threshold: PositiveGravities = Field(
        0.35, description="A slam burst has a peak-to-peak value above this."
    )
    burst_gap_cycles: float = Field(
        3.0,
        gt=0,
        le=1000,
        description="A burst ends after this many periods of the slam band's lower edge.",
    )
    levels: tuple[PositiveGravities, ...] = Field(
        (0.1, 0.25, 0.5, 1.0),
        max_length=100,
        description="Wave cycles that rise above each level are counted.",
    )
    rayleigh_distance: float = Field(
        0.1,
        gt=0,
        le=1,
        description="The Kolmogorov–Smirnov distance from the Rayleigh law that is always "
        "accepted.",
    )

    @model_validator(mode="after")
    def _refuse_empty_bands(self) -> Self:
        for name, band in (("wave_band", self.wave_band), ("slam_band", self.slam_band)):
            if band and band[0] >= band[1]:
                raise ValueError(f"{name} must give its lower edge first")
            if band and band[1] > _WIDEST_BAND * band[0]:
                raise ValueError(f"{name} may span a factor of {_WIDEST_BAND:,} at most")
        return self
