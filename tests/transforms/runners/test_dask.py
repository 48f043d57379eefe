"""The pipeline on a real Dask scheduler with two worker processes, all on loopback."""

import dataclasses
import os
import uuid

import apache_beam as beam
import psutil
import pytest
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.runners.dask.dask_runner import DaskRunner
from distributed import Client

from slamline import connect
from slamline.common.errors import StorageError, TransientStorageError
from slamline.ingest.ingest import ingest
from slamline.processing.process import process
from slamline.schemas.method import Method
from slamline.transforms import Decompose, PeakStatistics, PredictExtremes, ReadRuns
from slamline.transforms.runners.dask_cluster import local_cluster
from slamline.transforms.runners.runner import BeamRunner
from tests.support import commands
from tests.support.archives import new_archive
from tests.support.deliveries import contents_of, deliver, upload
from tests.support.small_fleet import PEAKS_ONLY, small_fleet, table_hashes

pytestmark = pytest.mark.system


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as started, Client(started, set_as_default=False) as client:
        yield client


@pytest.fixture
def on_dask(cluster, bucket):
    cluster.run(lambda env: os.environ.update(env), bucket.env)
    return BeamRunner(["--runner=DaskRunner", f"--dask_client_address={cluster.scheduler.address}"])


def count_steps(cluster):
    """Have each worker count its calls of the steps; returns a function that reads the counts."""

    def start():
        from unittest.mock import Mock

        from slamline.processing import steps

        for name in ("analyse_runs", "write_run_tables", "analyse_craft", "write_craft_tables"):
            setattr(steps, name, Mock(wraps=getattr(steps, name)))

    def read(name):
        from slamline.processing import steps

        return getattr(steps, name).call_count

    cluster.run(start)
    return lambda name: list(cluster.run(read, name).values())


def test_two_workers_share_the_job_and_give_the_local_tables(cluster, on_dask, bucket, tmp_path):
    local, remote = small_fleet(tmp_path, n_trials=6), small_fleet(bucket.url, n_trials=6)
    process(local, Method())
    calls_of, workloads = count_steps(cluster), []
    outcome = process(remote, Method(), lambda *job: (workloads.append(job[1]), on_dask(*job)))
    assert outcome.failed == 0
    assert table_hashes(remote) == table_hashes(local)
    assert len(set(cluster.run(os.getpid).values()) - {os.getpid()}) == 2
    assert min(calls_of("analyse_runs")) > 0
    (workload,) = workloads
    assert sum(calls_of("analyse_runs")) == len(workload.batches)
    assert sum(calls_of("write_run_tables")) == len(workload.trial_partitions)
    assert sum(calls_of("analyse_craft")) == len(workload.gauge_groups)
    assert sum(calls_of("write_craft_tables")) == len(workload.craft_partitions)


def test_a_users_own_pipeline_runs_there_too(cluster, tmp_path):
    archive = small_fleet(tmp_path / "archive")
    process(archive, Method())
    published = connect(archive.location).sql("SELECT risk_level FROM long_term").fetchall()

    def keep(row):
        (tmp_path / f"{uuid.uuid4()}.level").write_text(repr(row["risk_level"]))

    options = PipelineOptions([f"--dask_client_address={cluster.scheduler.address}"])
    pipeline = beam.Pipeline(DaskRunner(), options)
    steps = Decompose() | PeakStatistics() | PredictExtremes() | beam.Map(keep)
    _ = pipeline | ReadRuns(archive.location) | steps
    result = pipeline.run()
    result.wait_until_finish()
    result.client.close()
    levels = sorted(float(file.read_text()) for file in tmp_path.glob("*.level"))
    assert published
    assert levels == pytest.approx(sorted(level for (level,) in published))


def test_both_workers_parse_one_delivery_and_give_the_local_archive(
    cluster, on_dask, bucket, tmp_path
):
    def count_parses():
        from unittest.mock import Mock

        from slamline.ingest.recording import parse_cache

        if not isinstance(parse_cache.read_streams, Mock):
            parse_cache.read_streams = Mock(wraps=parse_cache.read_streams)
        return parse_cache.read_streams.call_count

    upload(folder := deliver(tmp_path / "may", range(12)), f"{bucket.url}/inbox/may")
    ingest(local := new_archive(tmp_path / "local"), [folder])
    cluster.run(count_parses)
    words = ["ingest", *on_dask.arguments, f"{bucket.url}/inbox", "--archive", f"{bucket.url}/a"]
    commands.run(*words)
    counts = cluster.run(count_parses).values()
    assert (min(counts) > 0, sum(counts)) == (True, 12)
    assert contents_of(new_archive(f"{bucket.url}/a")) == contents_of(local)


def test_a_job_with_nothing_to_compute_still_compacts(on_dask, bucket):
    archive = small_fleet(bucket.url)
    process(archive, PEAKS_ONLY)
    outcome = process(archive, Method("again", PEAKS_ONLY.changes), on_dask)
    assert (outcome.computed, outcome.failed) == (0, 0)
    assert outcome.reused > 0


def test_a_workers_storage_fault_comes_back_as_itself(on_dask, bucket):
    archive = small_fleet(bucket.url, n_trials=1)
    bucket.fail(503, "PUT results/")
    with pytest.raises(TransientStorageError, match=r"^cannot write results/.*503.*trying$"):
        process(archive, PEAKS_ONLY, on_dask)


def test_a_folder_that_workers_cannot_see_is_named(on_dask, tmp_path):
    def on_other_machines(job, workload):
        on_dask(dataclasses.replace(job, location=str(tmp_path / "not mounted")), workload)

    with pytest.raises(StorageError, match=r"a worker cannot see.*keep the archive in a bucket"):
        process(small_fleet(tmp_path / "archive", n_trials=1), PEAKS_ONLY, on_other_machines)
    assert not (tmp_path / "not mounted").exists()


def test_the_cluster_that_slamline_starts_listens_on_loopback_only(cluster):
    processes = [psutil.Process(pid) for pid in (os.getpid(), *cluster.run(os.getpid).values())]
    sockets = [connection for each in processes for connection in each.net_connections()]
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
