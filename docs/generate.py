"""Writes reference pages from the schemas, the commands and problems.toml: `make docs`."""

import json
import math
import tomllib
from pathlib import Path
from typing import get_args

import typer

from slamline.cli.app import build_app
from slamline.fleet.descriptions import describe_all
from slamline.processing.stage_graph import StageGraph
from slamline.schemas.fields import In
from slamline.schemas.method import Method, all_sections
from slamline.schemas.table import (
    CHANNEL,
    CRAFT_ID,
    FIT_FOR_USE,
    ORIGIN,
    RESULT_KEY,
    RUN_ID,
    TRIAL_ID,
    all_tables,
)
from slamline.schemas.validation import models_in

HERE = Path(__file__).parent
NOTICE = "<!-- Written by `make docs` (docs/generate.py). Do not edit. -->"
COMMON = (CRAFT_ID, TRIAL_ID, RUN_ID, CHANNEL, ORIGIN, FIT_FOR_USE, RESULT_KEY)
BOUNDS = {
    "gt": "over {}",
    "ge": "at least {}",
    "lt": "under {}",
    "le": "at most {}",
    "max_length": "up to {} long",
}

TABLES_INTRODUCTION = """\
# Tables

[Query the results](../tasks/queries.md) has examples. Accelerations are in g (9.80665 m/s²). Every
other column that has a unit either ends in that unit or has a `unit` column beside it. A value that
is unknown or undefined is NULL.

The following columns mean the same in every table that has them.
"""
PROBLEMS_INTRODUCTION = """\
# Problem codes

slamline gives each problem a code. You see it in the `problems` table, or in brackets after a
message. The message names the file, line, run or channel concerned. In Python, an error's code
is its `code` attribute.

- An **error** refuses the delivery, fails the result or stops the command.
- A **warning** means that the work went on, but you should check the result.
- **Info** tells you what slamline assumed or decided.
- **Unfit** means that `fit_for_use` is false for the affected results, so fits leave them out.
"""
COMMANDS_INTRODUCTION = """\
# Commands

This page holds the text of `slamline COMMAND --help`.

Commands that use an archive take `--archive`, a folder or a `gs://` path. Without it they use the
variable `SLAMLINE_ARCHIVE`, or else `./slamline-archive`. Results go to standard output, as
`--format table`, `csv` or `json`. Progress, warnings and errors go to standard error.
`slamline --verbose COMMAND` also shows the libraries' logs and any traceback.

The exit status is 0 for success, 1 if any of the work failed, and 2 for wrong usage.
"""
SETTINGS_INTRODUCTION = """\
# Method files

A method file is a TOML file of analysis settings. It needs only the settings that differ from the
defaults below, and the method takes its name from the file. Write an amount with any suitable unit.
[Change a method](../tasks/change-method.md) shows how to use one. slamline refuses a value outside
its limits before it reads any recording.

```toml
[decomposition]
cutoff = "15 Hz"
```
"""


def grid(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(
        f"| {' | '.join(cell.replace('|', '&#124;') for cell in line)} |\n" for line in lines
    )


def tables_page():
    known, common = describe_all(all_tables()).values(), {(c.name, c.doc) for c in COMMON}
    headings = ("Column", "Type", "Meaning")
    parts = [
        TABLES_INTRODUCTION,
        grid(headings, [(f"`{c.name}`", c.sql_type, c.doc) for c in COMMON]),
    ]
    for kind in ("table", "view"):
        names = (f"[{each.name}](#{each.name})" for each in known if each.kind == kind)
        parts.append(f"**{kind.title()}s:** {' · '.join(names)}\n")
    macros = [(f"`{each.title}`", each.meaning) for each in known if each.kind == "macro"]
    parts += ["## Macros\n", grid(("Call", "Meaning"), macros)]
    for each in (each for each in known if each.columns):
        own = [c for c in each.columns if (c.name, c.meaning) not in common]
        shared = ", ".join(f"`{c.name}`" for c in each.columns if c not in own)
        rest = f" It has {shared}, and:" if shared else ""
        parts.append(f"## {each.name}\n\n{each.meaning}{rest}\n")
        parts.append(grid(headings, [(f"`{c.name}`", c.type, c.meaning) for c in own]))
    return parts


def settings_page():
    method = Method()
    graph, parts = StageGraph(method), [SETTINGS_INTRODUCTION]
    stages = [
        (
            f"`{stage.name}`",
            ", ".join(f"`{earlier.name}`" for earlier in getattr(stage, "after", ())),
            ", ".join(f"[{name}](#{name})" for name in graph.records[stage.name].sections),
            ", ".join(f"`{table.name}`" for table in stage.tables),
        )
        for stage in (*graph.run_stages, *graph.craft_stages, *graph.fits)
    ]
    parts += [
        "## What each stage depends on\n",
        grid(("Stage", "After", "Sections", "Tables"), stages),
    ]
    for heading, section in all_sections().items():
        rows = list(_setting_rows(section, method.settings[heading], "", {section}))
        parts += [f"## {heading}\n", grid(("Key", "Default", "Limits", "Meaning"), rows)]
    return parts


def _setting_rows(model, values, prefix, above):
    for name, field in model.model_fields.items():
        default = values.get(name)
        is_shown = default not in (None, [], {}) and not isinstance(default, dict)
        shown = f"`{json.dumps(default, ensure_ascii=False)}`" if is_shown else ""
        yield (
            f"`{prefix}{name}`",
            shown,
            ", ".join(dict.fromkeys(_limits([field]))),
            field.description or "",
        )
        for inner in (inner for inner in models_in(field.annotation) if inner not in above):
            if not inner.model_fields.keys() <= model.model_fields.keys():
                yield from _setting_rows(inner, {}, f"{prefix}{name}.*.", {*above, inner})


def _limits(parts):
    """Those of a field, and of the items in it."""
    for part in parts:
        if isinstance(part, In) and math.isfinite(part.highest):
            yield part.limits
        for bound, words in BOUNDS.items():
            if isinstance(value := getattr(part, bound, None), int | float):
                yield words.format(f"{value:,.10g}")
        inner = (*getattr(part, "metadata", ()), *get_args(part))
        yield from _limits((*inner, *filter(None, [getattr(part, "annotation", None)])))


def problems_page():
    topics = tomllib.loads((HERE / "problems.toml").read_text("utf-8"))
    parts = [PROBLEMS_INTRODUCTION]
    for topic, codes in topics.items():
        rows = [(f"`{code}`", *described) for code, described in sorted(codes.items())]
        parts += [f"## {topic}\n", grid(("Code", "Severity", "Cause", "Remedy"), rows)]
    return parts


def commands_page():
    commands = typer.main.get_command(build_app()).commands
    parts = [COMMANDS_INTRODUCTION, " · ".join(f"[{name}](#{name})" for name in commands) + "\n"]
    for name, command in commands.items():
        context = typer.Context(command, info_name=f"slamline {name}", terminal_width=100)
        parts.append(f"## {name}\n\n```text\n{command.get_help(context)}\n```\n")
    return parts


def pages():
    """Each generated page's text, by its path."""
    written = {
        "commands.md": commands_page(),
        "method-files.md": settings_page(),
        "problems.md": problems_page(),
        "tables.md": tables_page(),
    }
    folder = HERE / "reference"
    return {folder / name: "\n".join([NOTICE, *parts]) for name, parts in written.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
