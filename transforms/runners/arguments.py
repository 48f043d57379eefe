"""Reading Beam's options strictly. Beam itself drops any that it does not know."""

import argparse
from collections.abc import Iterable, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NoReturn

from apache_beam.options.pipeline_options import (
    PipelineOptions,
    StandardOptions,
    _BeamArgumentParser,
)

from slamline.common.errors import InputError, suggest

LOCAL_RUNNER = "apache_beam.runners.portability.fn_api_runner.FnApiRunner"
DASK_RUNNER = "apache_beam.runners.dask.dask_runner.DaskRunner"
DATAFLOW_RUNNER = "apache_beam.runners.dataflow.dataflow_runner.DataflowRunner"

_RUNNERS = {
    path.rpartition(".")[2]: path for path in (*StandardOptions.ALL_KNOWN_RUNNERS, DASK_RUNNER)
}
# With any of these Beam would return before the work is done, or never.
_NOT_BATCH = ("dry_run", "no_wait_until_finish", "streaming", "template_location", "update")


def refuse(message: str) -> NoReturn:
    raise InputError(message, "bad_beam_option")


class _StrictParser(_BeamArgumentParser):
    def error(self, message: str) -> NoReturn:
        refuse(message)


def runner_of(arguments: Sequence[str]) -> str:
    """The full name of the runner that the arguments ask for, in any of Beam's spellings."""
    parser = _StrictParser(allow_abbrev=False, add_help=False)
    parser.add_argument("--runner", default="DirectRunner")
    given: str = parser.parse_known_args(arguments)[0].runner
    if "." in given and not given.startswith("apache_beam."):
        return given
    wanted = given.rpartition(".")[2].lower().removesuffix("runner")
    # The DirectRunner's default engine is a binary that it downloads; this is its Python one.
    if wanted.endswith("direct") and f"{wanted}runner" in map(str.lower, _RUNNERS):
        return LOCAL_RUNNER
    for name, path in _RUNNERS.items():
        if name.lower() == f"{wanted}runner":
            return path
    refuse(f"there is no runner {given!r}{suggest(given, _RUNNERS)}")


def parse(arguments: Sequence[str], runner: str) -> argparse.Namespace:
    """Every option's value. An unknown one, a wrong value or a stray word is refused."""
    for_dask = [word.partition("=")[0] for word in arguments if word.startswith("--dask_")]
    if for_dask and runner != DASK_RUNNER:
        refuse(f"{for_dask[0]} needs --runner DaskRunner")
    if runner == DASK_RUNNER:
        require_extra("dask", "distributed", "the Dask runner")
        import_module(DASK_RUNNER.rpartition(".")[0])
    parser = _StrictParser(allow_abbrev=False, add_help=False)
    groups: dict[str, Any] = {str(group): group for group in PipelineOptions.__subclasses__()}
    for group in groups.values():
        group._add_argparse_args(parser)
    values, unknown = parser.parse_known_args(arguments)
    if unknown:
        _refuse_unknown(unknown[0].partition("=")[0], parser._option_string_actions)
    for name in _NOT_BATCH:
        if getattr(values, name, None):
            refuse(f"--{name} cannot be used: slamline runs a batch, waits for it and publishes")
    return values


def _refuse_unknown(word: str, known: Iterable[str]) -> NoReturn:
    if not word.startswith("-"):
        refuse(f"unexpected argument {word!r}")
    hint = suggest(word, known)
    nearest = hint if hint.endswith("?") else ""
    refuse(f"{word} is an option neither of this command nor of Beam{nearest}")


def require_extra(extra: str, module: str, user: str) -> None:
    if find_spec(module) is None:
        raise InputError(
            f"{user} needs the extra {extra!r}: pip install 'slamline[{extra}]'", "extra_missing"
        )
