"""The `slamline` command. Commands import their libraries when they run, so it starts quickly."""

import atexit
import ctypes
import gc
import io
import logging
import os
import re
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Annotated, Any, cast, get_type_hints

import typer
from typer.core import TyperCommand

from slamline.archive.stores.locations import is_address
from slamline.cli import commands
from slamline.cli.printing.console import VERBOSE, say, warn
from slamline.common.errors import InputError, own_error_in

# glibc's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, and their values in bytes.
# M_ARENA_MAX is set too, since each arena keeps that much, and threads come and go.
_MALLOC_OPTIONS = {-1: 128 << 20, -3: 32 << 20, -8: 4}


class _Command(TyperCommand):
    """A `Path`, and whatever the help calls a FILE or a DIR, is on this machine."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        typed, types = (
            self.make_parser(ctx).parse_args(list(args))[0],
            get_type_hints(self.callback),
        )
        for param in self.params:
            is_path = types.get(param.name) in (Path, Path | None, list[Path], list[Path] | None)
            if is_path or re.search("FILE|DIR", param.metavar or ""):
                given = typed.get(param.name)
                for text in given if isinstance(given, list | tuple) else [given]:
                    if isinstance(text, str) and is_address(text):
                        raise typer.BadParameter(
                            f"{text} is not on this machine; name a local path, and copy to or "
                            "from a bucket with `gcloud storage cp`",
                            ctx,
                            cast(Any, param),
                        )
        return super().parse_args(ctx, args)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"slamline {version('slamline')}")
        raise typer.Exit


def _global_options(
    archive: Annotated[
        str | None, typer.Option(metavar="PATH", help="The archive's folder, or gs://bucket/path.")
    ] = None,
    verbose: Annotated[
        bool,
        typer.Option("--verbose", "-v", envvar=VERBOSE, help="Show detailed logs and tracebacks."),
    ] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Turn sea-trial recordings into slamming statistics, trend equations and lifetime extremes.

    Start with `slamline demo`, or with `slamline analyze FILE` on one recording. For a whole trial,
    run `init`, `ingest`, `process` and `report`, in that order.

    An archive is the folder or bucket that holds your trials and their results. A method is a named
    set of analysis settings. A snapshot is one published version of a method's tables.
    """
    if archive is not None:
        os.environ["SLAMLINE_ARCHIVE"] = archive
    if verbose:
        os.environ[VERBOSE] = "1"
        logging.basicConfig(level=logging.INFO)
    else:
        os.environ.pop(VERBOSE, None)
        logging.getLogger().addHandler(logging.NullHandler())
        # A broken plug-in is named by whichever command meets it.
        logging.getLogger("slamline.plugins").handlers = [_Warnings()]
        warnings.simplefilter("ignore")
        # Prefect's logs still reach its server.
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")


def build_app(first_word: str = "") -> typer.Typer:
    """If the first word typed names a command, the others are left out, which is quicker."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_global_options)
    names = sorted(module.name for module in iter_modules(commands.__path__))
    for name in [name for name in names if name.replace("_", "-") == first_word] or names:
        module = import_module(f"{commands.__name__}.{name}")
        settings = getattr(module, "CONTEXT_SETTINGS", None)
        register = app.command(name.replace("_", "-"), cls=_Command, context_settings=settings)
        register(getattr(module, name))
    return app


def main() -> None:
    tune_interpreter()
    _print_any_character()
    try:
        build_app(*sys.argv[1:2])(prog_name="slamline")
    except Exception as error:
        if os.environ.get(VERBOSE):
            raise
        if cause := error if isinstance(error, OSError) else own_error_in(error):
            code = cause.code if isinstance(cause, InputError) else "bad_input"
            say(f"error: {cause}" + ("" if code == "bad_input" else f" [{code}]"))
        else:
            say(f"error: {error!r}\nThis is a fault in slamline; `slamline -v ...` shows where.")
        sys.exit(1)


def _print_any_character() -> None:
    """Windows gives a pipe or a file its old code page, which has no Δ. A name must not change."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def tune_interpreter() -> None:
    # Work is spread over the cores already; a BLAS pool inside each worker only fights it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Pydantic would look through every installed package for its own plug-ins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # Importing makes a million objects that all stay, so looking among them for cycles is wasted.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    if sys.platform == "linux":
        _reuse_freed_memory()


def _reuse_freed_memory() -> None:
    """glibc hands each large array back to the system, and the next must be zeroed afresh."""
    with suppress(AttributeError):  # Another C library.
        for option, value in _MALLOC_OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, value)
