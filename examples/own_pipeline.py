"""How do I put my own steps in a Beam pipeline? This one finds each craft's roughest run."""

import sys

import apache_beam as beam

from slamline.transforms import Decompose, PeakStatistics, ReadRuns

archive = sys.argv[1] if sys.argv[1:] else "slamline-demo/archive"


def describe(craft, rows):
    worst = max(rows, key=lambda row: row["a_1_10"])
    place = f"{worst['trial_id']}, run {worst['run_id']}, {worst['channel']}"
    return f"{craft}: A1/10 = {worst['a_1_10']:.2f} g in {place} ({worst['origin']})"


# Beam's default runner downloads an engine. This one is in Python, and works offline.
with beam.Pipeline(runner="apache_beam.runners.portability.fn_api_runner.FnApiRunner") as pipeline:
    _ = (
        pipeline
        | ReadRuns(archive)
        | Decompose()
        | PeakStatistics()
        | beam.Filter(lambda row: row["fit_for_use"] and row["a_1_10"] is not None)
        | beam.GroupBy(lambda row: row["craft_id"])
        | beam.MapTuple(describe)
        | beam.Map(print)
    )
