"""Tables for people to read, from rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from slamline.report.addresses import craft_address, run_address, trial_address
from slamline.report.measures import DAILY_TIME, KNOTS, Measure, Units
from slamline.report.page import Cell, Listing
from slamline.report.rows import Row

_UNKNOWN = "–"


@dataclass(frozen=True)
class Field:
    """A column. Where a row's column `bound` is true, its ride may be harder than is shown."""

    heading: str
    name: str
    measure: Measure | None = None
    link: Callable[[Row], str | None] | None = None
    bound: str = ""

    def cell(self, row: Row) -> Cell:
        if (value := row.get(self.name)) is None:
            return Cell(_UNKNOWN)
        if self.measure:
            order = value if self.measure is DAILY_TIME else None
            return Cell(self.measure.bounded(value, row.get(self.bound)), order=order)
        if isinstance(value, bool):
            return Cell("yes" if value else "no")
        return Cell(str(value), self.link(row) if self.link else None)


CRAFT = Field("Craft", "craft_id", link=craft_address)
TRIAL = Field("Trial", "trial_id", link=trial_address)
RUN = Field("Run", "run_id", link=run_address)
CHANNEL = Field("Channel", "channel")
ORIGIN = Field("Origin", "origin")
_FIT_FOR_USE = Field("Fit for use", "fit_for_use")


def condition_fields(units: Units) -> tuple[Field, ...]:
    return (
        Field("Speed", "speed_kn", KNOTS),
        Field("Hs", "hs_ft", units.feet),
        Field("Heading", "heading"),
    )


def listing(title: str, fields: Sequence[Field], rows: Sequence[Row], caption: str = "") -> Listing:
    """Columns that no row fills are left out, and one is added where any row is unfit for use."""
    shown = [field for field in fields if any(row.get(field.name) is not None for row in rows)]
    if any(map(is_unfit, rows)):
        shown.append(_FIT_FOR_USE)
    return Listing(
        title,
        [f.measure.title(f.heading) if f.measure else f.heading for f in shown],
        [field.measure is not None for field in shown],
        [(_style(row), [field.cell(row) for field in shown]) for row in rows],
        caption,
    )


def is_unfit(row: Row) -> bool:
    return row.get("fit_for_use") is False


def _style(row: Row) -> str:
    return "unfit" if is_unfit(row) else str(row.get("severity", ""))


def shown(measure: Measure, stored: float | None) -> str | None:
    return None if stored is None else measure.text(stored)
