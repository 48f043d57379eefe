"""The steps that store results and tables. Only `slamline process` has them, under its lease."""

from typing import Any

import apache_beam as beam

from slamline.transforms import work
from slamline.transforms.reading import job_behind


class WriteRunTables(beam.PTransform):  # type: ignore[type-arg]
    """Reads each channel once for the stages before it. Tells the gauges that await it."""

    def expand(self, runs: Any) -> Any:
        planned = job_behind(runs)
        assert planned.workload
        files = planned.for_each(runs, work.analyse_runs)
        return planned.when_ready(files, planned.workload.trial_partitions, work.write_run_tables)


class WriteCraftTables(beam.PTransform):  # type: ignore[type-arg]
    def expand(self, files: Any) -> Any:
        planned = job_behind(files)
        assert planned.workload
        return planned.when_ready(files, planned.workload.craft_partitions, work.write_craft_tables)
