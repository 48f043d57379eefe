"""Ingests and processes copies of an archive, each time killing the process one step later.

python -m tests.upkeep.killed_job ARCHIVE DELIVERY FOLDER
"""

import itertools
import os
import shutil
import signal
import sys
from pathlib import Path

import pyarrow as pa

from slamline.archive.archive import Archive
from slamline.common.keys import code_digest
from slamline.ingest.ingest import ingest
from slamline.processing.process import process
from slamline.processing.stage_graph import StageGraph
from slamline.readers.detect import detect_format
from slamline.schemas.method import Method
from slamline.schemas.units import parse_amount

METHOD = Method("default", {"stages": {"only": ["peaks", "waves"]}})


def job(location, delivery):
    archive = Archive.open(location)
    ingest(archive, [delivery])
    return process(archive, METHOD)


def die_at(step):
    """Every write ends in a rename, so these are all the states that the archive passes through."""
    renames, rename = itertools.count(), Path.replace

    def replace(source, target):
        if next(renames) == step:
            os.kill(os.getpid(), signal.SIGKILL)
        return rename(source, target)

    Path.replace = replace


def main(archive, delivery, folder):
    # Load now what each child would otherwise load for itself.
    StageGraph(METHOD)
    detect_format(next(Path(delivery).glob("*.csv")))
    parse_amount("3 ft", "m")
    code_digest("slamline.processing.process", "slamline.ingest.ingest")
    pa.array([1.0])
    for step in itertools.count():
        copy = shutil.copytree(archive, Path(folder, f"{step:03}"))
        if not (child := os.fork()):
            die_at(step)
            job(copy, delivery)
            os._exit(0)
        if (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) != -signal.SIGKILL:
            sys.exit(status)


if __name__ == "__main__":
    main(*sys.argv[1:])
