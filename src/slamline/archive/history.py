"""A short record of each ingest and processing run, for `slamline status`."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from pydantic import ValidationError

from slamline.archive.archive import Archive
from slamline.common.errors import StorageError
from slamline.schemas.fields import Model

HISTORY = "history"


class PastRun(Model):
    activity: str
    started_at: datetime
    duration_s: float
    succeeded: bool
    summary: str


@dataclass
class Verdict:
    succeeded: bool = False
    summary: str = ""


@contextmanager
def recorded(archive: Archive, activity: str) -> Iterator[Verdict]:
    """Record the verdict that the block fills in, or the fault that ends it."""
    verdict, started_at = Verdict(), datetime.now(UTC)
    try:
        yield verdict
    except BaseException as error:
        verdict = Verdict(False, str(error) or type(error).__name__)
        raise
    finally:
        duration_s = (datetime.now(UTC) - started_at).total_seconds()
        past = PastRun(
            activity=activity, started_at=started_at, duration_s=duration_s, **vars(verdict)
        )
        name = f"{HISTORY}/{started_at:%Y%m%dT%H%M%S%f}-{uuid.uuid4().hex[:8]}.json"
        # A full disk must be reported as itself, not as a failure to record it.
        with suppress(StorageError):
            archive.store.write(name, past.model_dump_json().encode())


def last_runs(archive: Archive, count: int) -> list[PastRun]:
    """Newest first."""
    found, names = [], [stored.name for stored in archive.store.list(HISTORY)]
    for name in sorted(names, reverse=True)[:count]:
        with suppress(ValidationError):
            found.append(PastRun.model_validate_json(archive.store.read(name)))
    return found
