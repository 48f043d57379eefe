"""Archives built straight from arrays, for tests of stages that need no files."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np

from slamline.archive.archive import Archive
from slamline.archive.signals import SignalWriter
from slamline.archive.trials import save_trial
from slamline.fleet.connection import connect
from slamline.processing.process import process
from slamline.schemas.manifest.craft import Craft
from slamline.schemas.method import Method
from slamline.schemas.records.catalog import Revision, TrialEntry
from slamline.schemas.records.source import HighPass, Segment, Source
from slamline.schemas.records.trial import Conditions, RunChannel, RunRecord, TrialRecord


@dataclass
class Signal:
    """One channel's values in its quantity's unit. `segments` replaces the single whole one."""

    values: np.ndarray
    rate_hz: float
    quantity: str = "acceleration"
    location: str | None = "lcg"
    axis: str | None = "z"
    segments: tuple = field(default=())
    high_pass: HighPass | None = None


def new_archive(path):
    return Archive.open(path, create=True)


def stored_source(archive, signal):
    with SignalWriter(archive.store) as writer:
        writer.append(np.asarray(signal.values))
        name = writer.finish()
    whole = Segment(first=0, count=len(signal.values), rate_hz=signal.rate_hz, start_s=0)
    return Source(
        signal=name,
        segments=signal.segments or (whole,),
        quantity=signal.quantity,
        location=signal.location,
        axis=signal.axis,
        high_pass=signal.high_pass,
    )


def stored_run(archive, run_id, signals, **conditions):
    """A run of these signals, by channel name; `conditions` are fields of `Conditions`."""
    channels = {
        name: RunChannel(
            source=stored_source(archive, signal),
            files=(f"{run_id}.csv",),
            name_in_file=name,
            recorded_unit="g",
        )
        for name, signal in signals.items()
    }
    return RunRecord(id=run_id, channels=channels, conditions=Conditions(**conditions))


def add_trial(archive, runs, trial_id="trial", craft=None, **fields):
    """`craft` is as in a manifest; `fields` are those of `TrialRecord`."""
    craft = Craft.model_validate(craft or {"id": "boat"})
    trial = TrialRecord(id=trial_id, craft=craft, files={}, runs=tuple(runs), **fields)
    revision = Revision(id=save_trial(archive, trial), inputs="", ingested_at=datetime.now(UTC))
    size = sum(len(run.channels) for run in runs)
    entry = TrialEntry(craft_id=craft.id, n_channel_runs=size, revisions=(revision,))
    archive.update_catalog(
        lambda old: old.model_copy(update={"trials": {**old.trials, trial_id: entry}})
    )
    return trial


def publish(archive, only=None, **sections):
    """Process without Beam, check that nothing failed, and connect. `only` names stages."""
    method = Method("default", {**sections, **({"stages": {"only": only}} if only else {})})
    outcome = process(archive, method)
    connection = connect(archive.location)
    assert not outcome.failed, query(connection, "FROM problems WHERE severity = 'error'")
    return connection


def query(connection, sql, *parameters):
    """Rows as dictionaries."""
    cursor = connection.execute(sql, parameters)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]
