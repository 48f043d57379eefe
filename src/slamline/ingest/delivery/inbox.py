"""An inbox, in a folder or a bucket, from which only what is new or changed is read."""

import json
import time
from collections.abc import Callable
from contextlib import suppress

from slamline.archive.archive import Archive
from slamline.common.errors import InputError, MissingObjectError
from slamline.common.keys import digest
from slamline.common.progress import Progress
from slamline.ingest.delivery.catalog_entry import DeliveryOutcome
from slamline.ingest.delivery.folders import Place, find_deliveries, name_of, place_of, state_of
from slamline.ingest.ingest import ingest

# A delivery this fresh is waited for, rather than left until the next run.
_LONGEST_WAIT_S = 5.0


def find_inbox(inbox: str) -> Place:
    place = place_of(inbox)
    if not (place.is_dir() and place.exists()):
        raise InputError(f"the inbox {inbox} is not a folder; check its name", "inbox_missing")
    return place


def ingest_inbox(
    archive: Archive,
    inbox: str | Place,
    settle_s: float,
    progress: Progress,
    *,
    repair: bool = False,
    keep_going: bool = False,
    parse_ahead: Callable[[list[Place]], object] = list,
) -> list[DeliveryOutcome]:
    """The inbox is only read. What was refused or waiting is tried again each time."""
    # The states in which the inbox's deliveries were last ingested. Losing them costs only time.
    place = place_of(inbox)
    cache, seen = f"cache/inbox/{digest(str(place))}.json", set[str]()
    with suppress(MissingObjectError, ValueError, TypeError):
        seen = set(() if repair else json.loads(archive.store.read(cache)))
    new: dict[Place, str] = {}
    done, newest_s = set(), 0.0
    for path in find_deliveries([place], inbox=True):
        files = state_of(path, as_listed=True)
        state = digest(str(path), sorted((str(file), *status) for file, status in files.items()))
        if state in seen:
            done.add(state)
        else:
            new[path] = state
            newest_s = max([newest_s, *(changed_ns / 1e9 for _, changed_ns in files.values())])
    _let_settle(newest_s, settle_s)
    parse_ahead(list(new))
    outcomes = ingest(
        archive,
        new,
        progress,
        settle_s=settle_s,
        from_inbox=True,
        repair=repair,
        keep_going=keep_going,
    )
    again = {each.delivery for each in outcomes if each.status in ("refused", "waiting")}
    # A folder's file may become readable without changing.
    unread = {e.delivery for e in outcomes if any(f.code == "file_unreadable" for f in e.findings)}
    for path, state in new.items():
        if name_of(path) not in again and not (path.is_dir() and name_of(path) in unread):
            done.add(state)
    if done != seen:
        archive.store.write(cache, json.dumps(sorted(done)).encode())
    return outcomes


def _let_settle(changed_at_s: float, settle_s: float) -> None:
    if 0 < (wait_s := changed_at_s + settle_s - time.time()) <= _LONGEST_WAIT_S:
        time.sleep(wait_s + 0.1)
