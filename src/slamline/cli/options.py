"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from slamline.common import command_lines

DEFAULT_ARCHIVE = command_lines.DEFAULT_ARCHIVE


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


class UnitSystem(StrEnum):
    US = "us"
    SI = "si"


def option(metavar: str | None, help: str, **limits: Any) -> Any:
    return typer.Option(metavar=metavar, help=help, **limits)


def non_negative(text: str, unit: str, flag: str) -> float:
    if (value := amount(text, unit, flag)) < 0:
        raise typer.BadParameter("it cannot be negative", param_hint=flag)
    return value


def amount(text: str, unit: str, flag: str) -> float:
    """An option's value, such as "30 kn", in `unit`. A wrong one is a usage error."""
    from slamline.common.errors import InputError
    from slamline.schemas.units import parse_amount

    try:
        return parse_amount(text, unit)
    except InputError as error:
        raise typer.BadParameter(str(error), param_hint=flag) from None


def check_site_folder(location: str | None) -> str | None:
    from slamline.archive.stores.locations import open_store

    # Opening a store refuses a malformed address, and reads nothing.
    if location and Path(open_store(location).location).is_file():
        raise typer.BadParameter(f"{location} is a file; name a folder")
    return location


def _check_page(path: Path | None) -> Path | None:
    """Requiring the suffix stops a mistyped name from overwriting a recording."""
    if path and path.suffix.lower() not in (".html", ".htm"):
        raise typer.BadParameter("name a file that ends in .html; its plots can be saved as images")
    return path


ArchiveOption = Annotated[
    str,
    typer.Option(
        "--archive",
        envvar="SLAMLINE_ARCHIVE",
        metavar="PATH",
        help="The archive's folder, or gs://bucket/path.",
    ),
]
MethodNameOption = Annotated[
    str | None,
    typer.Option(
        "--method", metavar="NAME", help="Use this method's results, not the default method's."
    ),
]
SnapshotOption = Annotated[
    str | None,
    typer.Option(
        "--snapshot",
        metavar="ID",
        help="Use this snapshot, not the latest. `slamline snapshots` lists them.",
    ),
]
TrialsOption = Annotated[
    list[str] | None,
    typer.Option("--trial", metavar="ID", help="Use only this trial. Repeat it for several."),
]
CraftOption = Annotated[
    list[str] | None,
    typer.Option("--craft", metavar="ID", help="Use only this craft. Repeat it for several."),
]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the results.")]
UnitsOption = Annotated[
    UnitSystem,
    typer.Option("--units", help="The report's units: us (ft, lb, psi) or si (m, kg, kPa)."),
]
PlotUnitsOption = Annotated[
    UnitSystem,
    typer.Option("--plot-units", help="The plots' units: us (ft, lb, psi) or si (m, kg, kPa)."),
]
ReportOption = Annotated[
    str | None,
    typer.Option(
        metavar="PATH",
        callback=check_site_folder,
        help="Also update the default method's report in this folder or gs:// path.",
    ),
]
PlotOption = Annotated[
    Path | None,
    typer.Option(
        "--plot",
        metavar="FILE.html",
        dir_okay=False,
        callback=_check_page,
        help="Also write plots to this self-contained HTML file.",
    ),
]
