"""The `[run_log]` table of a manifest: what a lab's own headers and words mean."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from slamline.schemas.fields import Model, Name
from slamline.schemas.manifest.heading import Heading

LogKey = Literal[
    "id",
    "file",
    "date",
    "start",
    "end",
    "duration",
    "speed",
    "wave_height",
    "wave_period",
    "heading",
    "sea_state",
    "beaufort",
    "status",
    "a_max",
    "a_1_100",
    "a_1_10",
    "a_1_3",
    "rms",
    "craft",
    "category",
    "weight",
    "length",
    "beam",
    "draught",
    "deadrise",
]
_Texts = Annotated[
    tuple[Name, ...], BeforeValidator(lambda texts: [texts] if isinstance(texts, str) else texts)
]


class RunLogSettings(Model):
    """A header is matched with or without its unit, in any letter case."""

    columns: dict[LogKey, Name] = Field(default_factory=dict, description="Each key's header.")
    units: dict[LogKey, str] = Field(
        default_factory=dict, description="The unit of a column that states none."
    )
    headings: dict[Name, Heading] = Field(
        default_factory=dict, description="The heading that each of the log's words stands for."
    )
    aborted: _Texts = Field((), description="Further words that mark a run as aborted.")
    attributes: _Texts = Field((), description="Headers that are not the keys they look like.")
