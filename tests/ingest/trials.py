"""Trial folders written for tests."""

import numpy as np
import tomlkit

from slamline.archive.trials import load_trial
from slamline.ingest.ingest import ingest
from tests.support.reference import slam_train

RATE_HZ = 200
VALUES = np.round(slam_train(RATE_HZ, 40), 5)
TIMES = np.arange(len(VALUES)) / RATE_HZ
AZ = {"az": {"quantity": "acceleration"}}


def table(columns, separator=","):
    """Text from columns by header. A header that starts with _ is left out, with its row."""
    cells = [[c if isinstance(c, str) else f"{c:.10g}" for c in cs] for cs in columns.values()]
    header = [] if next(iter(columns)).startswith("_") else [list(columns)]
    return "".join(separator.join(row) + "\n" for row in [*header, *zip(*cells, strict=True)])


def recording(times=TIMES, values=VALUES, time="time (s)", name="az (g)", **options):
    return table({time: times, name: values}, **options)


def stamps(times=TIMES, began="2024-05-13T10:00:00", suffix="", unit="ms"):
    moments = np.datetime64(began) + np.round(times * 1e6).astype("timedelta64[us]")
    return [text + suffix for text in np.datetime_as_string(moments, unit)]


CLEAN = recording()


def write_trial(folder, files=None, /, **tables):
    """One run of the clean recording, unless `files` and the manifest's `tables` say otherwise."""
    manifest = {"craft": {"id": "boat"}, "channels": AZ, "runs": [{"id": "r1", "file": "run.csv"}]}
    manifest |= {**tables, "trial": {"id": folder.name, **tables.get("trial", {})}}
    files = {"run.csv": CLEAN} if files is None else files
    for name, content in {"trial.toml": tomlkit.dumps(manifest), **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def ingest_one(archive, path, **options):
    (outcome,) = ingest(archive, [path], **options)
    return outcome


def current(archive, trial_id):
    return load_trial(archive, archive.catalog().trials[trial_id].current.id)


def ingested(archive, path):
    outcome = ingest_one(archive, path)
    assert outcome.status in ("ingested", "revised"), outcome.findings
    return current(archive, outcome.trial_id)


def codes(outcome):
    return [finding.code for finding in outcome.findings]


def faults(outcome):
    """The messages of a refusal, by code."""
    assert outcome.status == "refused", outcome
    errors = [finding for finding in outcome.findings if finding.severity == "error"]
    return {e.code: "\n".join(f.message for f in errors if f.code == e.code) for e in errors}
