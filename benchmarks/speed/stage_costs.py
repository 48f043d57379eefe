"""The CPU time of each stage of the default method, in milliseconds for each channel of each run.

    python -m benchmarks.speed.stage_costs ARCHIVE

Work that stages share is charged to the first that asks for it. Decoding is charged apart.
"""

import json
import sys
import time
from collections import Counter
from contextlib import contextmanager, suppress

from slamline.archive.archive import Archive
from slamline.archive.trials import load_trial
from slamline.common.errors import NotApplicableError
from slamline.processing.planned_results import results_of_run
from slamline.processing.stage_graph import StageGraph
from slamline.schemas.method import Method
from slamline.stages.inputs.record import Record
from slamline.stages.stage import Work


def main(location):
    archive, graph = Archive.open(location), StageGraph(Method())
    seconds, n_records = Counter(), 0

    @contextmanager
    def charged_to(name):
        began = time.process_time()
        yield
        for each in (name, "all"):
            seconds[each] += time.process_time() - began

    trials = (load_trial(archive, e.current.id) for e in archive.catalog().trials.values())
    for trial, run in ((each, run) for each in trials for run in each.runs):
        for name, channel in run.channels.items():
            record, n_records = Record(archive.store, channel.source), n_records + 1
            with charged_to("decoding and decimating"):
                list(record.stored_chunks(channel.source.segments[0]))
                record.working()
            for each in (a for a in results_of_run(graph, trial, run) if a.task.channel == name):
                with charged_to(each.stage.name), suppress(NotApplicableError):
                    each.stage.compute(
                        Work(graph.sections_of(each.stage), record, {}, each.task.facts)
                    )
    ordered = sorted(seconds, key=lambda name: name == "all")
    print(json.dumps({name: 1000 * seconds[name] / n_records for name in ordered}))


if __name__ == "__main__":
    main(sys.argv[1])
