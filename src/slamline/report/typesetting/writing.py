"""A document in a file. Templates get it as data, so no text of a user's is read as markup."""

import json
import shutil
import tempfile
from collections.abc import Callable
from importlib import resources
from pathlib import Path

import matplotlib as mpl
import typst

from slamline.report.folder import write_whole
from slamline.report.render import template
from slamline.report.typesetting.document import Document
from slamline.report.typesetting.logo import Logo

# Not all of Matplotlib's: one of them has a placeholder for every character.
_FONTS = ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf")
# What Typst says of a character that no font has, when it is held to PDF/A.
_NO_GLYPH = "could not be displayed"


def write_document(document: Document, path: Path, warn: Callable[[str], None]) -> None:
    """The suffix chooses between PDF and HTML."""
    logo = Logo.read(document.letterhead.logo) if document.letterhead.logo else None
    is_pdf = path.suffix.lower() == ".pdf"
    write_whole(path, _pdf(document, logo, warn) if is_pdf else _html(document, logo))


def _html(document: Document, logo: Logo | None) -> str:
    return template("document.html").render(document.laid_out(), logo=logo and logo.address)


def _pdf(document: Document, logo: Logo | None, warn: Callable[[str], None]) -> bytes:
    source = (resources.files("slamline.report") / "templates/document.typ").read_bytes()
    # Typst reads nothing outside this folder, even where an SVG logo links to it.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "document.typ").write_bytes(source)
        data = document.laid_out() | {"logo": logo and logo.save(folder)}
        text = json.dumps(data, ensure_ascii=False)
        (folder / "document.json").write_text(text, "utf-8", errors="replace")
        return _typeset(folder, warn)


def _typeset(folder: Path, warn: Callable[[str], None]) -> bytes:
    """The machine's own fonts are used only for characters that the bundled ones lack."""
    source, fonts = str(folder / "document.typ"), [str(folder)]
    for name in _FONTS:
        shutil.copyfile(Path(mpl.get_data_path(), "fonts/ttf", name), folder / name)
    for is_bundled in (True, False):
        try:
            return typst.compile(
                source, font_paths=fonts, ignore_system_fonts=is_bundled, pdf_standards="a-2b"
            )
        except typst.TypstError as error:
            fault = error.message
    if _NO_GLYPH in fault:
        cause = fault.removeprefix("PDF/A-2b error: ")
        warn(f"{cause}, so the PDF shows a box there; install a font that has it, or write HTML")
    return typst.compile(source, font_paths=fonts)
