"""Keeping other craft out of a trial's report.

A trial's numbers are its own, but its text may not be: some checks compare it with other trials,
and one run log may list many craft.
"""

import re
from collections.abc import Callable

from duckdb import DuckDBPyConnection

from slamline.report.rows import Row, Tables
from slamline.schemas.records.trial import DUPLICATE, TrialRecord

_WITHHELD = "the details are in the laboratory's records"
_OWN_WORDS = {
    DUPLICATE: "some of this run's recording was also delivered with another trial",
    "implausible_condition": "the logged speeds or wave heights may be in the wrong unit",
}
_OTHERS = """
    SELECT DISTINCT unnest([craft_id, trial_id, particulars::JSON ->> 'name']) FROM trials
    WHERE craft_id <> ?
"""


def without_others(tables: Tables, record: TrialRecord, connection: DuckDBPyConnection) -> Tables:
    others = [name for (name,) in connection.execute(_OTHERS, [record.craft.id]).fetchall() if name]
    names_another = _finder(others, record)
    shares_log = bool(record.part_of) or any(name.startswith(f"{record.id}-") for name in others)

    def screened(problem: Row) -> Row:
        code, of_trial = problem["code"], problem["run_id"] is None
        if code == DUPLICATE or (of_trial and problem["stage"] != "ingest" and code in _OWN_WORDS):
            return {**problem, "message": _OWN_WORDS[code]}
        if (of_trial and shares_log) or names_another(problem["message"]):
            return {**problem, "message": f"{code.replace('_', ' ')}: {_WITHHELD}"}
        return problem

    trial = tables["trials"][0]
    if record.part_of or names_another(trial["description"] or ""):
        trial = {**trial, "description": None}
    own = {name: list(rows) for name, rows in tables.items() if name != "simulation_scores"}
    return own | {"trials": [trial], "problems": list(map(screened, tables["problems"]))}


def _finder(others: list[str], record: TrialRecord) -> Callable[[str], bool]:
    """Whether a text has one of these names, other than as part of this trial's or its craft's."""
    own = {name.casefold() for name in (record.id, record.craft.id, record.craft.name) if name}
    # A bare number is nobody's name unless it is quoted.
    names = {f"'{name}'" if name.isdigit() else name.casefold() for name in others} | own
    longest_first = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![^\W_])(?:{longest_first})(?![^\W_])")
    return lambda text: not own.issuperset(pattern.findall(text.casefold()))
