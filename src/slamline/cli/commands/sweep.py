from itertools import groupby
from typing import TYPE_CHECKING, Annotated, Any

import typer

from slamline.cli import options
from slamline.cli.jobs import observed
from slamline.cli.options import option
from slamline.cli.printing.console import print_table, say, warn

if TYPE_CHECKING:
    from slamline.explore.sweep import Sweep

_COLUMNS = (
    *("setting", "value", "kind", "subject", "origin", "statistic", "result", "unit"),
    *("change_pct", "least_change_pct", "most_change_pct", "n_runs"),
    *("speed_kn", "hs_ft", "result_low", "result_high", "extrapolated"),
)


def sweep(
    setting: Annotated[str, typer.Argument(help="A method's key, such as decomposition.cutoff.")],
    values: Annotated[list[str], typer.Argument(help='Its values, such as "5 Hz" "15 Hz".')],
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    method: Annotated[
        str | None, option("FILE", "Vary this method file or named method, not the default.")
    ] = None,
    trial: options.TrialsOption = None,
    craft: options.CraftOption = None,
    speed: Annotated[
        str | None, option("AMOUNT", "Predict at this speed, not at each category's mean.")
    ] = None,
    wave_height: Annotated[
        str | None, option("AMOUNT", "Predict in this significant wave height, likewise.")
    ] = None,
    plot: options.PlotOption = None,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Show how the peak statistics and the fleet's predictions depend on one setting.

    Each value is compared with the method's own. No method or snapshot changes, and later jobs
    reuse what was computed. With --trial or --craft there are no predictions.
    """
    from slamline.archive.archive import Archive
    from slamline.cli.printing.trends import say_origins
    from slamline.explore.partial import select_trials
    from slamline.explore.sweep import run_sweep
    from slamline.flows.steps import on_beam
    from slamline.processing.methods import choose_method

    at = {
        name: options.non_negative(text, unit, flag)
        for name, text, unit, flag in (
            ("speed_kn", speed, "kn", "--speed"),
            ("hs_ft", wave_height, "ft", "--wave-height"),
        )
        if text is not None
    }
    opened = Archive.open(archive)
    base = choose_method(opened, method)
    part = select_trials(opened.catalog(), trial or (), craft or ()) if trial or craft else None
    with observed() as progress:
        found = run_sweep(opened, base, setting, values, part, at, on_beam(()), progress)
    if output_format is options.Format.TABLE:
        _print_side_by_side(found)
    else:
        rows = (r | {"setting": setting, "value": found.values[r["place"]]} for r in found.rows)
        print_table(_COLUMNS, ([row.get(name) for name in _COLUMNS] for row in rows), output_format)
    for note in found.notes:
        say(note)
    for caution in found.cautions:
        warn(caution)
    say_origins({row["origin"] for row in found.rows})
    if plot:
        from slamline.report.pages.sweep import sweep_page
        from slamline.report.render import Provenance, write_single_page

        write_single_page(sweep_page(found), Provenance(method=base.name), plot)
    if found.n_failed:
        say(f"error: {found.n_failed} result(s) failed; `slamline -v sweep ...` shows why")
        raise typer.Exit(1)


def _print_side_by_side(found: "Sweep") -> None:
    """The method's own value in full, and each other as a change from it."""
    others = [place for place in range(len(found.values)) if place != found.base]
    names = "subject", "origin", "statistic", "unit"
    lines: list[list[Any]] = []
    for key, group in groupby(found.rows, lambda row: [row[name] for name in names]):
        rows = {row["place"]: row for row in group}
        changes = (rows.get(place, {}).get("change_pct") for place in others)
        own = (rows.get(found.base, {}).get(name) for name in ("n_runs", "result"))
        lines.append([*key, *own, *(None if c is None else f"{c:+z5.1f} %" for c in changes)])
    headings = (found.values[place] for place in (found.base, *others))
    print_table([*names, "n_runs", *headings], lines, options.Format.TABLE, every_row=True)
