"""A stand-in for a service such as Dataflow: its job has an id, and runs until it is cancelled."""

import os
import time
from pathlib import Path

from apache_beam.runners.runner import PipelineResult, PipelineRunner, PipelineState

JOB_ID = "2031-05-13_02_00_07-42"


class _Job(PipelineResult):
    """It fails with the text in FAILURE, or else notes what becomes of it in the folder NOTES."""

    def job_id(self):
        return JOB_ID

    def wait_until_finish(self, duration=None):
        if failure := os.environ.get("FAILURE"):
            self._state = PipelineState.FAILED
            raise RuntimeError(f"Dataflow pipeline failed. State: FAILED, Error:\n{failure}")
        Path(os.environ["NOTES"], "running").touch()
        time.sleep(600)

    def cancel(self):
        Path(os.environ["NOTES"], "cancelled").touch()


class RemoteRunner(PipelineRunner):
    def run_pipeline(self, pipeline, options):
        return _Job(PipelineState.RUNNING)
