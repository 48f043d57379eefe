"""The `[stages]` and `[plugins]` sections: which stages a method runs, and a lab's own."""

from typing import ClassVar

from pydantic import ConfigDict, Field

from slamline.schemas.fields import Section


class StageSettings(Section):
    heading: ClassVar[str] = "stages"

    only: tuple[str, ...] | None = Field(
        None, description="Run just these stages, those they need and the quality check."
    )
    skip: tuple[str, ...] = Field((), description="Leave out these stages and those after them.")


class PluginSettings(Section):
    """A table for each plug-in stage, with the settings that the plug-in declares."""

    heading: ClassVar[str] = "plugins"
    model_config = ConfigDict(extra="allow")

    __pydantic_extra__: dict[str, dict[str, bool | int | float | str]] = Field(init=False)
