"""What the commands that ingest and process have in common."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from slamline.cli.options import UnitSystem, amount
from slamline.cli.printing.console import say, say_findings, show_progress, warn
from slamline.common.errors import InputError, TransientStorageError
from slamline.common.progress import Progress

if TYPE_CHECKING:
    from slamline.flows.summary import Summary
    from slamline.ingest.delivery.catalog_entry import DeliveryOutcome

# Options that the command does not know go to Beam.
PASSES_OPTIONS_ON = {"allow_extra_args": True, "ignore_unknown_options": True}

InboxOption = Annotated[
    str,
    typer.Option(
        metavar="PATH",
        help="The folder or gs:// path where trial folders, zip or tar files arrive.",
    ),
]
SettleOption = Annotated[
    str,
    typer.Option(
        metavar="TIME",
        help="Leave a trial for the next run if its files changed within this time, as they may "
        "still be arriving.",
    ),
]
DEFAULT_SETTLE = "2 s"
KeepGoingOption = Annotated[
    bool,
    typer.Option(
        "--keep-going",
        help="Ingest a trial's sound runs even if others cannot be read. Each run that is left "
        "out is a row in `problems`.",
    ),
]


@contextmanager
def observed() -> Iterator[Progress]:
    """Show the progress and the repairs of the steps that run in this block."""
    from slamline.flows.steps import Observer, observed_by

    with show_progress() as progress, observed_by(Observer(progress, warn, say)):
        yield progress


def beam_arguments(context: typer.Context, archive: str) -> list[str]:
    from slamline.transforms.runners.check import check_beam_arguments

    try:
        check_beam_arguments(context.args, archive)
    except InputError as error:
        raise typer.BadParameter(_own_option_meant(context, error) or str(error)) from None
    return context.args


def _own_option_meant(context: typer.Context, error: InputError) -> str | None:
    """Beam's nearest option is no help to someone who mistyped one of the command's own."""
    word, own = str(error).partition(" ")[0], (o for p in context.command.params for o in p.opts)
    nearest = get_close_matches(word, list(own), n=1, cutoff=0.8)
    return f"there is no option {word}; did you mean {nearest[0]!r}?" if nearest else None


def paths_among(words: Sequence[str], context: typer.Context) -> list[str]:
    """A command that takes any number of paths gets Beam's options among them, and moves those."""
    paths, wants_value = list[str](), False
    for word in words:
        is_option = word.startswith("-") and not os.path.lexists(word)
        (context.args if is_option or wants_value else paths).append(word)
        wants_value = is_option and "=" not in word
    return paths


def nightly_parameters(
    archive: str,
    inbox: str,
    settle: str,
    report: str | Path | None,
    units: UnitSystem,
    arguments: Sequence[str] = (),
    keep_going: bool = False,
) -> dict[str, Any]:
    from slamline.ingest.delivery.inbox import find_inbox

    with suppress(TransientStorageError):  # The flow tries again.
        find_inbox(inbox := _absolute(inbox))
    return {
        "archive": _absolute(archive),
        "inbox": inbox,
        "settle_s": amount(settle, "s", "--settle"),
        "beam_arguments": list(arguments),
        "report": report and _absolute(os.fspath(report)),
        "units": units.value,
        "keep_going": keep_going,
    }


def _absolute(location: str) -> str:
    """A scheduled run may start in another folder."""
    from slamline.archive.stores.locations import is_address

    return location if is_address(location) else os.fspath(Path(location).expanduser().absolute())


def say_rereads(trials: Sequence["DeliveryOutcome"]) -> None:
    from slamline.flows.steps import describe_deliveries

    for each in trials:
        say_findings(each.findings, each.trial_id)
    if trials:
        say(f"Trials read again, as their readers changed: {describe_deliveries(trials)}")


def exit_on_failure(summary: "Summary") -> None:
    for delivery in summary.deliveries:
        say_findings(delivery.findings, delivery.delivery)
    for failure in summary.failures:
        say(f"error: {failure}")
    if summary.failures:
        raise typer.Exit(1)
