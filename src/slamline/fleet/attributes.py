"""Selecting runs by their attributes: a run log's other columns, and a manifest's `attributes`."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from duckdb import DuckDBPyConnection

from slamline.common.errors import InputError, suggest
from slamline.common.escaping import sql_name, sql_string
from slamline.fleet.connection import fetch_rows
from slamline.schemas.manifest.attributes import number_and_unit
from slamline.schemas.units import conversion_factor, converts

_ROUNDING = 1e-9
# Not in a string, and not the name of a table or function.
_COLUMN = re.compile(r"""'[^']*'|(?<![\w."])(attributes\.)?"?(\w+)\b(?!\s*[.(])""", re.IGNORECASE)


def attribute_names(connection: DuckDBPyConnection) -> list[str]:
    rows = connection.execute("SELECT DISTINCT name FROM attributes ORDER BY name").fetchall()
    return [name for (name,) in rows]


def join_attributes(connection: DuckDBPyConnection, sql: str, taken: Collection[str]) -> str:
    """A join on the run that gives the attributes which this SQL names, or "" if it names none.

    Each is `attributes.NAME`, and also plain NAME unless that is `taken`.
    """
    words = [(bool(m[1]), m[2].lower()) for m in _COLUMN.finditer(sql) if m[2]]
    words = [(is_full, word) for is_full, word in words if is_full or word not in taken]
    known = attribute_names(connection) if words else []
    for word in (word for is_full, word in words if is_full and word not in known):
        raise InputError(f"there is no attribute {word!r}{suggest(word, known)}", "bad_query")
    values = {
        name: f"any_value({_column(connection, name)}) FILTER (name = {sql_string(name)})"
        for name in sorted({word for _, word in words}.intersection(known))
    }
    if not values:
        return ""
    fields = ", ".join(f"{sql_string(name)}: {value}" for name, value in values.items())
    plain = (f"{values[name]} AS {sql_name(name)}" for name in values if name not in taken)
    columns = ", ".join(("trial_id", "run_id", f"{{{fields}}} AS attributes", *plain))
    pivoted = f"SELECT {columns} FROM attributes AS listed GROUP BY trial_id, run_id"
    return f"LEFT JOIN ({pivoted}) USING (trial_id, run_id)"


def _column(connection: DuckDBPyConnection, name: str) -> str:
    """An attribute is a number if most of its values are."""
    values = _values(connection, name)
    if 2 * sum(each["n"] for each in values if each["number"] is not None) <= sum(
        each["n"] for each in values
    ):
        return "listed.value"
    _one_unit(name, values, "select with a subquery on `attributes` that tests its unit")
    return "listed.number"


def _values(connection: DuckDBPyConnection, name: str) -> list[dict[str, Any]]:
    query = "SELECT value, number, unit, count(*) AS n FROM attributes WHERE name = ? GROUP BY ALL"
    return fetch_rows(connection, f"{query} ORDER BY ALL", name)


def _one_unit(name: str, values: Sequence[dict[str, Any]], remedy: str) -> None:
    first, *others = sorted({each["unit"] for each in values if each["unit"]}) or [""]
    for unit in (unit for unit in others if _factor(unit, first) != 1):
        message = f"the attribute {name} is in {first} for some runs and in {unit} for others"
        raise InputError(f"{message}; {remedy}", "unit_conflict")


def _factor(unit: str | None, target: str) -> float | None:
    return conversion_factor(unit, target) if unit and converts(unit, target) else None


def runs_with(connection: DuckDBPyConnection, name: str, wanted: Sequence[str]) -> str:
    """A condition on the run, for one of these texts, numbers, amounts or ranges such as 3..5."""
    values, found = _values(connection, name), list[str]()
    for text in wanted:
        if not (own := _matching(name, values, text)):
            hint = suggest(text, (each["value"] for each in values))
            raise InputError(f"no run has {name} {text!r}{hint}", "nothing_selected")
        found += own
    test = f"name = {sql_string(name)} AND value IN ({', '.join(map(sql_string, found))})"
    return f"(trial_id, run_id) IN (SELECT (trial_id, run_id) FROM attributes WHERE {test})"


def _matching(name: str, values: Sequence[dict[str, Any]], text: str) -> list[str]:
    lowest, _, highest = (part.strip() for part in text.rpartition(".."))
    (low, low_unit), (high, unit) = number_and_unit(lowest or highest), number_and_unit(highest)
    if low is None or high is None or low_unit not in (None, unit):
        return [each["value"] for each in values if each["value"].casefold() == text.casefold()]
    if unit is None:
        _one_unit(name, values, "give the unit that you mean")
    margin = _ROUNDING * max(abs(low), abs(high))
    factors = ((each, _factor(each["unit"], unit) if unit else 1) for each in values)
    return [
        each["value"]
        for each, factor in factors
        if factor and each["number"] is not None
        if low - margin <= each["number"] * factor <= high + margin
    ]
