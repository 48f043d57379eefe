"""Printing. Results go to standard output; messages and progress go to standard error."""

import csv
import json
import math
import os
import shutil
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from slamline.cli.options import Format
from slamline.common.escaping import for_spreadsheet, for_terminal
from slamline.common.progress import Progress
from slamline.schemas.findings import Finding

VERBOSE = "SLAMLINE_VERBOSE"

# Each error must be put right, so more of those are shown.
_MOST_WARNINGS, _MOST_ERRORS = 5, 20

_LOG_INTERVAL_S = 5


def say(message: str) -> None:
    print(for_terminal(message), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    say(f"warning: {message}")


def say_findings(findings: Iterable[Finding], subject: str | None = None) -> None:
    """Past the first few of a kind, the rest are summed up in one line, unless `--verbose`."""
    listed = list(findings)
    totals, counts = Counter((f.severity, f.code) for f in listed), Counter[tuple[str, str]]()
    for finding in listed:
        counts[kind := (finding.severity, finding.code)] += 1
        most = _MOST_ERRORS if finding.severity == "error" else _MOST_WARNINGS
        about, message = subject or getattr(finding, "trial_id", None), finding.message
        parts = (about, finding.run_id and f"run {finding.run_id}", finding.channel)
        if counts[kind] > most and totals[kind] > most + 1 and not os.environ.get(VERBOSE):
            if counts[kind] < totals[kind]:
                continue
            parts = (subject, None, None)
            message = f"{totals[kind] - most:,} more of this kind; `slamline -v ...` lists them"
        place = ", ".join(filter(None, parts))
        say(f"{finding.severity}: {place and f'{place}: '}{message} [{finding.code}]")


def print_rows(rows: Sequence[Mapping[str, Any]], output_format: Format) -> None:
    """Print rows that are given as mappings. A key that a row lacks is NULL."""
    columns = list(dict.fromkeys(name for row in rows for name in row))
    print_table(columns, ([row.get(name) for name in columns] for row in rows), output_format)


def print_table(
    columns: Sequence[str],
    rows: Iterable[Sequence[Any]],
    output_format: Format,
    every_row: bool = False,
) -> None:
    """Print rows of values. CSV and JSON are streamed and keep every digit.

    On a terminal a long table is cut short, unless `every_row`.
    """
    if output_format != Format.TABLE:
        printer = _print_csv if output_format == Format.CSV else _print_json
        printer(columns, ([_plain(value) for value in row] for row in rows))
    elif columns:
        _print_aligned(columns, rows, every_row)


def _plain(value: Any) -> Any:
    """The value in JSON's types, with NULL for a number that is not finite."""
    if type(value) is float:  # By far the commonest, and a signal has millions.
        return value if math.isfinite(value) else None
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    return value if value is None or isinstance(value, int | str) else str(value)


def _print_json(columns: Sequence[str], rows: Iterable[list[Any]]) -> None:
    # A join can give two columns one name, and an object would keep only the last.
    keys = [f"{name}_{i}" if name in columns[:i] else name for i, name in enumerate(columns)]
    separator = "[\n"
    for row in rows:
        print(separator + json.dumps(dict(zip(keys, row, strict=True))), end="")
        separator = ",\n"
    print("[]" if separator == "[\n" else "\n]")


def _print_csv(columns: Sequence[str], rows: Iterable[list[Any]]) -> None:
    def cell(value: Any) -> Any:
        if isinstance(value, bool | list | dict):
            return json.dumps(value)
        return for_spreadsheet(value) if isinstance(value, str) else value

    writer = csv.writer(sys.stdout, lineterminator="\n")
    if columns:
        writer.writerow(map(cell, columns))
    writer.writerows(map(cell, row) for row in rows)


def _print_aligned(columns: Sequence[str], rows: Iterable[Sequence[Any]], every_row: bool) -> None:
    from slamline.cli.printing import aligned

    if not sys.stdout.isatty():
        for line in aligned.whole_lines(columns, map(_plain, rows)):
            print(line)
        return
    shown, n_rows = aligned.ends_of(rows, sys.maxsize if every_row else aligned.MOST_ROWS)
    width = shutil.get_terminal_size().columns
    print(*aligned.fitted_lines(columns, _plain(shown), n_rows, width), sep="\n", flush=True)
    if len(shown) < n_rows:
        say(f"{n_rows:,} rows, of which {len(shown)} are shown; --format csv gives them all")


@contextmanager
def show_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _progress_lines()
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bars:
        tasks: dict[str, progress.TaskID] = {}

        def update(activity: str, done: int, total: int) -> None:
            if activity not in tasks:
                tasks[activity] = bars.add_task(activity)
            bars.update(tasks[activity], completed=done, total=total)

        yield update


def _progress_lines() -> Progress:
    last_shown: dict[str, tuple[float, int]] = {}

    def update(activity: str, done: int, total: int) -> None:
        shown_at, shown = last_shown.get(activity, (-_LOG_INTERVAL_S, -1))
        if done != shown and (done == total or time.monotonic() - shown_at >= _LOG_INTERVAL_S):
            last_shown[activity] = time.monotonic(), done
            say(f"{activity}: {done}/{total}")

    return update
