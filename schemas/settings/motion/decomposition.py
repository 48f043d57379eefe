"""The `[decomposition]` and `[spectrum]` sections."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from slamline.schemas.fields import Duration, Hertz, In, Section
from slamline.schemas.validation import validate

# A Kaiser filter's length goes with one over the width of its transition.
_NARROWEST_HZ = 0.01


def _unused_by(kind: str) -> set[str]:
    return {"order", "passes"} if kind == "kaiser" else {"transition", "attenuation_db"}


class DecompositionSettings(Section):
    heading: ClassVar[str] = "decomposition"

    filter: Literal["kaiser", "butterworth", "bessel"] = Field(
        "kaiser", description="The low-pass that gives the rigid-body part."
    )
    cutoff: Annotated[float, In("Hz", 0.05, 100_000)] = Field(
        10.0,
        description="The end of a Kaiser filter's pass band, or the −3 dB point of one pass of a "
        "Butterworth or Bessel filter.",
    )
    transition: float = Field(
        0.2,
        ge=0.01,
        le=1,
        description="How far above the cutoff a Kaiser filter's stop band starts, as a fraction "
        f"of the cutoff. Times the cutoff, it must come to {_NARROWEST_HZ} Hz or more.",
    )
    attenuation_db: float = Field(
        40.0, ge=21, le=120, description="A Kaiser filter's stop-band loss."
    )
    order: int = Field(2, ge=1, le=12, description="Poles of a Butterworth or Bessel filter.")
    passes: Literal[1, 2] = Field(
        2,
        description="Passes of a Butterworth or Bessel filter. Two, forward and back, cause no "
        "delay.",
    )
    min_segment: Duration = Field(
        2.0, description="Parts of a record between gaps are left out if shorter than this."
    )
    locations: dict[Annotated[str, StringConstraints(to_lower=True)], dict[str, Any]] = Field(
        {},
        description="Any of the keys above, for the gauges at one location only, such as "
        '`locations.seat.cutoff = "25 Hz"`.',
    )

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    def at(self, location: str | None) -> Self:
        if not self.locations:
            return self
        own = self.locations.get(location or "", {})
        unused = _unused_by(own.get("filter", self.filter))
        shared = self.model_dump(mode="json", exclude={"locations", *unused})
        return validate(type(self), shared | own, f"locations.{location}")

    @model_validator(mode="after")
    def _check_locations(self) -> Self:
        for location, own in self.locations.items():
            if "locations" in own:
                raise ValueError(f"locations.{location} cannot have locations of its own")
            self.at(location)
        return self

    @model_validator(mode="after")
    def _refuse_settings_without_effect(self) -> Self:
        unused = _unused_by(self.filter)
        fields = type(self).model_fields
        if changed := sorted(
            name for name in unused if getattr(self, name) != fields[name].default
        ):
            raise ValueError(f"{' and '.join(changed)} cannot be set for a {self.filter} filter")
        return self

    @model_validator(mode="after")
    def _refuse_endless_filter(self) -> Self:
        if self.cutoff * self.transition < _NARROWEST_HZ * (1 - 1e-9):
            raise ValueError(f"cutoff × transition must be at least {_NARROWEST_HZ} Hz")
        return self


class SpectrumSettings(Section):
    heading: ClassVar[str] = "spectrum"

    lowest: Hertz = Field(0.1, description="The spectrum's lowest frequency.")
    highest: Hertz = Field(100.0, description="The spectrum's highest frequency.")
    window: Annotated[float, In("s", 0.01, 600)] = Field(
        20.0, description="The length of the windows that are averaged."
    )
    rigid_body_limit: Hertz = Field(
        2.0, description="Warn when the largest amplitude lies above this frequency."
    )
    vibration_above: Hertz = Field(10.0, description="Spectral peaks above this are vibration.")
    hump_ratio: float = Field(
        2.0, gt=1, description="A spectral peak must be this many times the valley beside it."
    )

    @model_validator(mode="after")
    def _refuse_empty_range(self) -> Self:
        if self.lowest >= self.highest:
            raise ValueError("lowest must be below highest")
        return self
