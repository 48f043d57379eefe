"""Keeping users' text as text where a path, a terminal, a spreadsheet or SQL would act on it."""

import re

FORMULA_PATTERN = r"^([\t\r]|\s*[-=+@])"
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_ESCAPES = str.maketrans({"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r"})


def path_as_typed(path: str) -> str:
    r"""TOML reads the \r of "data\r1.csv" as a line break, which no Windows file name has."""
    return path.translate(_ESCAPES)


def leaves_folder(name: str) -> bool:
    """Whether a path is absolute or climbs, on any operating system."""
    return bool(re.match(r"[/\\]|[A-Za-z]:[/\\]", name)) or ".." in re.split(r"[/\\]", name)


def for_terminal(text: str) -> str:
    """Show control characters instead of sending them."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def for_spreadsheet(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if re.match(FORMULA_PATTERN, text) else text


def sql_string(text: str) -> str:
    """A string literal, for the places where SQL takes no parameter."""
    return "'" + text.replace("'", "''") + "'"


def sql_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
