"""The prompt of `slamline sql`, with history and completion."""

import re
import sys

import duckdb
from platformdirs import user_state_path
from prompt_toolkit import PromptSession
from prompt_toolkit.application import get_app
from prompt_toolkit.completion import WordCompleter
from prompt_toolkit.filters import Condition
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.output import create_output

from slamline.cli.options import Format
from slamline.cli.printing.console import say, warn
from slamline.cli.queries import run_script
from slamline.common.errors import InputError
from slamline.fleet.connection import served_tables
from slamline.fleet.descriptions import describe_all
from slamline.schemas.records.snapshot import Snapshot

_LEAVE = re.compile(r"\s*(\.?(exit|quit)|\\q)\s*;?\s*", re.IGNORECASE)
_KEYWORDS = "SELECT upper(keyword_name) FROM duckdb_keywords() WHERE keyword_category = 'reserved'"


def run_prompt(
    connection: duckdb.DuckDBPyConnection, snapshot: Snapshot, output_format: Format
) -> None:
    meanings = {word: "" for (word,) in connection.execute(_KEYWORDS).fetchall()}
    for each in describe_all(served_tables(snapshot.partitions.values())).values():
        meanings |= {column.name: "column" for column in each.columns} | {each.name: each.kind}
    session = PromptSession[str](
        "sql> ",
        history=_history(),
        completer=WordCompleter(sorted(meanings), ignore_case=True, meta_dict=meanings),
        complete_while_typing=False,
        multiline=Condition(lambda: not is_complete(get_app().current_buffer.text)),
        prompt_continuation="...> ",
        output=create_output(sys.stderr),
    )
    say(f"Snapshot {snapshot.id} of the method {snapshot.method!r}. Try SHOW TABLES;")
    say("End a query with a semicolon. Tab completes a name, and Ctrl-D leaves.")
    while True:
        try:
            if _LEAVE.fullmatch(text := session.prompt()):
                return
            if text.strip():
                run_script(connection, text, output_format)
        except EOFError:
            return
        except KeyboardInterrupt:
            connection.interrupt()
        except InputError as error:
            say(f"error: {error}")
        except RuntimeError as error:  # This is how DuckDB reports Ctrl-C during a query.
            say(f"error: {error}")


def is_complete(text: str) -> bool:
    """Whether Enter runs it: after a semicolon outside quotes and comments, or an empty line."""
    if _LEAVE.fullmatch(text) or not text.rpartition("\n")[2].strip():
        return True
    starts = [start for start, kind in duckdb.tokenize(text) if kind != duckdb.token_type.comment]
    return bool(starts) and text.encode()[starts[-1] :].startswith(b";")


def _history() -> History:
    path = user_state_path("slamline") / "sql-history"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.open("ab").close()
    except OSError as error:
        warn(f"cannot keep the history in {path}: {error.strerror}")
        return InMemoryHistory()
    return FileHistory(path)
