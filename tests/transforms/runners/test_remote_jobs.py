"""A job that runs elsewhere is named, reported whole, and never left running."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

from slamline.common.errors import SlamlineError, TransientStorageError
from slamline.processing.process import process
from slamline.transforms.runners.runner import BeamRunner, _on_sigterm, _sigterm_put_off
from tests.support.commands import SLAMLINE
from tests.support.small_fleet import PEAKS_ONLY, small_fleet
from tests.transforms.runners.remote_runner import JOB_ID

REMOTE = "--runner=tests.transforms.runners.remote_runner.RemoteRunner"


@pytest.mark.parametrize(
    ("failure", "kind"),
    [
        ("Workflow failed. Causes: quota CPUS exceeded.\nSee the worker logs.", SlamlineError),
        ("in step\nslamline.common.errors.TransientStorageError: 503\nend", TransientStorageError),
    ],
)
def test_a_failure_is_reported_whole_with_the_jobs_id(tmp_path, monkeypatch, failure, kind):
    monkeypatch.setenv("FAILURE", failure)
    said = []
    with pytest.raises(SlamlineError) as caught:
        process(small_fleet(tmp_path, 1), PEAKS_ONLY, BeamRunner([REMOTE], said.append))
    assert type(caught.value) is kind
    assert failure in str(caught.value)
    assert JOB_ID in str(caught.value)
    assert said == [f"Started the job {JOB_ID}"]


def test_a_sigterm_during_submission_comes_after_it():
    events = []
    with _on_sigterm(lambda *_: events.append("terminated")), _sigterm_put_off():
        signal.raise_signal(signal.SIGTERM)
        events.append("submitted")
    assert events == ["submitted", "terminated"]


@pytest.mark.system
@pytest.mark.parametrize("words", [["process"], ["nightly", "--inbox", "inbox"]], ids=" ".join)
def test_sigterm_cancels_the_job(tmp_path, words):
    archive = small_fleet(tmp_path / "archive", 1)
    (tmp_path / "inbox").mkdir()
    env = {**os.environ, "NOTES": str(tmp_path), "PYTHONPATH": str(Path(__file__).parents[3])}
    command = [SLAMLINE, *words, "--archive", archive.location, REMOTE]
    with subprocess.Popen(command, env=env, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as job:
        while not (tmp_path / "running").exists():
            assert job.poll() is None, job.stderr.read()
            time.sleep(0.1)
        job.terminate()
        said = job.stderr.read()
    assert job.returncode != 0
    assert (tmp_path / "cancelled").exists()
    assert f"Cancelled the job {JOB_ID}" in said
    assert "Traceback" not in said
    assert not list(archive.store.list("jobs"))
