"""A page as HTML: one of a site, which shares its scripts, or one that holds them itself."""

from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Self

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from slamline.report.folder import write_whole
from slamline.report.page import Page
from slamline.schemas.records.snapshot import Snapshot
from slamline.schemas.settings.motion.decomposition import DecompositionSettings


@dataclass(frozen=True)
class Provenance:
    """What a page's numbers were made with. None is for what has no part in them."""

    filter: str | None = None
    method: str | None = None
    snapshot: str | None = None

    @classmethod
    def of(cls, snapshot: Snapshot) -> Self:
        from slamline.stages.motion.decomposition import low_pass_of

        settings = snapshot.settings.get(DecompositionSettings.heading, {})
        shared = DecompositionSettings.model_validate(settings)
        local = (f"; at {place}, {low_pass_of(shared.at(place))}" for place in shared.locations)
        return cls(f"{low_pass_of(shared)}{''.join(local)}", snapshot.method, snapshot.id)


@cache
def template(name: str = "page.html") -> Template:
    environment = Environment(
        loader=PackageLoader("slamline.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template(name)


def template_text() -> str:
    return (resources.files("slamline.report") / "templates/page.html").read_text("utf-8")


def assets() -> dict[str, str]:
    """The style sheet and scripts, by file name."""
    static = resources.files("slamline.report") / "static"
    files = (
        static / "report.css",
        resources.files("plotly") / "package_data/plotly.min.js",
        static / "report.js",
    )
    return {file.name: file.read_text("utf-8") for file in files}


def site_page(page: Page, provenance: Provenance, address: str) -> str:
    root = "../" * address.count("/")
    return template().render(page=page, provenance=provenance, root=root, inlined=None)


def write_single_page(page: Page, provenance: Provenance, path: Path) -> None:
    """One file that needs no other."""
    html = template().render(page=page, provenance=provenance, root=None, inlined=assets())
    write_whole(path, html)
