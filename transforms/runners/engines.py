"""Where the pipeline runs: on this machine's cores, on Dask, on Dataflow or on another runner."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from apache_beam.options.pipeline_options import GoogleCloudOptions, PipelineOptions
from apache_beam.options.pipeline_options_validator import PipelineOptionsValidator
from apache_beam.runners.runner import PipelineRunner, create_runner

from slamline.archive.stores.locations import is_bucket
from slamline.common.threads import usable_cores
from slamline.transforms.runners.arguments import (
    DASK_RUNNER,
    DATAFLOW_RUNNER,
    LOCAL_RUNNER,
    parse,
    refuse,
    require_extra,
    runner_of,
)

# Left to itself Beam would make a bucket, ask gcloud for a region, and start workers that have
# no slamline.
_DATAFLOW_NEEDS = ("project", "region", "temp_location", "sdk_container_image")


@dataclass(frozen=True)
class Engine:
    """`overrides` win over `arguments`. `threads` or `processes` are started on this machine."""

    runner: str
    arguments: Sequence[str]
    overrides: dict[str, Any] = field(default_factory=dict)
    threads: int | None = None
    processes: int | None = None

    def options(self, **more: Any) -> PipelineOptions:
        return PipelineOptions(list(self.arguments), runner=self.runner, **self.overrides, **more)


def choose_engine(arguments: Sequence[str], archive_location: str) -> Engine:
    """The engine that Beam's options ask for. Raises `InputError` if it could not run."""
    runner = runner_of(arguments)
    values = parse(arguments, runner)
    if runner == LOCAL_RUNNER:
        engine = _local(arguments, values)
    elif runner == DASK_RUNNER:
        has_scheduler = values.address or values.scheduler_file
        processes = None if has_scheduler else _n_workers(arguments, values)
        engine = Engine(runner, arguments, processes=processes)
    elif runner == DATAFLOW_RUNNER:
        engine = _dataflow(arguments, values, archive_location)
    else:
        engine = Engine(runner, arguments)
    _validate(engine)
    if runner == DATAFLOW_RUNNER:
        require_extra("dataflow", "google.cloud.dataflow", "the Dataflow runner")
    return engine


def _n_workers(arguments: Sequence[str], values: argparse.Namespace) -> int:
    if values.direct_num_workers < 0:
        refuse("--direct_num_workers must be positive, or 0 for one on each core")
    is_given = any(word.startswith("--direct_num_workers") for word in arguments)
    return (values.direct_num_workers if is_given else 0) or usable_cores()


def _local(arguments: Sequence[str], values: argparse.Namespace) -> Engine:
    """Beam's own local workers listen on every network interface, so they are never started."""
    n_workers = _n_workers(arguments, values)
    if values.direct_running_mode == "multi_processing":
        require_extra("dask", "distributed", "--direct_running_mode=multi_processing")
        return Engine(DASK_RUNNER, arguments, processes=n_workers)
    in_process = {"direct_num_workers": 1, "direct_running_mode": "in_memory"}
    return Engine(LOCAL_RUNNER, arguments, in_process, threads=n_workers)


def _dataflow(arguments: Sequence[str], values: argparse.Namespace, location: str) -> Engine:
    if not is_bucket(location):
        refuse(f"Dataflow's workers cannot see the folder {location}; use a gs:// archive")
    if missing := [f"--{name}" for name in _DATAFLOW_NEEDS if not getattr(values, name)]:
        refuse(f"the Dataflow runner needs {', '.join(missing)}")
    # The image holds both Beam and slamline, so nothing is installed as a worker starts.
    defaults = ("--sdk_location=container", "--no_save_main_session")
    engine = Engine(DATAFLOW_RUNNER, (*defaults, *arguments))
    options = engine.options()
    validator = PipelineOptionsValidator(options, None)
    if faults := validator.validate_gcs_path(options.view_as(GoogleCloudOptions), "temp_location"):
        refuse(" ".join(faults))
    return engine


def _validate(engine: Engine) -> None:
    try:
        runner = create_runner(engine.runner)
    except (AttributeError, ImportError, TypeError, ValueError) as error:
        refuse(f"the runner {engine.runner} cannot be loaded: {error}")
    if not isinstance(runner, PipelineRunner):
        refuse(f"{engine.runner} is not a Beam runner")
    # Unless it is a dry run, Beam's validation asks Google about the buckets.
    if faults := PipelineOptionsValidator(engine.options(dry_run=True), runner).validate():
        refuse(" ".join(faults))
