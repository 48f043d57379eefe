"""A dry run of `process` on a made-up archive: the planner's memory and time, and the graph's size.

    python -m benchmarks.speed.planning FOLDER RUNS [CHANNELS]

The archive has trial records but no signals: trials of 50 half-hour runs, 20 trials to a craft. Its
index already holds as many results as the job needs, all out of date, as after an upgrade. The
pipeline is built as it is for Dataflow, and not run. The plan is made in a process of its own.
"""

import json
import re
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from multiprocessing import get_context

import numpy as np

from slamline.archive.archive import Archive, hash_in
from slamline.archive.leases import lease
from slamline.archive.results import RESULTS, _write_index
from slamline.archive.trials import TRIALS
from slamline.processing.job import Job
from slamline.processing.plan import lay_out, plan_job
from slamline.processing.planned_results import results_of_trial
from slamline.processing.stage_graph import StageGraph
from slamline.schemas.manifest.craft import Craft
from slamline.schemas.method import Method
from slamline.schemas.records.catalog import Catalog, Revision, TrialEntry
from slamline.schemas.records.source import Segment, Source
from slamline.schemas.records.trial import RunChannel, RunRecord, TrialRecord

RUNS_IN_TRIAL, TRIALS_OF_CRAFT = 50, 20
WHOLE = Segment(first=0, count=1_800_000, rate_hz=1000, start_s=0)


def make_archive(folder, n_runs, n_channels=1):
    archive, rng = Archive.open(folder, create=True), np.random.default_rng(0)

    source = Source(signal="SIGNAL", segments=(WHOLE,), quantity="acceleration", axis="z")
    channel = RunChannel(source=source, files=("run.csv",), name_in_file="az", recorded_unit="g")
    channels = {f"az{number}": channel for number in range(n_channels)}
    runs = tuple(RunRecord(id=f"r{run}", channels=channels) for run in range(RUNS_IN_TRIAL))
    model = TrialRecord(id="t", craft=Craft(id="boat"), files={}, runs=runs, simulated=True)
    n_results, entries, index = len(results_of_trial(StageGraph(Method()), model)), {}, {}
    for number in range(n_runs // RUNS_IN_TRIAL):
        craft = Craft(id=f"boat-{number // TRIALS_OF_CRAFT}")
        trial = model.model_copy(update={"id": f"t{number}", "craft": craft})
        text = re.sub(
            "SIGNAL", lambda _: rng.bytes(32).hex(), trial.model_dump_json(exclude_none=True)
        )
        stored = hash_in(archive.put(TRIALS, text.encode(), ".json"))
        revision = Revision(id=stored, inputs="", ingested_at=datetime.now(UTC))
        entries[trial.id] = TrialEntry(
            craft_id=craft.id, n_channel_runs=RUNS_IN_TRIAL * n_channels, revisions=(revision,)
        )
        archive.store.write(file := f"{RESULTS}/{rng.bytes(32).hex()}.parquet", b"")
        index[file] = rng.bytes(16 * n_results)
    archive.update_catalog(lambda _: Catalog(trials=entries))
    _write_index(archive, index)


def dry_run(folder):
    import apache_beam as beam

    from slamline.transforms.parallel import PlannedJob
    from slamline.transforms.pipeline import build_pipeline

    archive, graph, began = Archive.open(folder), StageGraph(Method()), time.process_time()
    with lease(archive, "process") as held:
        job = Job.of(held, archive, graph)
        workload = plan_job(job, lay_out(archive.catalog(), graph), {})
        pipeline = beam.Pipeline("FnApiRunner", argv=[])
        build_pipeline(pipeline, PlannedJob(job, workload))
        return {
            "results": workload.n_results,
            "work_items": len(workload),
            "work_list_bytes": sum(each.size for each in archive.store.list(held)),
            "graph_bytes": pipeline.to_runner_api().ByteSize(),
            "peak_memory_mb": round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024),
            "cpu_s": round(time.process_time() - began),
        }


def main(folder, n_runs, n_channels="1"):
    for step, *given in ((make_archive, int(n_runs), int(n_channels)), (dry_run,)):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            figures = pool.submit(step, folder, *given).result()
    print(json.dumps({"runs": int(n_runs), "channels": int(n_channels), **figures}))


if __name__ == "__main__":
    main(*sys.argv[1:])
