"""A method: every parameter of every analysis, under a name."""

from collections.abc import Mapping
from functools import cache
from typing import Any, Self, TypeVar, cast

from pydantic import Field, create_model

from slamline.common.discovery import subclasses_in
from slamline.schemas.fields import Model, Section
from slamline.schemas.validation import validate

S = TypeVar("S", bound=Section)

DEFAULT_METHOD = "default"


@cache
def all_sections() -> dict[str, type[Section]]:
    """Every declared section, by heading."""
    declared = subclasses_in("slamline.schemas.settings", Section)
    return {section.heading: section for section in sorted(declared, key=lambda s: s.heading)}


@cache
def _method_file_model() -> type[Model]:
    fields: dict[str, Any] = {
        heading: (section, Field(default_factory=section))
        for heading, section in all_sections().items()
    }
    return create_model("MethodFile", __base__=Model, **fields)


class Method:
    """`method[DecompositionSettings]` gives that section, with defaults filled in."""

    def __init__(self, name: str = DEFAULT_METHOD, changes: Mapping[str, Any] | None = None):
        self.name = name
        self._sections = validate(_method_file_model(), changes or {}, f"method {name!r}")

    def __getitem__(self, section: type[S]) -> S:
        return cast(S, getattr(self._sections, section.heading))

    def __reduce__(self) -> tuple[type[Self], tuple[str, dict[str, Any]]]:
        return type(self), (self.name, self.changes)

    @property
    def changes(self) -> dict[str, Any]:
        """The settings that were given, from which the method can be built again."""
        return self._sections.model_dump(mode="json", exclude_unset=True)

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting, defaults included."""
        return self._sections.model_dump(mode="json")
