"""A trial's report, from its first page to its last."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from slamline.archive.archive import Archive
from slamline.fleet.connection import connect_partitions
from slamline.report.figures import severity
from slamline.report.listings.columns import shown
from slamline.report.measures import DURATION, KNOTS, units_named
from slamline.report.page import Block, Figure, Listing, Remark, Section
from slamline.report.rows import column, origins_of
from slamline.report.trial import particulars, rules
from slamline.report.trial.accelerations import accelerations_section, equation_figure
from slamline.report.trial.crew import crew_section
from slamline.report.trial.equations import Equations, equations_beside
from slamline.report.trial.findings import findings
from slamline.report.trial.method import method_section
from slamline.report.trial.results import TrialResults
from slamline.report.trial.slams import slams_section
from slamline.report.trial.structure import structure_section
from slamline.report.trial.verdicts import judge
from slamline.report.trial.waves import waves_section
from slamline.report.trial.wording import place_name, span
from slamline.report.typesetting.document import Document
from slamline.report.typesetting.writing import write_document
from slamline.schemas.letterhead import Letterhead
from slamline.schemas.limit import Limit
from slamline.schemas.records.snapshot import Snapshot

_ROWS_ON_A_PAGE = 50


def write_trial_report(
    archive: Archive,
    snapshot: Snapshot,
    trial_id: str,
    path: Path,
    *,
    units: str,
    limits: Sequence[Limit],
    letterhead: Letterhead,
    warn: Callable[[str], None],
) -> None:
    with connect_partitions(archive, snapshot.partitions.values()) as connection:
        results = TrialResults.load(archive, snapshot, connection, trial_id, units_named(units))
        document = trial_document(results, limits, letterhead)
    write_document(replace(document, paper="us-letter" if units == "us" else "a4"), path, warn)


def trial_document(
    results: TrialResults, limits: Sequence[Limit], letterhead: Letterhead
) -> Document:
    record, equations = results.record, equations_beside(results)
    judgements = [judge(limit, results) for limit in limits]
    sections = [
        particulars.craft_section(results),
        particulars.runs_section(results),
        particulars.faults_section(results),
        rules.limits_section(results, judgements),
        accelerations_section(results, equations),
        rules.design_section(results),
        slams_section(results),
        waves_section(results),
        structure_section(results),
        crew_section(results),
        method_section(results),
    ]
    warning, mark = _origin(results)
    return Document(
        kind="Trial report",
        title=record.craft.name or record.craft.id,
        subtitle=f"Trial {record.id}",
        facts=_facts(results),
        conclusions=findings(results, equations, judgements),
        lead=_lead(results, equations),
        sections=_with_appendix(sections),
        footer=f"Snapshot {results.snapshot.id} · trial {record.id}",
        letterhead=letterhead,
        warning=warning,
        mark=mark,
    )


def _with_appendix(sections: Sequence[Section]) -> list[Section]:
    """Tables of more than a page go to the end, so that the text can be read through."""
    moved: list[Block] = []

    def kept(block: Block) -> Block:
        if not (isinstance(block, Listing) and len(block.rows) > _ROWS_ON_A_PAGE):
            return block
        moved.append(block)
        return Remark(f"The table “{block.title}” has {len(block.rows):,} rows; see the appendix.")

    body = [replace(each, blocks=list(map(kept, each.blocks))) for each in sections]
    return [*body, Section("Appendix: the long tables", moved)]


def _origin(results: TrialResults) -> tuple[str, str]:
    origins, scale = origins_of([results.trial, *results["runs"]]), results.record.scale
    if "simulated" in origins:
        return "Simulated data. Nothing in this report was measured on a craft.", "SIMULATED"
    if scale != 1:
        return f"These are tests of a 1:{scale:g} model, converted to full scale.", "MODEL TESTS"
    if "reported" in origins:
        which = "These runs" if len(origins) == 1 else "Some runs"
        return f"{which} are known only from a report, whose filter may differ.", ""
    return "", ""


def _facts(results: TrialResults) -> dict[str, str]:
    runs = results["runs"]
    facts = {
        "Dates": particulars.dates(results),
        "Runs": f"{len(runs):,}",
        "Recorded": shown(DURATION, sum(run["duration_s"] or 0 for run in runs) or None),
        "Speed": span(KNOTS, column(runs, "speed_kn")),
        "Significant wave height": span(results.units.feet, column(runs, "hs_ft")),
    }
    return {name: value for name, value in facts.items() if value}


def _lead(results: TrialResults, equations: Equations) -> Figure | None:
    if results.is_ship:
        figure = severity.root_e_figure(results["waves"], results.units)
    else:
        figure = equation_figure(equations, "a_1_10", "speed_kn", results.units)
        figure = replace(figure, title=f"A1/10 at {place_name(results.gauge)} against speed")
    return figure if figure.traces and len(results["runs"]) > 1 else None
