"""`trial.toml`: what was tested, what each channel measures, and the runs."""

from datetime import datetime, tzinfo
from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)

from slamline.schemas.fields import SAMPLE_RATE, Duration, In, Knots, Metres, Model, Name
from slamline.schemas.manifest.attributes import WithAttributes
from slamline.schemas.manifest.condition_sources import ConditionSources, FileNames
from slamline.schemas.manifest.craft import Craft
from slamline.schemas.manifest.heading import Heading, parse_heading
from slamline.schemas.manifest.reported import ReportedResults
from slamline.schemas.manifest.run_log import RunLogSettings
from slamline.schemas.manifest.sea_state import parse_beaufort, parse_sea_state
from slamline.schemas.manifest.structure import Structure
from slamline.schemas.manifest.times import Moment, parse_date_and_time, parse_moment, parse_zone
from slamline.schemas.units import UNIT_OF, Quantity, parse_amount

MANIFEST_NAME = "trial.toml"

Zone = Annotated[tzinfo, PlainValidator(parse_zone)]
_Word = BeforeValidator(lambda text: str(text).strip().lower())


class Trial(WithAttributes):
    id: Name
    description: str | None = None
    simulated: bool = False
    scale: float = Field(
        1.0, ge=1, le=1000, description="Full size over model size: 10 for a 1:10 model."
    )
    run_log: str | None = Field(None, description="A CSV or xlsx file with a row for each run.")
    time_zone: Zone | None = Field(None, description="The zone of the runs' times of day.")
    day_first: bool | None = Field(None, description="Whether 01/02/2024 is in February.")


class FileSettings(Model):
    """What a recording does not say of itself."""

    rate: Annotated[float, SAMPLE_RATE] | None = None
    time_column: Name | None = None
    time_unit: str | None = None
    ignore_stamps: bool = Field(False, description="Take the rows as evenly spaced samples.")
    day_first: bool | None = None
    time_zone: Zone | None = Field(None, description="The logger's zone, if its times state none.")
    began: Annotated[datetime, PlainValidator(parse_date_and_time)] | None = Field(
        None, description="When the first sample was taken. It overrides the file's own date."
    )


class RecordingSettings(FileSettings):
    file: FileNames = Field((), description="The recording of the runs that name none.")


def _range_in_unit(text: str, quantity: Quantity) -> float:
    return parse_amount(text.lstrip("±"), UNIT_OF[quantity])


class Channel(Model):
    """A recorded value times `gain`, plus `offset`, is in `unit`."""

    name: Name | None = Field(None, description="Its name in the tables; by default, its key.")
    name_in_file: Name | None = Field(None, description="By default, its key.")
    file: str | None = Field(None, description="A pattern: look for it only in such files.")
    quantity: Annotated[Quantity, _Word]
    unit: str | None = Field(None, description="May be left out where the file states it.")
    location: Annotated[Name, _Word] | None = None
    axis: Annotated[Literal["x", "y", "z"], _Word] | None = Field(
        None, description="x forward, y to port, z up."
    )
    gain: float | None = None
    offset: float = 0.0
    range: str | None = Field(None, description='The most that it can read either way: "16 g".')
    high_pass: Annotated[float, In("Hz", 0.0001, 100)] | None = Field(
        None, description="An AC-coupled gauge's −3 dB frequency."
    )
    high_pass_order: Literal[1, 2] = Field(1, description="The number of poles of that filter.")
    level: bool = Field(False, description="Turn the three axes at its location upright.")

    @property
    def limit(self) -> float | None:
        """The range in the quantity's unit."""
        return None if self.range is None else _range_in_unit(self.range, self.quantity)

    @field_validator("range", mode="before")
    @classmethod
    def _fits_quantity(cls, text: object, info: ValidationInfo) -> str:
        quantity = info.data.get("quantity")
        if quantity and _range_in_unit(str(text), quantity) <= 0:
            raise ValueError("it must be above 0")
        return str(text)

    @field_validator("gain")
    @classmethod
    def _not_zero(cls, gain: float | None) -> float | None:
        if gain == 0:
            raise ValueError("a gain of 0 would turn every value into 0")
        return gain

    @model_validator(mode="after")
    def _fits_an_accelerometer(self) -> Self:
        if self.quantity != "acceleration" and (self.high_pass or self.level):
            raise ValueError(f"high_pass and level are for acceleration, not {self.quantity}")
        if self.high_pass_order != 1 and not self.high_pass:
            raise ValueError('high_pass_order needs a high_pass, such as "0.5 Hz"')
        return self


class Run(WithAttributes):
    id: Name
    file: FileNames = ()
    start: Annotated[Moment, PlainValidator(parse_moment)] | None = None
    end: Annotated[Moment, PlainValidator(parse_moment)] | None = None
    speed: Knots | None = None
    wave_height: Metres | None = Field(None, description="The significant wave height.")
    sea_state: Annotated[float, PlainValidator(parse_sea_state)] | None = None
    beaufort: Annotated[float, PlainValidator(parse_beaufort)] | None = None
    wave_period: Duration | None = None
    heading: Annotated[Heading | float, PlainValidator(parse_heading)] | None = None
    reported: ReportedResults | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        start, end = self.start, self.end
        if isinstance(start, float) and isinstance(end, float) and end <= start:
            raise ValueError(f"its end, {end:g} s, is not after its start, {start:g} s")
        if self.reported and self.file:
            raise ValueError("it has both a file and reported results; keep one of them")
        return self


class Manifest(Model):
    craft: Craft
    trial: Trial
    recording: RecordingSettings = Field(default_factory=RecordingSettings)
    files: dict[str, FileSettings] = Field(default_factory=dict)
    channels: dict[str, Channel] = Field(default_factory=dict)
    runs: tuple[Run, ...] = ()
    run_log: RunLogSettings = Field(default_factory=RunLogSettings)
    conditions: ConditionSources = Field(default_factory=ConditionSources)
    structure: Structure = Field(default_factory=Structure)
