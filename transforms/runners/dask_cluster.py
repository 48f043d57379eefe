"""What Beam's Dask runner needs beyond the user's options."""

import logging
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dask
from apache_beam.runners.dask.dask_runner import DaskOptions
from distributed import LocalCluster

from slamline.transforms.runners.engines import Engine

_LOOPBACK = "127.0.0.1"


@contextmanager
def dask_overrides(engine: Engine) -> Iterator[dict[str, Any]]:
    """Partitions small enough to spread, and a cluster on this machine if none was named."""
    given = engine.options().view_as(DaskOptions)
    overrides: dict[str, Any] = {}
    if not given.npartitions and not given.partition_size:
        # Beam's default of 128 items would give most jobs to a single worker.
        overrides["partition_size"] = 1
    with ExitStack() as stack:
        if engine.processes:
            cluster = stack.enter_context(local_cluster(engine.processes))
            overrides["address"] = cluster.scheduler_address
        yield overrides


def local_cluster(n_processes: int) -> Any:
    """Dask's own default would serve a dashboard to the network."""
    verbose = logging.getLogger().isEnabledFor(logging.INFO)
    # By default each large array is handed back to the system, which costs a third of the time.
    with dask.config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None}):
        return LocalCluster(
            n_workers=n_processes,
            threads_per_worker=1,
            host=_LOOPBACK,
            dashboard_address=f"{_LOOPBACK}:0",
            worker_dashboard_address=None,
            scheduler_kwargs={"dashboard": False},
            preload=[__name__],
            silence_logs=logging.INFO if verbose else logging.CRITICAL,
        )


def dask_setup(_worker: object) -> None:
    """Dask calls this in each local worker. Ctrl-C is for the command, which then closes them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
