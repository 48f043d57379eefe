"""Timing whole commands, start-up included."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

_WATCH_EVERY_S = 0.2


@dataclass(frozen=True)
class Timed:
    """`busy_cores` is the whole machine's, so it means something only on a quiet one."""

    seconds: float
    busy_cores: float
    peak_gb: float
    output: str

    @property
    def rows(self):
        return json.loads(self.output)


def timed(*arguments, env=None, cwd=None):
    """Runs Python with these arguments."""
    command = [sys.executable, *map(str, arguments)]
    # What earlier commands left for the disk to write must not be charged to this one.
    os.sync()
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began, busy_s = time.perf_counter(), _busy_seconds()
        child = subprocess.Popen(
            command, stdout=output, stderr=errors, env={**os.environ, **(env or {})}, cwd=cwd
        )
        sizes, ended = [0], threading.Event()
        threading.Thread(target=_watch_memory, args=(child.pid, sizes, ended), daemon=True).start()
        child.wait()
        seconds, busy_s = time.perf_counter() - began, _busy_seconds() - busy_s
        ended.set()
        output.seek(0)
        errors.seek(0)
        if child.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{errors.read()[-3000:]}")
        return Timed(seconds, busy_s / seconds, max(sizes) / 1e9, output.read())


def median(runs):
    ordered = sorted(runs, key=lambda run: run.seconds)
    return ordered[len(ordered) // 2]


def _busy_seconds():
    times = psutil.cpu_times()
    return times.user + times.nice + times.system


def _watch_memory(pid, sizes, ended):
    """Notes the bytes that a command and its workers hold together, and its own high-water mark.

    Workers share their libraries' pages with the command, so those are counted once.
    """
    while not ended.wait(_WATCH_EVERY_S):
        with suppress(psutil.Error, OSError):  # A process has just ended.
            own, workers = _status(pid), psutil.Process(pid).children(recursive=True)
            sizes.append(own.get("VmHWM", 0))
            sizes.append(
                own.get("VmRSS", 0) + sum(_status(w.pid).get("RssAnon", 0) for w in workers)
            )


def _status(pid):
    lines = map(str.split, Path(f"/proc/{pid}/status").read_text().splitlines())
    return {line[0].rstrip(":"): 1024 * int(line[1]) for line in lines if line[-1] == "kB"}


def cached(folder):
    """Reads a folder through, so that no command pays for what the system has dropped meanwhile."""
    buffer = bytearray(1 << 20)
    for path in filter(Path.is_file, folder.rglob("*")):
        with path.open("rb", buffering=0) as file:
            while file.readinto(buffer):
                pass
    return folder


def slamline(archive, *arguments, **options):
    return timed("-m", "slamline", *arguments, "--archive", archive, "--format", "json", **options)
