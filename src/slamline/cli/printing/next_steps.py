"""What `ingest` and `process` say last."""

from collections import Counter

from slamline.archive.archive import Archive
from slamline.archive.snapshots import find_method, find_snapshot, load_snapshot
from slamline.archive.tables import load_table
from slamline.cli.printing.console import say
from slamline.common.command_lines import command_line
from slamline.common.errors import SlamlineError
from slamline.processing.staleness import reasons_stale
from slamline.schemas.tables.catalog import PROBLEMS

_CODES_SHOWN = 5
_WARNINGS = (
    "SELECT trial_id, run_id, channel, code, message FROM problems WHERE severity = 'warning'"
)


def say_after_ingest(location: str, has_errors: bool, dry_run: bool) -> None:
    if has_errors:
        say("Correct the errors above, and ingest those trials again.")
    if dry_run:
        if not has_errors:
            say("Nothing was stored. Next, run this again without --dry-run.")
        return
    archive = Archive.open(location)
    if _needs_processing(archive):
        say(f"Next, run `{command_line(archive.location, 'process')}` to update the results.")
    elif not has_errors:
        say("The results are up to date.")


def _needs_processing(archive: Archive) -> bool:
    catalog = archive.catalog()
    try:
        return any(reasons_stale(archive, find_snapshot(archive)))
    except SlamlineError:  # Nothing is published yet, or its record is for `process` to repair.
        return bool(catalog.active_trials)


def say_after_process(location: str, snapshot_id: str) -> None:
    archive = Archive.open(location)
    snapshot = load_snapshot(archive, snapshot_id)
    tables = (load_table(archive, file) for file in snapshot.files_of(PROBLEMS.name))
    rows = (row for table in tables for row in table.select(["severity", "code"]).to_pylist())
    codes = Counter(row["code"] for row in rows if row["severity"] == "warning")
    which: tuple[str, ...] = ()
    if snapshot.partial:
        which = ("--snapshot", snapshot.id)
        _say_partial(archive, snapshot.id, len(snapshot.trials))
    elif snapshot.method != archive.catalog().default_method:
        which = ("--method", snapshot.method)
    if not codes:
        say("Processing ended with 0 warnings.")
        return
    counts = [f"{count} {code}" for code, count in codes.most_common(_CODES_SHOWN)]
    counts += ["others"] if len(codes) > _CODES_SHOWN else []
    plural = "s" if codes.total() > 1 else ""
    say(
        f"Processing ended with {codes.total()} warning{plural}: {', '.join(counts)}. To read them:"
    )
    say(f"  {command_line(archive.location, 'sql', _WARNINGS, *which)}")


def _say_partial(archive: Archive, snapshot_id: str, n_trials: int) -> None:
    catalog = archive.catalog()
    say(
        f"This snapshot is partial, with {n_trials} of {len(catalog.active_trials)} trials. No "
        f"method's current results have changed. Read it with --snapshot {snapshot_id}."
    )
    if (default := find_method(archive, catalog.default_method)) and default.snapshot:
        say(f"To see what moved, run `{command_line(archive.location, 'diff', snapshot_id)}`.")
