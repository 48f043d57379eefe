"""What a nightly run did, and the page about it that Prefect shows in the morning."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from slamline.fleet.review import MOST_PROBLEMS, EquationChange, Review
from slamline.ingest.delivery.catalog_entry import DeliveryOutcome
from slamline.processing.process import Outcome

if TYPE_CHECKING:
    from slamline.report.site import Site

_MOST_ROWS = 200


@dataclass
class Summary:
    """`faults` are steps that did not finish, with their causes."""

    deliveries: list[DeliveryOutcome] = field(default_factory=list)
    rereads: list[DeliveryOutcome] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)
    reviews: list[Review] = field(default_factory=list)
    repairs: list[str] = field(default_factory=list)
    site: "Site | None" = None
    faults: list[str] = field(default_factory=list)

    @property
    def failures(self) -> list[str]:
        return [
            *(
                f"{each.delivery} was {'refused' if each.status == 'refused' else 'taken in part'}"
                for each in self.deliveries
                if each.has_errors
            ),
            *(
                f"{each.trial_id} could not all be read again"
                for each in self.rereads
                if each.has_errors
            ),
            *(f"{o.failed} result(s) of {o.method} failed" for o in self.outcomes if o.failed),
            *self.faults,
        ]

    def as_markdown(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        yield "# Nightly run" + (": partly failed" if self.failures else "")
        yield from (f"- {_as_text(failure)}" for failure in self.failures[:_MOST_ROWS])
        headings: tuple[str, ...] = ("Delivery", "Trial", "Status", "Runs", "Cause")
        yield from _section("What came in", headings, _delivery_rows(self.deliveries))
        if self.rereads:
            rows = [
                (trial, status, why) for _, trial, status, _, why in _delivery_rows(self.rereads)
            ]
            yield from _section("Read again", ("Trial", "Status", "Cause"), rows)
        headings = ("Where", "Problem", "Left out of fits", "Cause")
        yield from _section("What is suspect", headings, self._suspect_rows())
        if any(each.n_problems > MOST_PROBLEMS for each in self.reviews):
            yield "\nThese are the gravest. The table `problems` has them all."
        yield from _section("What was repaired", ("Damage",), [(each,) for each in self.repairs])
        headings = ("Method", "Category", "Statistic", "At", "Before", "After", "Change", "Runs")
        moves = [(r.method, *_equation_row(each)) for r in self.reviews for each in r.equations]
        yield from _section("How the equations moved", headings, moves)
        outcomes = [(o.method, o.computed, o.reused, o.failed, o.snapshot) for o in self.outcomes]
        yield from _section(
            "Methods", ("Method", "Computed", "Reused", "Failed", "Snapshot"), outcomes
        )
        if self.site:
            yield from ("\n## Report\n", _as_text(self.site))

    def _suspect_rows(self) -> list[tuple[object, ...]]:
        """Ingest's own findings are listed too, in case no method could be brought up to date."""
        of_ingest = (
            {**asdict(finding), "trial_id": each.trial_id}
            for each in (*self.deliveries, *self.rereads)
            for finding in each.findings
            if finding.severity != "info" and each.status in ("ingested", "revised")
        )
        rows: dict[object, tuple[object, ...]] = {}
        for each in (*(row for review in self.reviews for row in review.problems), *of_ingest):
            key = place_of(each), each["code"]
            rows.setdefault(key, (*key, "yes" if each["unfit"] else "no", each["message"]))
        return list(rows.values())


def place_of(problem: Mapping[str, Any]) -> str:
    """Where a finding, or a row of `problems`, was made."""
    owner, run_id = problem.get("trial_id") or problem.get("craft_id"), problem["run_id"]
    return (
        ", ".join(filter(None, (owner, run_id and f"run {run_id}", problem["channel"]))) or "fleet"
    )


def cause_of(delivery: DeliveryOutcome) -> str:
    """Why a delivery is not all in the archive."""
    causes = (f for f in delivery.findings if f.severity == "error" or delivery.status == "waiting")
    return next((finding.message for finding in causes), "")


def _delivery_rows(deliveries: Sequence[DeliveryOutcome]) -> list[tuple[object, ...]]:
    """Those that need someone come first."""
    return [
        (each.delivery, each.trial_id or "", each.status, each.n_runs, cause_of(each))
        for each in sorted(deliveries, key=lambda each: not cause_of(each))
    ]


def _equation_row(change: EquationChange) -> tuple[str, ...]:
    before, after = change.before, change.after
    return (
        change.category,
        change.statistic,
        f"{change.speed_kn:.0f} kn, {change.hs_ft:.1f} ft",
        *("none" if v is None else f"{v:.3g} {change.unit or ''}".strip() for v in (before, after)),
        f"{100 * (after - before) / abs(before):+.1f} %" if before and after is not None else "",
        f"{change.n_runs_before} to {change.n_runs_after}",
    )


def _section(
    title: str, headings: Sequence[str], rows: Sequence[Sequence[object]]
) -> Iterator[str]:
    yield f"\n## {title}\n"
    lines = [headings, ["---"] * len(headings), *(map(_as_text, r) for r in rows[:_MOST_ROWS])]
    yield from (f"| {' | '.join(line)} |" for line in lines) if rows else ["Nothing."]
    if len(rows) > _MOST_ROWS:
        yield f"\nAnd {len(rows) - _MOST_ROWS:,} more."


def _as_text(value: object) -> str:
    """Character references are the one form that Markdown and HTML both leave as text."""
    # An underscore inside a word, as in a code or a column's name, means nothing to Markdown.
    special = r"[\\`*\[\]<>|&!#~\r\n]|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(special, lambda match: f"&#{ord(match[0])};", str(value))
