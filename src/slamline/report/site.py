"""The static site of one snapshot. Only the pages whose inputs have changed are redone."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from duckdb import DuckDBPyConnection

from slamline.archive.archive import Archive
from slamline.archive.snapshots import load_snapshot, snapshot_object
from slamline.archive.trials import load_trials
from slamline.common.keys import code_digest, digest
from slamline.common.progress import Progress, no_progress
from slamline.common.threads import in_threads
from slamline.fleet.connection import connect_partitions, fetch_rows
from slamline.fleet.diff import diff_snapshots
from slamline.report import page_keys
from slamline.report.addresses import CHANGE, INDEX, craft_address, run_address, trial_address
from slamline.report.folder import SiteFolder, open_site
from slamline.report.measures import Units, units_named
from slamline.report.page import Page
from slamline.report.pages.change import change_page
from slamline.report.pages.craft import craft_page, craft_tables, trial_page
from slamline.report.pages.fleet import fleet_page
from slamline.report.pages.run import RunPages
from slamline.report.pages.run_tables import run_tables
from slamline.report.render import Provenance, assets, site_page, template_text
from slamline.report.rows import CRAFT_IDS, RUN_IDS, TRIAL_IDS, Ids, Row, split
from slamline.schemas.records.snapshot import Snapshot
from slamline.schemas.settings.trends import TrendSettings

_SNAPSHOT_SCRIPT = "assets/snapshot.js"
# These bound the rows in memory, and the records.
_RUNS_AT_ONCE, _CRAFT_AT_ONCE, _THREADS = 200, 20, 4


@dataclass(frozen=True)
class Site:
    """`written` and `kept` count pages."""

    index: Path | str
    written: int
    kept: int

    def __str__(self) -> str:
        return f"{self.index} ({self.written} page(s) written, {self.kept} unchanged)"


@dataclass(frozen=True)
class _Entry:
    """A page of the site. `row` holds the ids of what it is about."""

    kind: str
    row: Row
    address: str
    key: str


def write_site(
    archive: Archive,
    snapshot: Snapshot,
    out: Path | str,
    *,
    units: str = "us",
    against: Snapshot | None = None,
    progress: Progress = no_progress,
) -> Site:
    """Write or refresh the site in a folder or bucket. By default, `against` is the parent."""
    folder = open_site(out)
    with connect_partitions(archive, snapshot.partitions.values()) as connection:
        before = against or _parent(archive, snapshot)
        pages = _Pages(archive, connection, snapshot, before, units_named(units))
        entries = list(pages.entries())
        shared = {f"assets/{name}": text for name, text in assets().items()}
        addresses = {entry.address for entry in entries}
        folder.refuse_others_files([*addresses, *shared, _SNAPSHOT_SCRIPT])
        # Until every page is done, each names the snapshot that it was written from.
        _name_snapshot(folder, None)
        for address, text in shared.items():
            if folder.key_of(address) != (key := digest(text)):
                folder.write(address, key, text)
        stale = [entry for entry in entries if folder.key_of(entry.address) != entry.key]
        provenance = Provenance.of(snapshot)
        for done, (entry, page) in enumerate(pages.build(stale), 1):
            folder.write(entry.address, entry.key, site_page(page, provenance, entry.address))
            progress("Writing the report", done, len(stale))
    folder.remove_all_but(addresses)
    _name_snapshot(folder, snapshot.id)
    return Site(folder.place_of(INDEX), len(stale), len(entries) - len(stale))


def _parent(archive: Archive, snapshot: Snapshot) -> Snapshot | None:
    """None too where `gc` has removed it."""
    if snapshot.parent and archive.store.exists(snapshot_object(snapshot.parent)):
        return load_snapshot(archive, snapshot.parent)
    return None


def _name_snapshot(folder: SiteFolder, snapshot_id: str | None) -> None:
    script = f"window.currentSnapshot = {json.dumps(snapshot_id)};\n"
    folder.write(_SNAPSHOT_SCRIPT, digest(script), script)


@dataclass(frozen=True)
class _Pages:
    archive: Archive
    connection: DuckDBPyConnection
    snapshot: Snapshot
    before: Snapshot | None
    units: Units

    def entries(self) -> Iterator[_Entry]:
        code = digest(code_digest(__name__), template_text())
        shared = digest(
            code, repr(self.units), self.snapshot.method, Provenance.of(self.snapshot).filter
        )
        kinds = (
            ("runs", RUN_IDS, run_address, page_keys.run_digests),
            ("trials", TRIAL_IDS, trial_address, page_keys.trial_digests),
            ("craft", CRAFT_IDS, craft_address, page_keys.craft_digests),
        )
        for kind, ids, address_of, digests_of in kinds:
            digests, names = digests_of(self.connection), ", ".join({*ids, "craft_id"})
            query = f"SELECT {names} FROM {kind} ORDER BY craft_id, {', '.join(ids)}"
            for row in fetch_rows(self.connection, query):
                yield _Entry(kind, row, address_of(row), digest(shared, digests[_ids(row, ids)]))
        of_fleet = digest(shared, self.snapshot.id, self.before and self.before.id)
        if self.before:
            yield _Entry("change", {}, CHANGE, of_fleet)
        yield _Entry("fleet", {}, INDEX, of_fleet)

    def build(self, entries: Sequence[_Entry]) -> Iterator[tuple[_Entry, Page]]:
        """Pages come before those that lead down to them."""
        runs = [entry for entry in entries if entry.kind == "runs"]
        for start in range(0, len(runs), _RUNS_AT_ONCE):
            yield from self._runs(runs[start : start + _RUNS_AT_ONCE])
        above = [entry for entry in entries if entry.kind in ("trials", "craft")]
        craft = sorted({entry.row["craft_id"] for entry in above})
        for start in range(0, len(craft), _CRAFT_AT_ONCE):
            chosen = craft[start : start + _CRAFT_AT_ONCE]
            yield from self._craft([entry for entry in above if entry.row["craft_id"] in chosen])
        for entry in entries:
            if entry.kind == "change" and self.before:
                diff = diff_snapshots(self.archive, self.before, self.snapshot)
                yield entry, change_page(diff, self.connection, self.units)
            elif entry.kind == "fleet":
                settings = TrendSettings.of(self.snapshot)
                yield entry, fleet_page(self.connection, settings, self.units, bool(self.before))

    def _runs(self, entries: Sequence[_Entry]) -> Iterator[tuple[_Entry, Page]]:
        wanted = [_ids(entry.row, RUN_IDS) for entry in entries]
        tables = run_tables(self.connection, wanted)
        trials = load_trials(self.archive, {self.snapshot.trials[trial] for trial, _ in wanted})
        runs = {(trial.id, run.id): run for trial in trials.values() for run in trial.runs}
        pages = RunPages.of(self.archive.store, self.snapshot, self.units)
        entry_of = dict(zip(wanted, entries, strict=True))
        built = in_threads(lambda ids: pages.page(runs[ids], tables[ids]), wanted, _THREADS)
        return ((entry_of[ids], page) for ids, page in built)

    def _craft(self, entries: Sequence[_Entry]) -> Iterator[tuple[_Entry, Page]]:
        tables = craft_tables(self.connection, list({_ids(e.row, CRAFT_IDS) for e in entries}))
        by_craft, by_trial = split(tables, *CRAFT_IDS), split(tables, *TRIAL_IDS)
        for entry in entries:
            if entry.kind == "craft":
                yield entry, craft_page(by_craft[_ids(entry.row, CRAFT_IDS)], self.units)
            else:
                yield entry, trial_page(by_trial[_ids(entry.row, TRIAL_IDS)], self.units)


def _ids(row: Row, columns: Sequence[str]) -> Ids:
    return tuple(row[name] for name in columns)
