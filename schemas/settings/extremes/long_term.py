"""The `[long_term]` and `[cargo]` sections."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from slamline.schemas.fields import Hertz, Hours, In, Kilograms, Model, Name, Section


class LongTermSettings(Section):
    heading: ClassVar[str] = "long_term"

    years: tuple[Annotated[float, Field(gt=0, le=1000)], ...] = Field(
        (1.0, 7.0, 25.0),
        min_length=1,
        max_length=100,
        description="The service lives to predict for, in years.",
    )
    risk: float = Field(
        0.1,
        ge=0.001,
        lt=1,
        description="The chance that `risk_level` is exceeded in a service life.",
    )
    confidence: float = Field(0.9, ge=0.5, le=0.99, description="The intervals' confidence level.")
    include_unfit: bool = Field(
        False, description="Also fit runs that are unfit for a reason other than clipping."
    )
    sea_state_duration: Hours = Field(
        4.0, description="How long a sea state lasts, in the log-normal model."
    )
    cycles: Literal["measured", "length"] = Field(
        "measured",
        description="Whether wave cycles per hour are measured, or estimated from the craft's "
        "length.",
    )
    min_cycles: int = Field(
        20, ge=1, le=1_000_000, description="Intervals with fewer cycles are left out."
    )
    calm: Annotated[float, Field(ge=0), In("g")] = Field(
        0.01, description="Intervals with a smaller √E, as in harbour, are left out."
    )
    tail_share: float = Field(
        1 / 3,
        gt=0,
        le=1,
        description="The fraction of each condition's peaks, from the highest down, that the "
        "models of slams fit.",
    )


class Mount(Model):
    name: Name = Field(description="What the mount is called in `cargo_mounts`.")
    frequency: Hertz = Field(description="The loaded mount's natural frequency.")
    damping: float = Field(
        gt=0, le=2, description="The mount's damping, as a fraction of critical."
    )


class Stack(Model):
    name: Name = Field(description="What the stack is called in `cargo_stacks`.")
    units_above: int = Field(ge=1, le=1000, description="How many units bear on the bottom one.")
    unit_weight: Kilograms = Field(description="The weight of one unit.")


class CargoSettings(Section):
    heading: ClassVar[str] = "cargo"

    mounts: tuple[Mount, ...] = Field(
        (),
        max_length=100,
        description="Each mount's `name`, natural `frequency` and `damping` ratio.",
    )
    stacks: tuple[Stack, ...] = Field(
        (),
        max_length=100,
        description="Each stack's `name`, `units_above` the bottom one and `unit_weight`.",
    )
