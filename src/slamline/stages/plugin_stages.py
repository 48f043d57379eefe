"""A plug-in's stage as one of slamline's own. Whatever the plug-in declares is checked."""

import re
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any, get_args

import numpy as np

from slamline import plugins
from slamline.common.errors import NotApplicableError, suggest
from slamline.schemas.findings import Finding
from slamline.schemas.settings.motion.decomposition import DecompositionSettings
from slamline.schemas.table import Output, PluginTable, Table
from slamline.schemas.units import Quantity
from slamline.stages.motion.decomposition import DECOMPOSE, rigid_body
from slamline.stages.stage import Plugin, RunStage, Work, each_channel

_NAME = re.compile(r"[a-z][a-z0-9_]*")


def adapt(
    name: str, own: plugins.Stage, code_key: str, changes: Mapping[str, Any], taken: Collection[str]
) -> RunStage:
    """`changes` are a method's settings for it. Raises an error that names any fault."""
    columns = [(each.name, each.type.__name__, each.description) for each in own.columns]
    declaration = PluginTable.model_validate({"doc": own.description, "columns": columns})
    table = declaration.named(name)
    _check_names(table, taken)
    quantities: dict[str, Quantity] = {each: each for each in get_args(Quantity)}
    if own.quantity not in quantities:
        raise ValueError(
            f"there is no quantity {own.quantity!r}{suggest(own.quantity, quantities)}"
        )
    if own.part != "raw" and (own.part, own.quantity) != ("rigid", "acceleration"):
        raise ValueError("its part must be 'raw', or 'rigid' for acceleration")
    settings = _settings(own.settings, changes)
    return RunStage(
        name=name,
        compute=partial(_compute, own, settings, table),
        plan=each_channel(quantities[own.quantity]),
        applies_to=f"{own.quantity} recorded under way",
        tables=(table,),
        after=(DECOMPOSE,) if own.part == "rigid" else (),
        plugin=Plugin(code_key, settings, declaration),
    )


def _check_names(table: Table, taken: Collection[str]) -> None:
    served = [column.name for column in table.served_columns]
    if not table.columns:
        raise ValueError("it declares no columns")
    if table.name in taken:
        raise ValueError("slamline has a stage, table or view of that name")
    for name in (table.name, *served):
        if not _NAME.fullmatch(name):
            raise ValueError(f"the name {name!r} is not lower-case letters, digits and underscores")
        if served.count(name) > 1:
            raise ValueError(f"its table would have two columns called {name!r}")


def _settings(defaults: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    def kind(value: object) -> str:
        kinds = {bool: "true or false", str: "text", int | float: "a number"}
        return next((said for each, said in kinds.items() if isinstance(value, each)), "")

    for key, value in {**defaults, **changes}.items():
        if key not in defaults:
            raise ValueError(f"the method sets {key!r}, which it lacks{suggest(key, defaults)}")
        if not (wanted := kind(defaults[key])) or kind(value) != wanted:
            raise ValueError(f"its setting {key!r} must be {wanted or 'a number, flag or text'}")
    return {**defaults, **changes}


def _compute(own: plugins.Stage, settings: Mapping[str, Any], table: Table, work: Work) -> Output:
    source = work.record.source
    segments = _rigid(work) if own.part == "rigid" else _raw(work)
    channel = plugins.Channel(segments, source.unit, source.location, source.axis, dict(settings))
    try:
        made = own.compute(channel)
        items = [made] if isinstance(made, Mapping) else list(made or ())
    except SystemExit as error:
        raise RuntimeError(f"it called sys.exit({error.code!r})") from error
    if not items:
        raise NotApplicableError("the plug-in gave no rows")
    problems = [each for each in items if isinstance(each, plugins.Problem)]
    if not all(isinstance(text, str) for each in problems for text in (each.code, each.message)):
        raise TypeError("the code and message of a Problem must be text")
    return Output(
        {table: [each for each in items if not isinstance(each, plugins.Problem)]},
        [Finding("warning", p.code, p.message, bool(p.unfit)) for p in problems],
    )


def _rigid(work: Work) -> list[plugins.Segment]:
    """Copies, since other stages use the same arrays."""
    traces = work.record.derive(rigid_body, work.settings(DecompositionSettings))
    return [plugins.Segment(t.values[:].copy(), t.rate_hz, t.start_s) for t in traces]


def _raw(work: Work) -> list[plugins.Segment]:
    return [
        plugins.Segment(np.concatenate(list(work.record.chunks(s))), s.rate_hz, s.start_s)
        for s in work.record.source.segments
    ]
