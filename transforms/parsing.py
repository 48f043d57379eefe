"""The job that ingest runs where a distributed runner is chosen: from deliveries to signals."""

from functools import partial
from typing import Any

import apache_beam as beam

from slamline.ingest.parse_ahead import ParseJob, list_recordings, parse_recording
from slamline.transforms.parallel import Workers


def build_parsing(job: ParseJob, pipeline: Any, workers: Workers) -> None:
    trials = workers.spread(workers.read(pipeline, job.trials), "Trials")
    recordings = trials | "KeepOriginals" >> beam.FlatMap(partial(list_recordings, job))
    dealt = workers.deal(recordings, len(job.trials))
    _ = dealt | "ParseRecordings" >> beam.Map(partial(parse_recording, job))
