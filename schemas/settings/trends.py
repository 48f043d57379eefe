"""The `[trends]` section."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from slamline.schemas.fields import Duration, Gravities, In, Knots, Name, Section
from slamline.schemas.records.snapshot import Snapshot
from slamline.schemas.records.trial import Origin

Statistic = Literal[
    "a_max",
    "a_1_100",
    "a_1_10",
    "a_1_3",
    "a_mean",
    "rms",
    "v_max_m_s",
    "v_1_100_m_s",
    "v_1_10_m_s",
    "v_1_3_m_s",
]


class TrendSettings(Section):
    heading: ClassVar[str] = "trends"

    statistics: tuple[Statistic, ...] = Field(
        ("a_1_100", "a_1_10", "a_1_3", "v_1_100_m_s", "v_1_10_m_s", "v_1_3_m_s"),
        min_length=1,
        max_length=100,
        description="The statistics that are fitted for each category.",
    )
    origins: tuple[Origin, ...] = Field(
        (),
        description="The origins whose runs are fitted together. By default a category takes "
        "only the first that it has of measured, reported, model and simulated.",
    )
    exclude_runs: dict[Name, tuple[Name, ...]] = Field(
        default_factory=dict, description="For a trial's id, the ids of runs to keep out of fits."
    )
    confirmed_trials: tuple[Name, ...] = Field(
        (),
        description="Trials whose weight, speeds and seas you have checked. They never raise "
        "`implausible_condition`.",
    )
    sea_limits_apply_to: tuple[Name, ...] = Field(
        ("A", "B"), description="The categories whose fits keep to the next three limits."
    )
    min_wave_height: Annotated[float, Field(ge=0), In("ft")] = Field(
        1.0, description="A lower sea is calm water, where the published equations fall to zero."
    )
    min_wave_period: Duration = Field(
        3.4, description="The shortest mean wave period that is fitted, as in the published data."
    )
    max_wave_period: Duration = Field(
        6.4, description="The longest mean wave period that is fitted, as in the published data."
    )
    confidence: float = Field(0.9, ge=0.5, lt=1, description="The intervals' confidence level.")
    speed_uncertainty: Knots = Field(
        3.0,
        description="The error that nine in ten logged speeds stay within. Fits allow for it, "
        "and their speeds must span this much. Give 0 kn if speeds are exact.",
    )
    wave_height_uncertainty: Annotated[float, Field(ge=0), In("ft")] = Field(
        0.5,
        description="The same for a logged significant wave height. A day's runs share one error.",
    )
    pulse_min_peak: Gravities = Field(
        2.0, description="The bound on pulse duration is fitted to impacts above this."
    )
    pulse_quantile: float = Field(
        0.99,
        ge=0.5,
        lt=1,
        description="The share of impacts that lie under the bound on pulse duration.",
    )

    @model_validator(mode="after")
    def _check_periods(self) -> Self:
        if self.min_wave_period > self.max_wave_period:
            raise ValueError("min_wave_period is more than max_wave_period")
        return self

    @classmethod
    def of(cls, snapshot: Snapshot) -> Self:
        """The settings with which a snapshot's equations were fitted."""
        return cls.model_validate(snapshot.settings.get(cls.heading, {}))
