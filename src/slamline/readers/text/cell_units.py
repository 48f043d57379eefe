"""Units that are written after the number in each cell of a column, such as `0.005 s`."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

from slamline.readers.text.cells import split_cells
from slamline.readers.text.chunks import Chunk
from slamline.readers.text.column_names import as_unit
from slamline.readers.text.layout import SAMPLE_LINES, Layout

_LINES_EXAMINED = 30
_NUMBER = r"(?<![\w.:])(\d[\d.]*(?:[eE][-+]?\d+)?) ?"
_END = r"""(?=[\s,;|"]|$)"""
_WITH_UNIT = re.compile(rf"{_NUMBER}([^\W\d_][\w/^²]*){_END}")
# A logger may go from 995 ms to 1.000 s, so times are all rewritten in seconds.
_EXPONENTS = {
    **dict.fromkeys(["s", "S", "sec", "secs", "seconds"], ""),
    **dict.fromkeys(["ms", "mS", "msec"], "e-3"),
    **dict.fromkeys(["us", "uS", "µs", "μs"], "e-6"),
    "ns": "e-9",
}


@dataclass(frozen=True)
class CellUnits:
    """`endings` has what is written in the place of each unit. `line` is one that has them all."""

    endings: Mapping[str, str]
    line: str

    def stripped(self, chunk: Chunk) -> Chunk:
        data = self._strip(chunk.data.decode(errors="replace")).encode()
        return replace(chunk, data=data, tail=self._strip(chunk.tail))

    def added_to(self, layout: Layout, head: Chunk) -> Layout:
        """The layout of the stripped text, with the units on their columns."""
        cells = split_cells(_WITH_UNIT.sub(r"\1\2", self.line), layout.delimiter)
        columns = list(layout.columns)
        for index, cell in enumerate(cells[: len(columns)]):
            if (found := _WITH_UNIT.search(cell)) and found[2] in self.endings:
                unit = "s" if found[2] in _EXPONENTS else as_unit(found[2])
                columns[index] = replace(columns[index], unit=unit)
        preamble = tuple(head.first_lines(len(layout.preamble)))
        return replace(layout, columns=tuple(columns), preamble=preamble)

    def _strip(self, text: str) -> str:
        def bare(found: re.Match[str]) -> str:
            return found[1] + self.endings[found[2]] if found[2] in self.endings else found[0]

        return _WITH_UNIT.sub(bare, text)


def find_cell_units(head: Chunk) -> CellUnits | None:
    """Those that follow a number that changes, in nearly every line."""
    lines = [line for line in head.first_lines(SAMPLE_LINES) if line.strip()]
    lines = [line[:2000] for line in lines[len(lines) // 2 :][:_LINES_EXAMINED]]
    numbers, places = defaultdict(set), defaultdict(set)
    for place, line in enumerate(lines):
        for number, word in _WITH_UNIT.findall(line):
            unit = "s" if word in _EXPONENTS else word
            numbers[unit].add(number)
            places[unit].add(place)
    usual = [u for u in places if len(places[u]) >= 0.9 * len(lines) and len(numbers[u]) > 1]
    if not (units := list(filter(as_unit, usual))):
        return None
    endings = dict.fromkeys(units, "") | (_EXPONENTS if "s" in units else {})
    best = max(range(len(lines)), key=lambda place: sum(place in places[unit] for unit in units))
    return CellUnits(endings, lines[best])
