"""Reading a TOML file into a model, with every fault put in the user's terms."""

import codecs
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from slamline.common.errors import InputError, suggest

M = TypeVar("M", bound=BaseModel)

MAX_TOML_BYTES = 1 << 24
# Python's parser takes memory in proportion to the square of a key's parts, and about a kilobyte
# for each table. So these are counted first, outside strings and comments.
_MAX_PARTS, _MAX_ITEMS, _MAX_WORD = 16, 250_000, 1000
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?|'
    r"'''(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*+",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{_MAX_PARTS}}}")
_LONG_WORD = re.compile(rf"(?<![\w-])[\w-]{{{_MAX_WORD + 1}}}")
MAX_FAULTS = 100
_BACKSLASH_HINT = r"""; write a path as "data/Run1.csv", or in single quotes as 'data\Run1.csv'"""


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file in any encoding that a Windows editor saves."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_TOML_BYTES + 1)
        if len(data) > MAX_TOML_BYTES:
            message = f"{path.name} has more than the limit of {MAX_TOML_BYTES:,} bytes"
            raise InputError(message, "limit_exceeded")
        _check_size(text := _decode(data), path.name)
        return tomllib.loads(text)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}", "file_missing") from error
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
        hint = _BACKSLASH_HINT if re.match("Unescaped|Invalid hex|Escaped char", str(error)) else ""
        raise InputError(f"{path.name} is not valid TOML: {error}{hint}", "toml_invalid") from error


def _check_size(text: str, file: str) -> None:
    bare = _STRING_OR_COMMENT.sub(lambda found: "_" + "\n" * found[0].count("\n"), text)
    for pattern, fault in (
        (_LONG_KEY, f"a key has more than the limit of {_MAX_PARTS} dotted parts"),
        (_LONG_WORD, f"a key or number has more than the limit of {_MAX_WORD:,} characters"),
    ):
        if found := pattern.search(bare):
            line = bare.count("\n", 0, found.start()) + 1
            raise InputError(f"{file}, line {line}: {fault}", "limit_exceeded")
    if sum(map(bare.count, "=.,[")) > _MAX_ITEMS:
        message = f"{file} has more than the limit of {_MAX_ITEMS:,} keys, tables and list items"
        raise InputError(message, "limit_exceeded")


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252")


def validate(model: type[M], data: Mapping[str, Any], source: str) -> M:
    """Build a model, or raise one error that lists all the faults, a line each."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = [f"{source}: {_explain(model, fault)}" for fault in error.errors()[:MAX_FAULTS]]
        if n_more := error.error_count() - len(faults):
            faults.append(f"{source}: there are {n_more:,} more faults")
        raise InputError("\n".join(dict.fromkeys(faults)), "invalid_setting") from None


def _explain(model: type[BaseModel], fault: ErrorDetails) -> str:
    path = tuple(part for part in fault["loc"] if part != "[key]")
    if "" in path[1:-1]:
        return f'[{path[0]}.""] has no name; put one between the quotes, and fill in its keys'
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)[1:]
    if fault["type"] == "extra_forbidden":
        keys = _keys_at(model, path[:-1])
        hint = suggest(str(path[-1]), keys)
        if "attributes" in keys and not hint.endswith("?"):
            hint += "; put anything else under `attributes`"
        return f"{place} is not a known key{hint}"
    if fault["type"] == "missing":
        return f"{place} is required"
    if fault["input"] == "":
        return f"{place} is empty; fill it in"
    if fault["type"] == "literal_error":
        choices = fault.get("ctx", {}).get("expected", "").split("'")[1::2]
        if choices:
            return f"{place} cannot be {fault['input']!r}{suggest(str(fault['input']), choices)}"
    message = fault["msg"].removeprefix("Value error, ")
    return f"{place}: {message}" if place else message


def _keys_at(model: type[BaseModel], path: tuple[int | str, ...]) -> list[str]:
    for part in path:
        if isinstance(part, str) and part in model.model_fields:
            model = next(models_in(model.model_fields[part].annotation), model)
    return list(model.model_fields)


def models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)
