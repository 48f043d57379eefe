"""What each table, view and macro holds, for `slamline tables`, the manual and exported files."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from slamline.common.escaping import sql_name
from slamline.fleet.connection import new_database, view_scripts
from slamline.schemas.table import Table

_COMMENT = re.compile(r"COMMENT ON (?:VIEW|MACRO|COLUMN) ([\w.]+) IS\s+'(.*?)';", re.S)
_VIEW = re.compile(r"CREATE VIEW (\w+) AS(.*?);\n", re.S)
_MACRO = re.compile(r"CREATE MACRO (\w+)\((.*?)\)", re.S)
_SOURCE = re.compile(r"(?:FROM|(?<!ANTI )JOIN) (\w+)")


class ColumnDescription(NamedTuple):
    name: str
    type: str
    meaning: str


@dataclass(frozen=True)
class Description:
    name: str
    kind: Literal["table", "view", "macro"]
    meaning: str
    columns: tuple[ColumnDescription, ...] = ()
    parameters: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return f"{self.name}({', '.join(self.parameters)})" if self.parameters else self.name


def describe_all(tables: Mapping[str, Table]) -> dict[str, Description]:
    """By name: these tables, then the views, then the macros.

    A view's column with no comment of its own means what it does in the first of the view's
    sources that has it.
    """
    found = {name: _of_table(table) for name, table in tables.items()}
    script = "".join(view_scripts(with_column_comments=True))
    comments = {name: _text_of(literal) for name, literal in _COMMENT.findall(script)}
    with new_database() as empty:
        for table in found.values():
            columns = ", ".join(f"{sql_name(c.name)} {c.type}" for c in table.columns)
            empty.execute(f"CREATE TABLE {sql_name(table.name)} ({columns})")
        empty.execute("".join(view_scripts()))
        for name, query in _VIEW.findall(script):
            meanings, view = dict(_inherited(query, found)), empty.table(name)
            own = (
                ColumnDescription(c, str(t), comments.get(f"{name}.{c}", meanings.get(c, "")))
                for c, t in zip(view.columns, view.types, strict=True)
            )
            found[name] = Description(name, "view", comments.get(name, ""), tuple(own))
    for name, parameters in _MACRO.findall(script):
        names = tuple(re.findall(r"\w+", parameters))
        found[name] = Description(name, "macro", comments.get(name, ""), parameters=names)
    return found


def _of_table(table: Table) -> Description:
    columns = (ColumnDescription(c.name, c.sql_type, c.doc) for c in table.served_columns)
    return Description(table.name, "table", table.doc, tuple(columns))


def _inherited(query: str, known: Mapping[str, Description]) -> Iterator[tuple[str, str]]:
    for source in (known[name] for name in reversed(_SOURCE.findall(query)) if name in known):
        yield from ((column.name, column.meaning) for column in source.columns)


def _text_of(literal: str) -> str:
    """A SQL string may be continued over lines."""
    return " ".join(re.sub(r"'\s*\n\s*'", "", literal).replace("''", "'").split())
