"""The `[profile]` section: how craft are used in service."""

import math
from typing import Annotated, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

from slamline.schemas.fields import Hours, In, Knots, Length, Metres, Model, Section
from slamline.schemas.manifest.heading import Heading, heading_of, parse_heading

SEA_STATE_KEYS = ("sea_states", "sea_state_file", "buoy_files")
_MAX_CONDITIONS = 100_000


def _heading_word(text: object) -> Heading:
    heading = parse_heading(text)
    return heading if isinstance(heading, str) else heading_of(heading)


Share = Annotated[float, Field(ge=0)]
HeadingWord = Annotated[Heading, BeforeValidator(_heading_word)]
HoursPerYear = Annotated[float, Field(gt=0, le=366 * 24), In("h")]


class SpeedShare(Model):
    speed: Knots = Field(description="A speed in service.")
    share: Share = Field(description="The share of time under way, in any unit (hours, %).")


class SeaState(Model):
    wave_height: Metres = Field(description="The sea state's significant wave height.")
    share: Share = Field(description="The share of time under way, in any unit (hours, %).")
    speed: Knots | None = Field(None, description="Replaces `speeds` in this sea state.")
    heading: HeadingWord | None = Field(None, description="Replaces `headings` in this sea state.")


class Profile(Model):
    """Each list's shares are of time under way, and are scaled to add up to one."""

    hours_per_year: HoursPerYear | None = Field(None, description="Time under way in a year.")
    speeds: tuple[SpeedShare, ...] = Field(
        (), description="Each `speed` and its `share` of the time."
    )
    headings: dict[HeadingWord, Share] = Field(
        default_factory=dict, description="Each heading's share of the time under way."
    )
    sea_states: tuple[SeaState, ...] = Field(
        (),
        description="Each `wave_height` and its `share` of the time, and optionally the `speed` "
        "and `heading` in that sea.",
    )
    sea_state_file: str | None = Field(
        None,
        description="A CSV or xlsx table to use as `sea_states`. It is read with the method file.",
    )
    buoy_files: tuple[str, ...] = Field(
        (), description="NDBC files or patterns whose wave heights give the sea states."
    )
    buoy_time: Hours | None = Field(
        None, description="The time that `buoy_files` cover. slamline fills this in."
    )
    max_wave_height: Length | None = Field(
        None, description="In seas higher than this, the craft stays in port."
    )

    @property
    def sailed_sea_states(self) -> tuple[SeaState, ...]:
        limit = (self.max_wave_height or float("inf")) * (1 + 1e-9)
        return tuple(state for state in self.sea_states if state.wave_height <= limit)

    def check(self) -> None:
        if (self.sea_state_file or self.buoy_files) and not self.sea_states:
            raise ValueError("sea_state_file and buoy_files can be used only in a method file")
        if self.max_wave_height and not self.sea_states:
            raise ValueError(
                "max_wave_height needs sea states; give sea_states, sea_state_file or buoy_files"
            )
        lists = {
            "speeds": (self.speeds, [each.share for each in self.speeds]),
            "headings": (self.headings, list(self.headings.values())),
            "sea_states": (self.sea_states, [each.share for each in self.sailed_sea_states]),
        }
        if math.prod(len(given) or 1 for given, _ in lists.values()) > _MAX_CONDITIONS:
            raise ValueError(
                f"speeds × headings × sea_states come to more than {_MAX_CONDITIONS:,} conditions"
            )
        for name, (given, shares) in lists.items():
            if given and not sum(shares):
                raise ValueError(
                    f"the {name} leave no time under way; give a share above zero to one that the "
                    "craft sails in"
                )


class ProfileSettings(Profile, Section):
    heading: ClassVar[str] = "profile"

    craft: dict[str, Profile] = Field(
        default_factory=dict,
        description="For each craft id, the profile's keys that differ for that craft.",
    )
    speed_tolerance: Knots = Field(
        3.0, description="A run represents service speeds up to this much below its own."
    )
    wave_height_tolerance: Metres = Field(
        0.15, description="A run represents wave heights up to this much below its own."
    )

    def of_craft(self, craft_id: str) -> Profile:
        own = self.craft.get(craft_id, Profile())
        given = own.model_fields_set
        if given.intersection(SEA_STATE_KEYS):
            given = given.union(SEA_STATE_KEYS, ["buoy_time"])
        return Profile.model_construct(
            **{key: getattr(own if key in given else self, key) for key in Profile.model_fields}
        )

    @model_validator(mode="after")
    def _refuse_profiles_without_time(self) -> Self:
        # With profiles by craft, the common keys need not make a whole profile by themselves.
        if self.sea_states or not self.craft:
            self.check()
        for craft_id in self.craft:
            try:
                self.of_craft(craft_id).check()
            except ValueError as error:
                raise ValueError(f"for craft {craft_id!r}, {error}") from None
        return self
