"""A page as HTML: one of a site, which shares its scripts, or one that holds them itself."""

from dataclasses import dataclass, replace
from functools import cache
from importlib import resources
from itertools import compress
from pathlib import Path
from typing import Self

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from slamline.report.folder import write_whole
from slamline.report.page import Block, Listing, Page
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


def _without_repeats(page: Page) -> Page:
    """The header says when all of a page is simulated, so no fact or column says it again."""
    if page.origins != {"simulated"}:
        return page
    facts = {**page.facts, "Origin": None}
    sections = [replace(s, blocks=list(map(_without_origins, s.blocks))) for s in page.sections]
    return replace(page, facts=facts, sections=sections)


def _without_origins(block: Block) -> Block:
    if not isinstance(block, Listing):
        return block
    kept = [
        not heading.startswith("Origin") or any(c[i].text != "simulated" for _, c in block.rows)
        for i, heading in enumerate(block.headings)
    ]
    return replace(
        block,
        headings=list(compress(block.headings, kept)),
        is_numeric=list(compress(block.is_numeric, kept)),
        rows=[(style, list(compress(cells, kept))) for style, cells in block.rows],
    )


def _html(page: Page, provenance: Provenance, root: str | None) -> str:
    """With no root, the page holds its own scripts."""
    inlined = assets() if root is None else None
    page = _without_repeats(page)
    return template().render(page=page, provenance=provenance, root=root, inlined=inlined)


def site_page(page: Page, provenance: Provenance, address: str) -> str:
    return _html(page, provenance, "../" * address.count("/"))


def write_single_page(page: Page, provenance: Provenance, path: Path) -> None:
    """One file that needs no other."""
    write_whole(path, _html(page, provenance, None))
