"""Numbers, runs and gauges as they are put in the report's sentences and tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from slamline.report.listings.columns import RUN, Field, condition_fields, is_unfit, shown
from slamline.report.measures import KNOTS, Measure, Units
from slamline.report.page import Cell
from slamline.report.rows import Row, grouped, having

# A table with more rows than this keeps only each gauge's hardest run.
_MOST_ROWS = 48
_MOST_NAMES = 12


@dataclass(frozen=True)
class IntervalField(Field):
    """A statistic with its interval in brackets."""

    def cell(self, row: Row) -> Cell:
        low, high = (row.get(f"{self.name}_{end}") for end in ("low", "high"))
        if low is None or high is None or self.measure is None:
            return super().cell(row)
        ends = f"({self.measure.number(low)}–{self.measure.number(high)})"
        return Cell(f"{super().cell(row).text}\N{NO-BREAK SPACE}{ends}")


def run_fields(units: Units) -> tuple[Field, ...]:
    return RUN, *condition_fields(units)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def in_words(names: Iterable[str]) -> str:
    """As "a, b and c", without repeats, and with only the first of very many."""
    *firsts, last = distinct = list(dict.fromkeys(names)) or [""]
    if len(distinct) > _MOST_NAMES:
        firsts, last = firsts[: _MOST_NAMES - 1], f"{len(distinct) - _MOST_NAMES + 1:,} more"
    return f"{', '.join(firsts)} and {last}" if firsts else last


def sentence(text: str) -> str:
    """A check's message, which starts in lower case unless it starts with a name."""
    first = text.split(" ", 1)[0]
    start = first.capitalize() if first.isalpha() and first.islower() else first
    return (start + text[len(first) :]).replace("`", "").rstrip(".") + "."


def span(measure: Measure, values: Iterable[float | None]) -> str | None:
    """As "2.4 to 3.8 ft"; None if no value is known."""
    if not (known := [value for value in values if value is not None]):
        return None
    ends = dict.fromkeys(map(measure.number, (min(known), max(known))))
    return f"{' to '.join(ends)} {measure.unit}".strip()


def conditions(rows: Sequence[Row], units: Units) -> str:
    """As "22 to 44 kn, Hs 2.4 ft, head and bow seas"."""
    height = span(units.feet, (row["hs_ft"] for row in rows))
    headings = in_words(row["heading"] for row in having(rows, "heading"))
    parts = (
        span(KNOTS, (row["speed_kn"] for row in rows)),
        height and f"Hs {height}",
        headings and f"{headings} seas",
        "which is not plausible" * any(row["is_implausible"] for row in rows),
    )
    return ", ".join(filter(None, parts)) or "conditions not logged"


def run_of(row: Row) -> str:
    name = str(row["run_id"])
    return name if name.lower().startswith("run") else f"run {name}"


def run_name(row: Row, units: Units) -> str:
    return f"{run_of(row)} ({conditions([row], units)})"


def place_name(gauge: Row | None) -> str:
    """As "the LCG" or "gauge z1". Reported results have no gauge, and are the LCG's."""
    if gauge is None or gauge["location"] == "lcg":
        return "the LCG"
    return f"the {gauge['location']}" if gauge["location"] else f"gauge {gauge['channel']}"


def estimate(row: Row, name: str, measure: Measure) -> str:
    ends = span(measure, (row.get(f"{name}_low"), row.get(f"{name}_high")))
    interval = f"{100 * row['confidence']:g} % interval {ends}" if ends else "no interval"
    return f"{shown(measure, row[name])} ({interval})"


def hardest(rows: Iterable[Row], name: str) -> Row | None:
    """Of the rows that are fit for use."""
    fit = [row for row in having(rows, name) if not is_unfit(row)]
    return max(fit, key=lambda row: row[name], default=None)


def hardest_of_each(rows: Sequence[Row], name: str, by: str = "channel") -> list[Row]:
    """Each gauge's hardest run that is fit for use, after any unfit one that is harder."""
    kept: list[Row] = []
    for _, own in sorted(grouped(having(rows, name), by).items()):
        highest, fit = max(own, key=lambda row: row[name]), hardest(own, name)
        kept += [highest] if fit is None or fit is highest else [highest, fit]
    return kept


def shortened(rows: Sequence[Row], name: str) -> tuple[Sequence[Row], str]:
    """The rows to list, gauge by gauge, and what to add to the caption."""
    if len(rows) <= _MOST_ROWS:
        return sorted(rows, key=lambda row: row["channel"]), ""
    note = f" Of {len(rows):,} results, only each gauge's hardest run is listed."
    return hardest_of_each(rows, name), note
