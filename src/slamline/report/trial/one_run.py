"""The figures that the site has for one gauge in one run, as the report shows them."""

from collections.abc import Iterator
from dataclasses import replace

from slamline.report.page import Block, Figure, Remark
from slamline.report.pages.run import RunPages
from slamline.report.pages.run_tables import run_tables
from slamline.report.rows import Row, split
from slamline.report.trial.results import TrialResults
from slamline.report.trial.wording import run_of
from slamline.report.typesetting.drawing import can_draw

# About one to a point across the paper.
_N_BINS = 600
_N_SLAMS = 2


def run_blocks(results: TrialResults, row: Row | None) -> Iterator[Block]:
    """`row` names the gauge and the run."""
    if row is None:
        return
    ids, name = (row["trial_id"], row["run_id"]), row["channel"]
    own = split(run_tables(results.connection, [ids])[ids], "channel")[name,]
    run = next(run for run in results.record.runs if run.id == row["run_id"])
    pages = RunPages.of(results.store, results.snapshot, results.units, _N_BINS)
    source = run.channels[name].source if name in run.channels else None
    for block in replace(pages, n_slams=_N_SLAMS).channel_blocks(source, own):
        if isinstance(block, Figure) and can_draw(block):
            yield replace(block, title=f"{block.title}: {name}, {run_of(row)}")
        elif isinstance(block, Remark):
            yield block
