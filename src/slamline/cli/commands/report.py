from pathlib import Path
from typing import Annotated

import typer

from slamline.cli import options
from slamline.cli.options import check_site_folder, option
from slamline.cli.printing.console import print_rows, show_progress, warn


def report(
    out: Annotated[
        str,
        option(
            "PATH",
            "The folder or gs:// path to write the site to; with --trial, a .pdf or .html file.",
        ),
    ],
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    method: options.MethodNameOption = None,
    snapshot: options.SnapshotOption = None,
    units: options.UnitsOption = options.UnitSystem.US,
    against: Annotated[
        str | None,
        option(
            "METHOD|SNAPSHOT",
            "List the changes since this; by default, since the previous snapshot.",
        ),
    ] = None,
    output_format: options.FormatOption = options.Format.TABLE,
    trial: Annotated[
        list[str] | None, option("ID", "Write this one trial's report, for the craft's owner.")
    ] = None,
    limit: Annotated[
        list[str] | None,
        option("TEXT", 'Judge the trial by this, such as "A1/10 under 3 g at 30 kn". Repeatable.'),
    ] = None,
    letterhead: Annotated[
        Path | None, option("FILE", "A TOML file with the lab's name, logo and paragraph.")
    ] = None,
) -> None:
    """Write the fleet's site, which opens offline, or one trial's report as a PDF or HTML file.

    If the folder already holds a site, slamline rewrites only the pages that have changed.
    """
    if trial:
        _check_for_trial(out, trial, against)
    else:
        _check_for_site(out, bool(limit or letterhead))

    from slamline.archive.archive import Archive
    from slamline.processing.staleness import snapshot_to_read

    opened = Archive.open(archive)
    shown = snapshot_to_read(opened, method, snapshot, warn)
    if trial:
        from slamline.report.trial.report import write_trial_report
        from slamline.schemas.letterhead import Letterhead
        from slamline.schemas.limit import parse_limit

        write_trial_report(
            opened,
            shown,
            trial[0],
            Path(out),
            units=units.value,
            limits=[parse_limit(text) for text in limit or ()],
            letterhead=Letterhead.read(letterhead) if letterhead else Letterhead(),
            warn=warn,
        )
        print_rows([{"file": out, "trial_id": trial[0], "snapshot": shown.id}], output_format)
        return

    from slamline.archive.snapshots import snapshot_pair
    from slamline.report.site import write_site

    before = snapshot_pair(opened, [against, shown.id])[0] if against else None
    with show_progress() as progress:
        site = write_site(opened, shown, out, units=units.value, against=before, progress=progress)
    row = {"index": str(site.index), "written": site.written, "kept": site.kept}
    print_rows([row | {"snapshot": shown.id}], output_format)


def _check_for_trial(out: str, trials: list[str], against: str | None) -> None:
    if len(set(trials)) > 1:
        raise typer.BadParameter(
            "a report holds one trial; write each in turn", param_hint="--trial"
        )
    if against:
        raise typer.BadParameter("only the site lists changes", param_hint="--against")
    # Requiring the suffix stops a mistyped name from overwriting a recording.
    if Path(out).suffix.lower() not in (".pdf", ".html", ".htm") or Path(out).is_dir():
        raise typer.BadParameter("name a file that ends in .pdf or .html", param_hint="--out")
    if "://" in out:
        raise typer.BadParameter("a trial's report is written to a local file", param_hint="--out")


def _check_for_site(out: str, has_trial_options: bool) -> None:
    if has_trial_options:
        raise typer.BadParameter("--limit and --letterhead need it", param_hint="--trial")
    try:
        check_site_folder(out)
    except typer.BadParameter as error:
        raise typer.BadParameter(error.message, param_hint="'--out'") from None
    if Path(out).suffix.lower() == ".pdf" and not Path(out).is_dir():
        warn(f"{out} will be a folder with the whole fleet's site; for a PDF, give --trial")
