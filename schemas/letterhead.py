"""The file in which a lab gives its name, logo and a paragraph for its trial reports."""

from pathlib import Path
from typing import Self

from pydantic import Field

from slamline.schemas.fields import Model, Name
from slamline.schemas.validation import read_toml, validate


class Letterhead(Model):
    name: Name | None = None
    logo: Path | None = None
    paragraph: str | None = Field(None, max_length=20_000)

    @classmethod
    def read(cls, path: Path) -> Self:
        """The logo's path counts from the file's folder."""
        given = validate(cls, read_toml(path), path.name)
        return given.model_copy(update={"logo": given.logo and path.parent / given.logo})
