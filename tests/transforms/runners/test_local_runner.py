"""The pipeline on this machine's threads and processes."""

import signal
import socket
import threading

import numpy as np
import psutil
import pytest

from slamline.archive.snapshots import find_method
from slamline.common.errors import SlamlineError, StorageError, TransientStorageError, own_error_in
from slamline.processing import steps
from slamline.processing.process import process
from slamline.schemas.method import Method
from slamline.stages.inputs import record
from slamline.transforms.runners import runner as running
from slamline.transforms.runners.runner import BeamRunner
from tests.support.small_fleet import PEAKS_ONLY, small_fleet, table_hashes

pytestmark = pytest.mark.system

TWO_THREADS = BeamRunner(["--direct_num_workers=2"])
PATIENCE_S = 60


@pytest.fixture(autouse=True)
def no_thread_outlives_the_run():
    before = set(threading.enumerate())
    yield
    for thread in set(threading.enumerate()) - before:
        # Beam tells its own timers to stop, and does not wait for them.
        thread.join(5)
        assert not thread.is_alive(), thread


def before_each_batch(monkeypatch, act):
    analyse = steps.analyse_runs
    monkeypatch.setattr(steps, "analyse_runs", lambda *given: (act(), analyse(*given))[1])


def listening():
    return {c.laddr for c in psutil.Process().net_connections() if c.status == psutil.CONN_LISTEN}


@pytest.mark.parametrize("n_threads", [1, 2])
def test_threads_work_at_once_with_no_network_and_give_the_serial_tables(
    tmp_path, monkeypatch, n_threads
):
    serial, archive = small_fleet(tmp_path / "serial"), small_fleet(tmp_path / "beam")
    process(serial, Method())
    all_busy, already, ports = threading.Barrier(n_threads, timeout=PATIENCE_S), listening(), set()
    before_each_batch(monkeypatch, lambda: (all_busy.wait(), ports.update(listening())))
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("used the network"))
    runner = BeamRunner(["--runner=DirectRunner", f"--direct_num_workers={n_threads}"])
    assert process(archive, Method(), runner).failed == 0
    assert table_hashes(archive) == table_hashes(serial)
    assert ports == already


def test_a_large_job_is_shared_with_a_process_and_gives_the_serial_tables(
    tmp_path, monkeypatch, caplog
):
    serial, archive = small_fleet(tmp_path / "serial"), small_fleet(tmp_path / "beam")
    n_results = process(serial, Method()).computed
    monkeypatch.setattr(running, "RESULTS_FOR_PROCESSES", n_results)
    done_here = []
    before_each_batch(monkeypatch, lambda: done_here.append(True))
    assert process(archive, Method(), TWO_THREADS).failed == 0
    assert table_hashes(archive) == table_hashes(serial)
    assert len(done_here) < 2
    assert not caplog.records


@pytest.mark.parametrize(
    ("raised", "kind", "message"),
    [
        (StorageError("the disk is full"), StorageError, "the disk is full"),
        (TransientStorageError("503:\nbusy"), TransientStorageError, "503:\nbusy"),
        (MemoryError("9 GiB"), SlamlineError, "the pipeline stopped: MemoryError: 9 GiB"),
    ],
)
def test_a_workers_fault_comes_back_as_itself(tmp_path, monkeypatch, caplog, raised, kind, message):
    def fail():
        raise raised

    before_each_batch(monkeypatch, fail)
    with pytest.raises(SlamlineError) as caught:
        process(small_fleet(tmp_path), PEAKS_ONLY, TWO_THREADS)
    assert (type(caught.value), str(caught.value)) == (kind, message)
    assert not caplog.records


def test_a_fault_is_recognised_in_a_remote_workers_traceback():
    relayed = RuntimeError(
        "Dataflow pipeline failed. State: FAILED, Error:\nTraceback (most recent call last):\n"
        "slamline.common.errors.TransientStorageError: cannot read x: 503 [while running 'Run']\n"
    )
    own = own_error_in(relayed)
    assert (type(own), str(own)) == (TransientStorageError, "cannot read x: 503")
    assert own_error_in(RuntimeError("azure.StorageError: not ours")) is None


def test_ctrl_c_stops_batches_that_would_never_end(tmp_path, monkeypatch):
    def press_ctrl_c():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    both_busy = threading.Barrier(2, press_ctrl_c, PATIENCE_S)

    def endless_signal(*_):
        both_busy.wait()
        while not threading.Event().wait(0.01):
            yield np.zeros(1, "f4")

    monkeypatch.setattr(record, "read_signal", endless_signal)
    archive = small_fleet(tmp_path)
    # A shell that starts the tests in the background has them ignore the signal.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            process(archive, PEAKS_ONLY, TWO_THREADS)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert find_method(archive, "default").snapshot is None
    assert not list(archive.store.list("jobs"))
