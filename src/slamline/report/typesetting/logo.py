"""A lab's logo, which is checked before any report is written with it."""

import base64
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import typst

from slamline.common.errors import InputError

_MAX_BYTES = 10_000_000
_STARTS = {"png": rb"\x89PNG", "jpeg": rb"\xff\xd8\xff", "svg": rb"(?s).{0,2000}?<svg[\s>]"}


@dataclass(frozen=True)
class Logo:
    data: bytes
    format: str

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            with path.open("rb") as file:
                data = file.read(_MAX_BYTES + 1)
        except OSError as error:
            message = f"cannot read the logo {path}: {error.strerror}"
            raise InputError(message, "file_missing") from error
        if len(data) > _MAX_BYTES:
            message = f"the logo {path} has more than the limit of {_MAX_BYTES:,} bytes"
            raise InputError(message, "limit_exceeded")
        if not (found := [name for name, start in _STARTS.items() if re.match(start, data)]):
            raise InputError(f"the logo {path} is not a PNG, JPEG or SVG image", "bad_logo")
        logo = cls(data, found[0])
        with tempfile.TemporaryDirectory() as folder:
            (source := Path(folder, "logo.typ")).write_text(f'#image("{logo.save(Path(folder))}")')
            try:
                typst.compile(str(source), ignore_system_fonts=True)
            except typst.TypstError as error:
                message = f"the logo {path} cannot be drawn: {error.message}"
                raise InputError(message, "bad_logo") from error
        return logo

    def save(self, folder: Path) -> str:
        """Gives the file's name."""
        (folder / (name := f"logo.{self.format}")).write_bytes(self.data)
        return name

    @property
    def address(self) -> str:
        """As an image, an SVG logo can run no script and fetch nothing."""
        media_type = f"image/{self.format}".replace("svg", "svg+xml")
        return f"data:{media_type};base64,{base64.b64encode(self.data).decode()}"
