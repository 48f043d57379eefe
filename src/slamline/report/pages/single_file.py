"""The run page of one file, for `slamline analyze --plot`."""

from dataclasses import replace
from pathlib import Path

from slamline.archive.archive import Archive
from slamline.archive.snapshots import find_snapshot
from slamline.archive.trials import load_trial
from slamline.fleet.connection import connect_partitions
from slamline.report.measures import units_named
from slamline.report.pages.run import RunPages
from slamline.report.pages.run_tables import run_tables
from slamline.report.render import Provenance, write_single_page

# Those whose results a run page shows, for channels of acceleration.
STAGES = ("peaks", "spectrum", "impacts", "shock_spectrum", "exposure", "waves")
# One page can afford far more detail than each of a fleet's.
_N_BINS = 10_000


def write_file_page(archive: Archive, file: Path, method: str, units: str, path: Path) -> None:
    """`archive` is the one that `processing.one_file.analyzed` makes of the file."""
    snapshot = find_snapshot(archive)
    (revision,) = snapshot.trials.values()
    trial = load_trial(archive, revision)
    (run,) = trial.runs
    with connect_partitions(archive, snapshot.partitions.values()) as connection:
        tables = run_tables(connection, [(trial.id, run.id)])[trial.id, run.id]
    page = RunPages.of(archive.store, snapshot, units_named(units), _N_BINS).page(run, tables)
    # Nothing says whether a lone file was measured or simulated.
    facts = {**page.facts, "Origin": None}
    provenance = replace(Provenance.of(snapshot), method=method, snapshot=None)
    write_single_page(replace(page, title=file.name, trail=(), facts=facts), provenance, path)
