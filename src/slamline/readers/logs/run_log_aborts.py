"""The words with which a run log says that a run was given up."""

import re
from collections.abc import Iterator, Mapping, Sequence

from slamline.readers.logs.run_log_columns import PARTICULARS
from slamline.readers.logs.table_file import TableColumn, TableFile

# A remark that begins so, but not "aborted run 2 repeated" or a file called aborted.csv.
_ABORTED = re.compile(
    r"\W*(?:(?:run|test) (?:was )?)?(?:abort(?:ed)?|abandoned|cancell?ed|scrubbed|void(?:ed)?)"
    r"(?!\w|\.\w| run #?\d)",
    re.IGNORECASE,
)
# In a remark these may be about one gauge, so they count only as a status or in place of a value.
_NOT_RUN = re.compile(
    r"not? (?:run|data|file|good|recorded|recording|done|used)|dnf|dns|skip(?:ped)?|scrapped|"
    r"fail(?:ed)?|invalid|rejected|discard(?:ed)?|bad",
    re.IGNORECASE,
)
_YES, _NO = {"y", "yes", "x", "true", "1"}, {"n", "no", "false"}


def aborted_by_row(
    table: TableFile, columns: Mapping[str, TableColumn], own_words: Sequence[str]
) -> list[str | None]:
    """For each row, the first cell that says so, if one does."""
    keys = {column.index: key for key, column in columns.items()}
    own = re.compile(rf"(?:{'|'.join(map(re.escape, own_words))})(?!\w)", re.IGNORECASE)

    def sayings(column: TableColumn) -> Iterator[str | None]:
        key = keys.get(column.index)
        answers = _YES if _ABORTED.fullmatch(column.key) else _NO if key == "status" else ()
        holds_values = key not in (None, "id", "craft", *PARTICULARS)
        for text in table.texts(column):
            if text.lower() in answers:
                yield f"{column.header}: {text}"
            else:
                says_so = _ABORTED.match(text) or (own_words and own.match(text))
                yield text if says_so or (holds_values and _NOT_RUN.fullmatch(text)) else None

    return [next(filter(None, row), None) for row in zip(*map(sayings, table.columns), strict=True)]
