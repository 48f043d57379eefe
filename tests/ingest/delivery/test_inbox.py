"""An inbox in a folder, from night to night."""

import os
import time

from slamline.common.progress import no_progress
from slamline.ingest.delivery.inbox import ingest_inbox
from tests.support.deliveries import deliver, deliver_broken


def night(archive, inbox, settle_s=0):
    taken = ingest_inbox(archive, str(inbox), settle_s, no_progress)
    return {each.delivery: each.status for each in taken}


def test_only_what_is_new_changed_or_refused_is_read_again(archive, tmp_path):
    inbox = tmp_path / "inbox"
    deliver(inbox / "may", [1])
    deliver(inbox / "june", [2])
    deliver_broken(inbox / "july")
    assert night(archive, inbox) == {"may": "ingested", "june": "ingested", "july": "refused"}
    assert night(archive, inbox) == {"july": "refused"}
    deliver(inbox / "june", [2], wave_height="4 ft")
    deliver(inbox / "july", [3])
    assert night(archive, inbox) == {"june": "revised", "july": "ingested"}
    assert night(archive, inbox) == {}


def test_a_fresh_delivery_waits_for_the_next_night(archive, tmp_path):
    folder = deliver(tmp_path / "inbox" / "may")
    assert night(archive, folder.parent, settle_s=600) == {"may": "waiting"}
    assert not archive.catalog().trials
    for path in folder.iterdir():
        os.utime(path, (time.time() - 3600,) * 2)
    assert night(archive, folder.parent) == {"may": "ingested"}


def test_a_damaged_memory_of_the_inbox_costs_only_time(archive, tmp_path):
    inbox = deliver(tmp_path / "inbox" / "may").parent
    night(archive, inbox)
    (seen,) = archive.store.list("cache/inbox")
    archive.store.write(seen.name, b"\xff{")
    assert night(archive, inbox) == {"may": "unchanged"}
