"""How a table is declared. Schemas are never inferred."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, Literal

from slamline.common.discovery import instances_in
from slamline.schemas.fields import Model
from slamline.schemas.findings import Finding

# A query needs the columns but not Arrow, which takes as long to import as DuckDB.
if TYPE_CHECKING:
    import pyarrow as pa

# A sequence of rows, or a mapping from column name to a whole column.
Rows = Sequence[Mapping[str, Any]] | Mapping[str, Any]

_IN_ARROW = {
    "VARCHAR": "string",
    "DOUBLE": "float64",
    "BIGINT": "int64",
    "BOOLEAN": "bool",
    "TIMESTAMP": "timestamp[us]",
}


@dataclass(frozen=True)
class Column:
    name: str
    sql_type: str
    doc: str

    @cached_property
    def type(self) -> "pa.DataType":
        import pyarrow as pa

        item = pa.type_for_alias(_IN_ARROW[self.sql_type.removesuffix("[]")])
        return pa.list_(item) if self.sql_type.endswith("[]") else item


def text(name: str, doc: str) -> Column:
    return Column(name, "VARCHAR", doc)


def number(name: str, doc: str) -> Column:
    return Column(name, "DOUBLE", doc)


def count(name: str, doc: str) -> Column:
    return Column(name, "BIGINT", doc)


def flag(name: str, doc: str) -> Column:
    return Column(name, "BOOLEAN", doc)


def numbers(name: str, doc: str) -> Column:
    return Column(name, "DOUBLE[]", doc)


CRAFT_ID = text("craft_id", "The craft.")
TRIAL_ID = text("trial_id", "The trial.")
RUN_ID = text("run_id", "The run, within its trial.")
CHANNEL = text("channel", "The channel, by the name that the manifest gives it.")
ORIGIN = text("origin", "measured, model (a scale model), simulated or reported (no recording).")
UNIT = text("unit", "The unit of the columns that do not end in one.")
FIT_FOR_USE = flag("fit_for_use", "False where a finding in `problems` keeps the row out of fits.")
RESULT_KEY = text("result_key", "The result that the row belongs to; see `results`.")
LOWER_BOUND = {flag("is_lower_bound", "Whether the gauge clipped during the run."): "clipped"}

Level = Literal["run", "craft", "plain"]
_LEADING = {
    "run": (CRAFT_ID, TRIAL_ID, RUN_ID, CHANNEL),
    "craft": (CRAFT_ID, CHANNEL),
    "plain": (),
}
_TRAILING = {
    "run": (ORIGIN, FIT_FOR_USE, RESULT_KEY),
    "craft": (ORIGIN, FIT_FOR_USE, RESULT_KEY),
    "plain": (),
}


@dataclass(frozen=True, eq=False)
class Table:
    """A served table. `columns` are those that its stage fills.

    At the run and craft levels, publishing adds the ids, `origin`, `fit_for_use` and `result_key`,
    so a result does not depend on what anything is called. It also adds each column in `marks`,
    true where the row's channel has a finding with the given code.
    """

    name: str
    doc: str
    level: Level
    columns: tuple[Column, ...]
    marks: Mapping[Column, str] = field(default_factory=dict)

    @cached_property
    def served_columns(self) -> tuple[Column, ...]:
        return (*_LEADING[self.level], *self.columns, *self.marks, *_TRAILING[self.level])

    @cached_property
    def schema(self) -> "pa.Schema":
        """The table as it is served."""
        return _schema(self.served_columns)

    @cached_property
    def own_schema(self) -> "pa.Schema":
        """The table as its stage fills it."""
        return _schema(self.columns)

    def build(self, rows: Rows) -> "pa.RecordBatch":
        """Put a stage's rows in the declared types. NaN and any column left out become NULL."""
        import pyarrow as pa

        if isinstance(rows, Mapping):
            given = rows
        else:
            names = {name for row in rows for name in row}
            given = dict.fromkeys(names)
        if unknown := given.keys() - set(self.own_schema.names):
            raise KeyError(f"{self.name} has no column {', '.join(sorted(unknown))}")
        if not isinstance(rows, Mapping):
            # One conversion for all the columns is several times as quick as one for each.
            structs = pa.array(list(map(dict, rows)), pa.struct(self.own_schema), from_pandas=True)
            return pa.RecordBatch.from_struct_array(structs)
        absent = [None] * len(next(iter(given.values()), ()))
        arrays = [
            pa.array(given.get(column.name, absent), column.type, from_pandas=True)
            for column in self.columns
        ]
        return pa.RecordBatch.from_arrays(arrays, schema=self.own_schema)


def _schema(columns: Sequence[Column]) -> "pa.Schema":
    import pyarrow as pa

    return pa.schema([(column.name, column.type) for column in columns])


class PluginTable(Model):
    """A plug-in's table, so that a snapshot can be read where the plug-in is not installed."""

    doc: str
    columns: tuple[tuple[str, Literal["float", "int", "bool", "str"], str], ...]

    def named(self, name: str) -> Table:
        kinds = {"float": number, "int": count, "bool": flag, "str": text}
        return Table(name, self.doc, "run", tuple(kinds[k](n, doc) for n, k, doc in self.columns))


@dataclass(frozen=True)
class Output:
    """What a stage or a fleet fit returns."""

    rows: Mapping[Table, Rows] = field(default_factory=dict)
    findings: Sequence[Finding] = ()


@cache
def all_tables() -> dict[str, Table]:
    """Every declared table, by name."""
    declared = instances_in("slamline.schemas.tables", Table)
    return {table.name: table for table in sorted(declared, key=lambda table: table.name)}
