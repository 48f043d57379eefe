"""What a page holds. Every string here is plain text, which is escaped as the page is written."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, Literal

Width = Literal["full", "half", "third"]
_WIDER: dict[tuple[str, int], Width] = {
    ("half", 1): "full",
    **{("third", count): "half" for count in (1, 2, 4)},
}


@dataclass(frozen=True)
class Cell:
    """`address` is from the site's root. `order` sorts a number whose text has its own unit."""

    text: str
    address: str | None = None
    order: float | None = None


@dataclass(frozen=True)
class Listing:
    """A sortable table. Each row comes with the name of its style, or with none."""

    title: str
    headings: Sequence[str]
    is_numeric: Sequence[bool]
    rows: Sequence[tuple[str, Sequence[Cell]]]
    caption: str = ""
    kind: str = "listing"


@dataclass(frozen=True)
class Figure:
    """`traces` and `layout` are Plotly's JSON, in which text is escaped already.

    `hint` says how to use it in a browser.
    """

    title: str
    caption: str
    traces: Sequence[Mapping[str, Any]]
    layout: Mapping[str, Any]
    width: Width = "half"
    kind: str = "figure"
    hint: str = ""


@dataclass(frozen=True)
class Remark:
    text: str
    is_caution: bool = False
    link: Cell | None = None
    kind: str = "remark"


Block = Listing | Figure | Remark


@dataclass(frozen=True)
class Section:
    """`origins` are those of its data, where they may be fewer than the page's."""

    title: str
    blocks: Sequence[Block]
    origins: frozenset[str] | None = None


@dataclass(frozen=True)
class Page:
    """`trail` leads down from the fleet to the page's parent."""

    kind: str
    title: str
    origins: frozenset[str]
    facts: Mapping[str, str | None]
    sections: Sequence[Section]
    trail: Sequence[Cell] = ()
    description: str | None = None


def section(
    title: str, blocks: Iterable[Block | None], origins: frozenset[str] | None = None
) -> Section:
    """Without the blocks that have nothing to show. A section with none is not written."""
    shown = [block for block in blocks if block and _has_content(block)]
    return Section(title, list(_in_even_rows(shown)), origins)


def _in_even_rows(blocks: Sequence[Block]) -> Iterator[Block]:
    """Two or four narrow figures go two abreast, and a lone figure takes the whole width."""
    for width, group in groupby(blocks, key=lambda block: getattr(block, "width", "full")):
        alike = list(group)
        wider = _WIDER.get((width, len(alike)))
        yield from (
            replace(b, width=wider) if wider and isinstance(b, Figure) else b for b in alike
        )


def _has_content(block: Block) -> bool:
    if isinstance(block, Listing):
        return bool(block.rows)
    return isinstance(block, Remark) or bool(block.traces)
