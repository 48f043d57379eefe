from contextlib import suppress
from enum import StrEnum
from typing import Annotated

from slamline.cli import options
from slamline.cli.options import option
from slamline.cli.printing.console import print_table, say, warn

Part = StrEnum("Part", "raw rigid vibration velocity displacement")


def signal(
    trial: Annotated[str, option("ID", "The trial.")],
    run: Annotated[str, option("ID", "The run.")],
    channel: Annotated[str, option("NAME", "The channel.")],
    part: Annotated[
        Part,
        option(
            None,
            "The calibrated record, its rigid-body part, its vibration, or its vertical velocity "
            "or displacement.",
        ),
    ] = Part.raw,
    start: Annotated[
        str | None, option("TIME", 'Start at this `time_s` of the tables, such as 90 or "2 min".')
    ] = None,
    end: Annotated[str | None, option("TIME", "Stop just before this time.")] = None,
    archive: options.ArchiveOption = options.DEFAULT_ARCHIVE,
    method: options.MethodNameOption = None,
    snapshot: options.SnapshotOption = None,
    output_format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Print the time series of one channel of one run.

    It uses the snapshot's own calibration and method. Every part has the recording's sample times.
    """
    from slamline.archive.archive import Archive
    from slamline.explore.signals import Signals, pieces_of, spans_of

    window = _seconds(start, "--start"), _seconds(end, "--end")
    signals = Signals.open(Archive.open(archive), method, snapshot, warn, trial)
    record = signals.trial(trial)
    found = signals.part(record, run, channel, part.value)
    spans = spans_of(found, *window)
    for message in signals.faults(trial, run, channel, part.value):
        warn(message)
    origin = {"model": "a model's, at full scale"}.get(record.origin, record.origin)
    say(f"{channel}, {part}, in {found.unit} ({origin}): {found.description}")
    rows = (
        row
        for piece in pieces_of(found, spans)
        for row in zip(piece.time_s.round(9).tolist(), piece.values.tolist(), strict=True)
    )
    print_table(("time_s", "value"), rows, output_format)


def _seconds(text: str | None, flag: str) -> float | None:
    """A bare number is a `time_s`, as it is copied from a table."""
    if text is None:
        return None
    with suppress(ValueError):
        return float(text)
    return options.amount(text, "s", flag)
