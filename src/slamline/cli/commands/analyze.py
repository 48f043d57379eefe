import math
import sys
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from slamline.cli import options
from slamline.cli.options import amount, option
from slamline.cli.printing.console import print_rows, say, say_findings
from slamline.common.errors import InputError
from slamline.common.escaping import for_terminal
from slamline.schemas.findings import Finding

if TYPE_CHECKING:
    from slamline.ingest.single_file import FileRequest
    from slamline.processing.one_file import FileAnalysis
    from slamline.schemas.method import Method

# Messages speak of a manifest's keys. These are the options that stand for them here.
_OPTIONS_FOR = {
    "date_ambiguous": "--day-first or --month-first",
    "gain_missing": "--gain and --unit",
    "negative_peaks_higher": "--gain -1",
    "rate_in_doubt": "--time-column and --time-unit",
    "rate_missing": "--rate",
    "time_column": "--time-column",
    "time_invalid": "--time-column, or --ignore-stamps and --rate",
    "time_unit_assumed": "--time-unit",
    "time_unit_missing": "--time-unit or --rate",
    "time_zone_missing": "an offset in the time, such as --start 14:32+02:00",
    "unit_missing": "--unit",
    "upside_down": "--gain",
}


def analyze(
    file: Annotated[
        list[Path], typer.Argument(help="One or more recordings, in any supported format.")
    ],
    channel: Annotated[
        list[str] | None,
        option("NAME", "Analyse this channel, by name or column number. May be repeated."),
    ] = None,
    unit: Annotated[str | None, option("UNIT", "The channels' unit, such as g or m/s2.")] = None,
    rate: Annotated[
        str | None, option("AMOUNT", 'The sample rate, such as "200 Hz", if the file has no times.')
    ] = None,
    start: Annotated[
        str | None,
        option("TIME", 'Where to start: "20 s" after the first sample, or a time such as 14:32.'),
    ] = None,
    end: Annotated[str | None, option("TIME", "Where to end, written like --start.")] = None,
    gain: Annotated[
        float | None, option("NUMBER", "Multiply the recorded values by this to get --unit.")
    ] = None,
    offset: Annotated[float | None, option("NUMBER", "Add this after applying the gain.")] = None,
    time_column: Annotated[str | None, option("NAME", "The column that holds the time.")] = None,
    time_unit: Annotated[str | None, option("UNIT", "The time column's unit, such as ms.")] = None,
    ignore_stamps: Annotated[
        bool,
        typer.Option("--ignore-stamps", help="Take the rows as evenly spaced, at --rate if given."),
    ] = False,
    day_first: Annotated[
        bool | None,
        typer.Option(
            "--day-first/--month-first", help="Whether 01/02/2024 is 1 February or 2 January."
        ),
    ] = None,
    method: Annotated[Path | None, option("FILE", "A TOML file of analysis settings.")] = None,
    plot: options.PlotOption = None,
    plot_units: options.PlotUnitsOption = options.UnitSystem.US,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Print the peak acceleration statistics of each recording.

    It needs no trial.toml and no archive. Without --channel, slamline analyses every channel whose
    name or unit shows that it is an acceleration. The statistics come with their intervals, and
    with the further minutes of running that would bring A1/10 within ±10 %.

    With several files, the options apply to each, and a column names each row's file. A file that
    cannot be analysed does not stop the others.
    """
    rate_hz = None if rate is None else amount(rate, "Hz", "--rate")
    _check_options(rate_hz, gain, offset, {"--start": start, "--end": end})
    if plot and len(file) > 1:
        raise typer.BadParameter("it draws one recording; give one file", param_hint="--plot")

    from slamline.ingest.delivery.folders import printable
    from slamline.ingest.single_file import FileRequest
    from slamline.processing.methods import load_method
    from slamline.readers.recording import ReadHints
    from slamline.schemas.method import Method

    _use_arrow_without_pandas()
    hints = ReadHints(time_column, time_unit, day_first, rate_hz, ignore_stamps)
    settings = load_method(method) if method else Method()
    rows: list[dict[str, Any]] = []
    failed = []
    for path in dict.fromkeys(file):
        label = printable(str(path)) if len(file) > 1 else None
        request = FileRequest(path, channel or (), unit, gain, offset, start, end, hints)
        own, findings = _outcome(request, settings, plot, plot_units)
        say_findings(map(_for_command_line, findings), label)
        rows += [{"file": label, **row} for row in own] if label else own
        if not own or any(finding.severity == "error" for finding in findings):
            failed.append(label)
    if rows and output_format is options.Format.TABLE:
        _print_for_reading(rows)
    elif rows:
        print_rows(rows, output_format)
    if names := ", ".join(filter(None, failed)):
        say(f"{len(failed)} of {len(set(file))} files had an error or gave no result: {names}")
    if failed:
        raise typer.Exit(1)


class _NoPandas:
    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


def _use_arrow_without_pandas() -> None:
    """Arrow looks for pandas at its first array, and later only if it is asked for a data frame."""
    import pyarrow as pa

    sys.meta_path.insert(0, finder := cast(Any, _NoPandas()))
    try:
        pa.array([])
    finally:
        sys.meta_path.remove(finder)


def _print_for_reading(rows: Sequence[Mapping[str, Any]]) -> None:
    """The intervals go in a narrow table of their own, and the advice in sentences."""
    from slamline.analysis.motion.intervals import ONE_IN

    limits = {f"{name}_{end}" for name in ONE_IN for end in ("low", "high")}
    # The ids are both the file's name, and would push the numbers off the screen.
    apart = {"trial_id", "run_id", "confidence", "interval_note", "more_minutes", *limits}
    table = options.Format.TABLE
    print_rows([{k: v for k, v in row.items() if k not in apart} for row in rows], table)
    print(f"\n{100 * rows[0]['confidence']:g} % intervals for a very long run in these conditions:")
    labels = [name for name in ("file", "channel") if name in rows[0]]
    intervals = [
        {name: row[name] for name in labels} | {name: _range(row, name) for name in ONE_IN}
        for row in rows
    ]
    print_rows(intervals, table)
    print()
    for row in rows:
        label, advice = ", ".join(row[name] for name in labels), " ".join(_advice(row))
        line = for_terminal(f"{label}: {advice}" if advice else "")
        print(textwrap.fill(line, 80, subsequent_indent="  "))


def _advice(row: Mapping[str, Any]) -> Iterator[str]:
    if minutes := row["more_minutes"]:
        more = f"{minutes:,} more minute{'s' if minutes > 1 else ''}"
        yield f"About {more} in these conditions would bring A1/10 within ±10 %."
    elif minutes == 0:
        yield "A1/10 is already within ±10 %."
    if note := row["interval_note"]:
        yield f"There is {note}."


def _range(row: Mapping[str, Any], name: str) -> str:
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    return "none" if low is None else f"{low:#.3g} to {high:#.3g}"


def _outcome(
    request: "FileRequest", method: "Method", plot: Path | None, units: str
) -> tuple[list[dict[str, Any]], Sequence[Finding]]:
    try:
        analysis = _analysis(request, method, plot, units)
    except InputError as error:
        return [], [Finding("error", error.code, str(error))]
    return analysis.statistics, analysis.findings


def _analysis(
    request: "FileRequest", method: "Method", plot: Path | None, units: str
) -> "FileAnalysis":
    from slamline.processing.one_file import analyzed

    if plot is None:
        with analyzed(request, method) as analysis:
            return analysis

    from slamline.report.pages.single_file import STAGES, write_file_page

    with analyzed(request, method, STAGES) as analysis:
        if analysis.statistics:
            write_file_page(analysis.archive, request.path, method.name, units, plot)
        return analysis


def _check_options(
    rate_hz: float | None, gain: float | None, offset: float | None, times: dict[str, str | None]
) -> None:
    from slamline.schemas.fields import SAMPLE_RATE
    from slamline.schemas.manifest.times import parse_moment

    if rate_hz is not None and not SAMPLE_RATE.lowest <= rate_hz <= SAMPLE_RATE.highest:
        raise typer.BadParameter(f"it must be {SAMPLE_RATE.limits}", param_hint="--rate")
    if gain == 0 or not all(math.isfinite(value or 0) for value in (gain, offset)):
        raise typer.BadParameter(
            "both must be finite numbers, and the gain cannot be 0", param_hint="--gain, --offset"
        )
    for flag, text in times.items():
        try:
            parse_moment(text or "0 s")
        except InputError as error:
            raise typer.BadParameter(str(error), param_hint=flag) from None


def _for_command_line(finding: Finding) -> Finding:
    message = finding.message.removeprefix("trial.toml: runs[1]: ")
    if flags := _OPTIONS_FOR.get(finding.code):
        message += f" (use {flags})"
    return replace(finding, run_id=None, message=message)
