"""Starts Python programs in processes of their own, forked from one that has the libraries loaded.

    python -m tests.support.forking

A new interpreter takes seconds to import SciPy and Beam. Each line of input is a request in JSON,
and each line of output is an exit status.
"""

import gc
import importlib
import json
import logging
import os
import runpy
import signal
import sys

from slamline.common.discovery import modules_of

_LIBRARIES = ("apache_beam", "duckdb", "pandas", "pint", "pyarrow.compute", "scipy.signal", "typer")
_PACKAGES = ("cli.commands", "fleet", "ingest", "processing", "readers", "stages")
_LONGEST_S = 900


def _next_request():
    """It returns only in the child."""
    for line in sys.stdin:
        if not (child := os.fork()):
            return json.loads(line)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    os._exit(0)


def _become(argv, env, cwd, streams):
    signal.alarm(_LONGEST_S)
    for descriptor, path in enumerate(streams):
        os.dup2(os.open(path, os.O_RDWR), descriptor)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    sys.argv, sys.dont_write_bytecode = argv, "PYTHONDONTWRITEBYTECODE" in env
    sys.path[:1] = filter(None, env.get("PYTHONPATH", "").split(os.pathsep))
    runpy.run_path(argv[0], run_name="__main__")


if __name__ == "__main__":
    gc.disable()
    for library in _LIBRARIES:
        importlib.import_module(library)
    for package in _PACKAGES:
        list(modules_of(f"slamline.{package}"))
    # Beam adds one as it is imported, which most commands never do.
    logging.getLogger().handlers.clear()
    gc.freeze()
    gc.enable()
    _become(**_next_request())
