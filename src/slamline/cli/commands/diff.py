from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from slamline.cli.options import DEFAULT_ARCHIVE, ArchiveOption, Format, FormatOption
from slamline.cli.printing.console import print_rows, say, warn

if TYPE_CHECKING:
    from slamline.fleet.diff import Diff

_HEADINGS = {
    "difference": "What differs",
    "statistic": "How each statistic moved",
    "run": "The runs that moved most, against their intervals",
    "coefficient": "Trend coefficients",
}


def diff(
    sides: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[[BEFORE] AFTER]",
            help="Method names or snapshot ids. Give one to compare it with the default method. "
            "Give none to compare the default method's last two snapshots.",
        ),
    ] = None,
    archive: ArchiveOption = DEFAULT_ARCHIVE,
    top: Annotated[int, typer.Option(min=0, help="How many of the changed runs to list.")] = 10,
    output_format: FormatOption = Format.TABLE,
) -> None:
    """Show which results changed between two snapshots or methods, and why."""
    from slamline.archive.archive import Archive
    from slamline.archive.snapshots import registered_methods, snapshot_pair
    from slamline.fleet.diff import diff_snapshots
    from slamline.processing.staleness import cautions

    if sides and len(sides) > 2:
        raise typer.BadParameter("name at most two methods or snapshots")
    opened = Archive.open(archive)
    found = diff_snapshots(opened, *snapshot_pair(opened, sides or []))
    say(f"before: {found.before.id} ({found.before.method})")
    say(f"after:  {found.after.id} ({found.after.method})")
    current = {entry.snapshot for entry in registered_methods(opened).values()}
    for side in (found.before, found.after):
        for message in cautions(opened, side, side.id in current and side.id not in (sides or ())):
            warn(f"{side.method}: {message}")
    sections = _sections(found, top)
    if output_format != Format.TABLE:
        rows = [{"section": name, **row} for name, rows in sections.items() for row in rows]
        print_rows(rows, output_format)
        return
    for name, rows in sections.items():
        print(f"\n{_HEADINGS[name]}{'' if rows else ': nothing'}")
        print_rows(_for_reading(rows) if name == "difference" else rows, output_format)
    if any(each.largest_in_margins is not None for each in found.statistics):
        say("A margin is the distance from the old value to the end of its interval.")


def _for_reading(differences: list[dict[str, Any]]) -> list[dict[str, Any]]:
    has_what = any(row["what"] for row in differences)
    names = ("kind", "name", *(("what",) if has_what else ()), "before", "after")
    return [{name: row[name] or "" for name in names} for row in differences]


def _sections(found: "Diff", top: int) -> dict[str, list[dict[str, Any]]]:
    any_refit = any(each.before != each.after for each in found.coefficients)
    return {
        "difference": [asdict(each) for each in found.differences],
        "statistic": [asdict(each) for each in found.statistics],
        "run": [asdict(each) for each in found.runs[:top]],
        "coefficient": [asdict(each) for each in found.coefficients if any_refit],
    }
