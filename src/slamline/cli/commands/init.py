from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from slamline.cli import options
from slamline.cli.printing.console import print_rows, say, say_findings, warn
from slamline.common.errors import InputError
from slamline.schemas.findings import Finding

if TYPE_CHECKING:
    from slamline.ingest.draft.earlier import EarlierTrial
    from slamline.ingest.draft.file_summary import FileSummary


def init(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder that holds the trial's files.")
    ],
    start_from: Annotated[
        Path | None,
        typer.Option(
            "--from",
            metavar="PATH",
            help="Copy the craft, channels and settings from this trial.toml, or this folder's.",
        ),
    ] = None,
    each: Annotated[
        bool, typer.Option("--each", help="Take each subfolder of DIR as a trial of its own.")
    ] = False,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Draft a trial.toml for the recordings in a folder and its subfolders.

    trial.toml describes the craft, channels and runs. Complete the lines marked FILL IN, then check
    the trial with `slamline ingest --dry-run DIR`.
    """
    from slamline.ingest.draft.earlier import EarlierTrial
    from slamline.ingest.draft.folders import check_undrafted, summarise_folder

    check_undrafted(folder)
    earlier = EarlierTrial.read(start_from) if start_from else EarlierTrial()
    if each:
        _draft_each(folder, earlier, output_format)
        return
    files = summarise_folder(folder, earlier)
    print_rows([_row(file) for file in files], output_format)
    _write(folder, files, earlier)
    if all("/" in f.name for f in files) and len({f.name.partition("/")[0] for f in files}) > 1:
        say("If each subfolder is a trial of its own, delete that file and use --each.")


def _draft_each(parent: Path, earlier: "EarlierTrial", output_format: options.Format) -> None:
    from slamline.ingest.delivery.folders import name_of
    from slamline.ingest.draft.folders import summarise_folder, undrafted_in

    rows, faults = [], []
    for folder in (folders := undrafted_in(parent)):
        try:
            files = summarise_folder(folder, earlier)
            rows += [{**_row(file), "file": f"{name_of(folder)}/{file.name}"} for file in files]
            _write(folder, files, earlier)
        except InputError as error:
            faults.append(Finding("error", error.code, str(error)))
        except OSError as error:
            faults.append(Finding("error", "file_unreadable", str(error)))
    say_findings(faults)
    print_rows(rows, output_format)
    if not folders:
        say(f"{parent} has no subfolder that lacks a trial.toml.")
    if faults:
        raise typer.Exit(1)


def _row(file: "FileSummary") -> dict[str, Any]:
    n_channels = len(file.channels) or None
    return {"file": file.name, "role": file.role, "n_channels": n_channels, "note": file.note}


def _write(folder: Path, files: "list[FileSummary]", earlier: "EarlierTrial") -> None:
    from slamline.ingest.draft.manifest import MARK, Draft
    from slamline.schemas.manifest.trial import MANIFEST_NAME

    if not any(file.role in ("recording", "run log") for file in files):
        raise InputError(f"{folder} holds no recording or run log that can be read", "no_data")
    draft = Draft(folder.resolve().name, files, earlier)
    with (folder / MANIFEST_NAME).open("x", encoding="utf-8", errors="replace") as file:
        file.write(text := draft.text())
    if lacking := ", ".join(map(repr, draft.lacking)):
        warn(f"no recording in {folder} has these channels of trial {earlier.id}: {lacking}")
    n_marks = text.count(f"# {MARK}")
    advice = f" Complete the {n_marks} line(s) marked {MARK}." if n_marks else ""
    advice += " Check the values that were copied." if earlier.id else ""
    say(f"Wrote {folder / MANIFEST_NAME}.{advice}")
