import os
import signal
import subprocess
import sys
import threading
from contextlib import closing

import pytest

from slamline.common.threads import in_threads, stop_if_asked, usable_cores

PATIENCE_S = 60


def test_a_long_item_does_not_hold_up_the_short_ones_behind_it():
    shorts_done = threading.Event()

    def work(item):
        if item == 0:
            assert shorts_done.wait(PATIENCE_S)
        elif item == 9:
            shorts_done.set()
        return -item

    assert dict(in_threads(work, range(10), 2)) == {item: -item for item in range(10)}


@pytest.mark.parametrize("fault", [ZeroDivisionError, IndexError])
def test_no_item_is_begun_after_a_fault(fault):
    begun = []

    def work(item):
        begun.append(item)
        if not item:
            raise fault

    with pytest.raises(fault):
        list(in_threads(work, [1, 0, 2], 1))
    assert begun == [1, 0]


def test_work_ends_at_the_flag_when_the_caller_stops_reading():
    busy, ended = threading.Event(), threading.Event()

    def work(is_endless):
        if not is_endless:
            return busy.wait(PATIENCE_S)
        try:
            while True:
                busy.set()
                stop_if_asked()
        finally:
            ended.set()

    with closing(in_threads(work, [True, False], 2)) as finished:
        assert next(finished) == (False, True)
    assert ended.wait(PATIENCE_S)


def test_ctrl_c_ends_the_process_even_if_the_work_ignores_the_flag():
    script = """
import signal, threading
from slamline.common.threads import in_threads
signal.signal(signal.SIGINT, signal.default_int_handler)
def work(_):
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    threading.Event().wait()
list(in_threads(work, [1], 1))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=PATIENCE_S)
    assert done.returncode == -signal.SIGINT


def test_cores_that_the_process_may_not_use_are_not_counted():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert usable_cores() == 1
    finally:
        os.sched_setaffinity(0, allowed)
