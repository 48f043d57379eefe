"""Work that is passed to processes: where it runs, how it fails, and that none is left behind."""

import os
import signal
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest

from slamline.common.errors import StorageError
from slamline.common.processes import Cores
from slamline.common.threads import in_threads

PATIENCE_S = 60


def meet(folder, n_expected, name):
    """Returns only once so many calls are in progress together."""
    (folder / str(name)).touch()
    deadline = time.monotonic() + PATIENCE_S
    while len(list(folder.iterdir())) < n_expected:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return os.getpid()


def fill_the_disk():
    raise StorageError("the disk is full")


def die_unless_in(pid):
    if os.getpid() != pid:
        os.kill(os.getpid(), signal.SIGKILL)
    return "done"


def test_each_core_gets_a_process_once_they_are_started_and_none_outlives_the_block(tmp_path):
    with Cores(3) as cores:
        assert cores.call(os.getpid) == os.getpid()
        cores.start_processes()
        cores.start_processes()
        pids = {pid for _, pid in in_threads(partial(cores.call, meet, tmp_path, 3), range(5), 5)}
    assert len(pids) == 3
    assert list(filter(psutil.pid_exists, pids)) == [os.getpid()]


def test_a_fault_in_a_process_comes_back_as_itself():
    with Cores(2) as cores, pytest.raises(StorageError, match=r"^the disk is full$"):  # noqa: PT012
        cores.start_processes()
        cores.call(fill_the_disk)


def test_a_thread_takes_over_from_a_process_that_is_killed(caplog):
    with Cores(2) as cores:
        cores.start_processes()
        assert [cores.call(die_unless_in, os.getpid()) for _ in range(2)] == ["done"] * 2
    assert caplog.messages == ["a worker process ended; a thread takes its place"]


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_work_that_would_never_end_stops_with_the_command(tmp_path, stop):
    (script := tmp_path / "unguarded.py").write_text("""
import os, signal, sys
from slamline.common.processes import Cores
from slamline.common.threads import in_threads
signal.signal(signal.SIGINT, signal.default_int_handler)
endless = "import os, time; print(os.getpid(), flush=True); time.sleep(600)"
with Cores(2) as cores:
    cores.start_processes()
    list(in_threads(lambda code: cores.call(exec, code), [endless], 1))
""")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = subprocess.Popen([sys.executable, script], **pipes)
    assert int(command.stdout.readline()) != command.pid
    command.send_signal(stop)
    # The pipes close only when every process that inherited them has ended.
    _, errors = command.communicate(timeout=PATIENCE_S)
    assert errors.count("Traceback") == (stop == signal.SIGINT)
