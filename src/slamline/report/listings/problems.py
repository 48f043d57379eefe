"""What the checks found: problems, which open a page, and notes, which end it."""

from collections.abc import Sequence

from slamline.report.addresses import run_address, trial_address
from slamline.report.listings.columns import CHANNEL, ORIGIN, Field, listing
from slamline.report.measures import COUNT, SECONDS
from slamline.report.page import Section, section
from slamline.report.rows import Row, grouped

# A refused delivery or run has findings and no page.
PROBLEMS_SQL = """
    SELECT problems.*, trials.trial_id IS NOT NULL AS has_trial, runs.run_id IS NOT NULL AS has_run
    FROM problems
    LEFT JOIN trials ON trials.trial_id = problems.trial_id
    LEFT JOIN runs ON runs.trial_id = problems.trial_id AND runs.run_id = problems.run_id
"""
PROBLEM_ORDER = "ORDER BY severity, unfit DESC, trial_id, run_id, channel, code, time_s, message"
# More findings of one kind than this share a row, so that they do not bury the rest.
_LISTED_SINGLY = 5

_TRIAL = Field("Trial", "trial_id", link=lambda r: trial_address(r) if r["has_trial"] else None)
_RUN = Field("Run", "run_id", link=lambda r: run_address(r) if r["has_run"] else None)
PLACES = {"fleet": (_TRIAL, _RUN), "craft": (_TRIAL, _RUN), "trial": (_RUN,), "run": ()}


def problem_section(rows: Sequence[Row], kind_of_page: str) -> Section:
    return _section("Data problems", [r for r in rows if r["severity"] != "info"], kind_of_page)


def note_section(rows: Sequence[Row], kind_of_page: str) -> Section:
    return _section("Notes", [r for r in rows if r["severity"] == "info"], kind_of_page)


def _section(title: str, rows: Sequence[Row], kind_of_page: str) -> Section:
    fields = (
        *([Field("Severity", "severity")] if any(r["severity"] != "info" for r in rows) else []),
        Field("Finding", "message"),
        *PLACES[kind_of_page],
        CHANNEL,
        Field("At", "time_s", SECONDS),
        Field("Times found", "n_found", COUNT),
        Field("Kept out of fits", "unfit"),
        Field("Code", "code"),
        *((ORIGIN,) if len(grouped(rows, "origin")) > 1 else ()),
    )
    summarised = rows if kind_of_page == "run" else _summarised(rows)
    caption = "Where a finding recurs, one example is given. Each run's page has its own."
    return section(
        title, [listing("", fields, summarised, caption * (len(summarised) < len(rows)))]
    )


def _summarised(rows: Sequence[Row]) -> list[Row]:
    summary: list[Row] = []
    for alike in grouped(rows, "severity", "code", "unfit", "trial_id").values():
        if len(alike) <= _LISTED_SINGLY or alike[0]["run_id"] is None:
            summary += alike
        else:
            summary.append({**alike[0], "n_found": len(alike)})
    if len(summary) == len(rows):
        return summary
    return [{"n_found": 1, **row} for row in summary]
