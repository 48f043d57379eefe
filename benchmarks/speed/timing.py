"""Timing whole commands, start-up included."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Timed:
    seconds: float
    peak_gb: float
    output: str

    @property
    def rows(self):
        return json.loads(self.output)


def timed(module, *arguments, env=None):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    # What earlier commands left for the disk to write must not be charged to this one.
    os.sync()
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        child = subprocess.Popen(
            command, stdout=output, stderr=errors, env={**os.environ, **(env or {})}
        )
        peak_kb = _watch_memory(child)
        seconds = time.perf_counter() - began
        output.seek(0)
        errors.seek(0)
        if child.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{errors.read()[-3000:]}")
        return Timed(seconds, peak_kb * 1024 / 1e9, output.read())


def _watch_memory(child):
    """Linux's own high-water mark. `wait4`'s would include this process's, from before the exec."""
    peak_kb = 0
    while child.poll() is None:
        with Path(f"/proc/{child.pid}/status").open() as status:
            marks = [int(line.split()[1]) for line in status if line.startswith("VmHWM")]
        peak_kb = max([peak_kb, *marks])
        time.sleep(0.02)
    return peak_kb


def cached(folder):
    """Reads a folder through, so that no command pays for what the system has dropped meanwhile."""
    buffer = bytearray(1 << 20)
    for path in filter(Path.is_file, folder.rglob("*")):
        with path.open("rb", buffering=0) as file:
            while file.readinto(buffer):
                pass
    return folder


def slamline(archive, *arguments):
    return timed("slamline", *arguments, "--archive", archive, "--format", "json")
