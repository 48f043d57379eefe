"""What a document holds. As on a page, every string is plain text."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import groupby
from typing import Any, Literal

from slamline.report.page import Block, Figure, Listing, Section
from slamline.report.typesetting.drawing import draw
from slamline.schemas.letterhead import Letterhead

# Of the text on the paper, in inches.
_FULL_WIDTH, _HALF_WIDTH = 6.7, 3.25


@dataclass(frozen=True)
class Conclusion:
    """One of the findings on the first page."""

    subject: str
    text: str
    is_caution: bool = False


@dataclass(frozen=True)
class Document:
    """`warning` is set where it cannot be missed, and `mark` repeats it briefly on every page."""

    kind: str
    title: str
    subtitle: str
    facts: Mapping[str, str]
    conclusions: Sequence[Conclusion]
    lead: Figure | None
    sections: Sequence[Section]
    footer: str
    letterhead: Letterhead
    warning: str = ""
    mark: str = ""
    paper: Literal["a4", "us-letter"] = "a4"

    def laid_out(self) -> dict[str, Any]:
        """As plain data for a template, with each figure drawn as SVG."""
        shown = [section for section in self.sections if section.blocks]
        names = ("kind", "title", "subtitle", "footer", "warning", "mark", "paper")
        paragraphs = re.split(r"\n\s*\n", self.letterhead.paragraph or "")
        return {
            **{name: getattr(self, name) for name in names},
            "lab": self.letterhead.name or "",
            "paragraphs": [" ".join(each.split()) for each in paragraphs if each.strip()],
            "facts": list(self.facts.items()),
            "conclusions": list(map(asdict, self.conclusions)),
            "lead": self.lead and _drawn(self.lead, _FULL_WIDTH, 2.3),
            "sections": [{"title": s.title, "blocks": list(_blocks(s.blocks))} for s in shown],
        }


def _blocks(blocks: Sequence[Block]) -> Iterator[dict[str, Any]]:
    """Narrow figures go two abreast."""
    for is_narrow, group in groupby(blocks, lambda b: getattr(b, "width", "full") != "full"):
        alike = list(group)
        step = 2 if is_narrow else 1
        for row in (alike[start : start + step] for start in range(0, len(alike), step)):
            if figures := [block for block in row if isinstance(block, Figure)]:
                width = _HALF_WIDTH if len(figures) == 2 else _FULL_WIDTH
                yield {"kind": "figures", "figures": [_drawn(each, width) for each in figures]}
            else:
                yield _listed(row[0]) if isinstance(row[0], Listing) else asdict(row[0])


def _drawn(figure: Figure, width: float, height: float | None = None) -> dict[str, str]:
    height = height or min(max(figure.layout.get("height", 340) / 130, 2.0), 4.2)
    return {"title": figure.title, "caption": figure.caption, "svg": draw(figure, width, height)}


def _listed(listing: Listing) -> dict[str, Any]:
    rows = [(style, [cell.text for cell in cells]) for style, cells in listing.rows]
    return {**vars(listing), "rows": rows}
