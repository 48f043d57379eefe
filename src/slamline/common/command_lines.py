"""The commands that a message tells the user to run."""

import shlex
from pathlib import Path

DEFAULT_ARCHIVE = "slamline-archive"


def command_line(location: str, *words: str) -> str:
    """Ready to paste into a shell, with --archive unless the archive is the default one."""
    path, here = Path(location), Path.cwd()
    if path.is_relative_to(here):
        location = str(path.relative_to(here))
    archive = () if location == DEFAULT_ARCHIVE else ("--archive", location)
    return " ".join(map(_quoted, ("slamline", *words, *archive)))


def _quoted(word: str) -> str:
    """Double quotes, where they are safe, keep a query's single quotes readable."""
    return f'"{word}"' if "'" in word and not set(word) & set('"$`!\\') else shlex.quote(word)
