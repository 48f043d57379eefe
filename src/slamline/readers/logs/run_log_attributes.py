"""The columns of a run log that slamline has no key for, as each row's attributes."""

import re
from collections.abc import Sequence
from contextlib import suppress

from slamline.common.errors import InputError
from slamline.readers.logs.table_file import TableColumn, TableFile
from slamline.schemas.manifest.attributes import attribute_name
from slamline.schemas.manifest.trial import Run
from slamline.schemas.units import is_known

_LAST_BRACKET = re.compile(r"(.+?)\s*(?:[(\[]([^\s()\[\]]+)[)\]]|(%))")


def attributes_by_row(table: TableFile, columns: Sequence[TableColumn]) -> list[dict[str, str]]:
    rows: list[dict[str, str]] = [{} for _ in table.rows]
    names: set[str] = set()
    for column in columns:
        name, unit = _name_and_unit(column)
        choices = (name, attribute_name(column.header), f"{name}_{column.index + 1}")
        names.add(name := next(each for each in choices if each not in names))
        for row, text in enumerate(table.texts(column)):
            if text:
                rows[row][name] = _value(table, column, row, unit)
    return rows


def _name_and_unit(column: TableColumn) -> tuple[str, str | None]:
    """`Fuel (l)` has a unit, and `Trim tab (port)` has none."""
    name, unit = column.name, column.unit
    if (match := _LAST_BRACKET.fullmatch(name)) and not unit and is_known(match[2] or match[3]):
        name, unit = match[1], match[2] or match[3]
    name = attribute_name(name)
    if not name or name.isdigit():
        return f"column_{column.index + 1}", unit
    return f"logged_{name}" if name in Run.model_fields else name, unit


def _value(table: TableFile, column: TableColumn, row: int, unit: str | None) -> str:
    """A number gets its column's unit, and a decimal point for a comma."""
    text = table.rows[row][column.index]
    with suppress(InputError):
        number, _ = table.amount(column, row, None)
        written = text if text.isdigit() else f"{number:.15g}"
        return f"{written} {unit}" if unit else written
    return text
