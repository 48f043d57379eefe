"""The job's items are in the archive, and not in the pipeline's graph."""

import apache_beam as beam
import pytest

from slamline.archive import work_lists
from slamline.archive.leases import lease
from slamline.archive.results import INDEX, Result, ResultIndex, save_results
from slamline.archive.work_lists import WorkList
from slamline.common.keys import digest
from slamline.processing.job import Job
from slamline.processing.plan import lay_out, plan_job
from slamline.processing.process import process
from slamline.processing.stage_graph import StageGraph
from slamline.schemas.method import Method
from slamline.transforms.parallel import PlannedJob
from slamline.transforms.pipeline import build_pipeline
from tests.support.archives import new_archive
from tests.support.small_fleet import small_fleet, table_hashes


def pipeline_for_a_cluster(job, workload):
    pipeline = beam.Pipeline("FnApiRunner", argv=[])
    build_pipeline(pipeline, PlannedJob(job, workload))
    return pipeline


def test_the_graph_does_not_grow_with_the_runs(tmp_path):
    def graph_bytes(archive):
        graph = StageGraph(Method())
        with lease(archive, "process") as folder:
            job = Job.of(folder, archive, graph)
            workload = plan_job(job, lay_out(archive.catalog(), graph), {})
        assert not list(archive.store.list("jobs"))
        return pipeline_for_a_cluster(job, workload).to_runner_api().ByteSize()

    small, large = small_fleet(tmp_path / "a", 1), small_fleet(tmp_path / "b", 6, n_runs=10)
    assert graph_bytes(large) == pytest.approx(graph_bytes(small), abs=200)


def test_the_pipeline_for_a_cluster_gives_the_serial_tables(tmp_path, monkeypatch):
    monkeypatch.setattr(work_lists, "_PAGE_ITEMS", 2)
    serial, archive = small_fleet(tmp_path / "serial", 3), small_fleet(tmp_path / "beam", 3)
    process(serial, Method())
    process(archive, Method(), lambda *job: pipeline_for_a_cluster(*job).run().wait_until_finish())
    assert table_hashes(archive) == table_hashes(serial)


@pytest.mark.parametrize("n_items", [0, 1, 128, 129, 700])
def test_sections_hold_every_item_once_and_in_order(tmp_path, n_items):
    items = WorkList.write(new_archive(tmp_path).store, "jobs/1", "numbers", int, range(n_items))
    for n_sections in (1, 3, 256):
        found = [item for index in range(n_sections) for item in items.section(index, n_sections)]
        assert found == list(range(n_items))


def test_the_index_finds_each_result_and_no_other(tmp_path):
    archive, expected = new_archive(tmp_path), {}
    save_results(archive, [Result(digest("failed"), "peaks", "failed", reusable=False)])
    for number in range(5):
        keys = [digest(number, each) for each in range(number + 1)]
        file = save_results(archive, [Result(key, "peaks", "done") for key in keys])
        expected |= dict.fromkeys(keys, file)
    near = keys[0][:16] + digest()[:16]
    asked = [*expected, digest("failed"), near, "0" * 32, "f" * 32]
    assert ResultIndex.load(archive).files_of(asked) == expected
    assert ResultIndex.load(archive).files_of(asked) == expected
    archive.store.write(INDEX, archive.store.read(INDEX).replace(bytes.fromhex(keys[0]), bytes(16)))
    assert ResultIndex.load(archive).files_of(asked) == expected
    archive.store.delete(file)
    assert ResultIndex.load(archive).files_of(keys) == {}
