"""Running the installed command as a user does."""

import atexit
import json
import os
import re
import subprocess
import sys
import sysconfig
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile

SLAMLINE = Path(sysconfig.get_path("scripts")) / "slamline"


@cache
def _forking_server():
    command = [sys.executable, "-m", "tests.support.forking"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    server = subprocess.Popen(command, cwd=Path(__file__).parents[2], env=env, text=True, **pipes)
    # It ends when its input does.
    atexit.register(server.communicate)
    return server


def run_forked(script, *arguments, env=None, cwd=None):
    """Run a Python script in a process of its own, in which slamline is already imported."""
    argv, server = list(map(str, (script, *arguments))), _forking_server()
    with NamedTemporaryFile("r") as output, NamedTemporaryFile("r") as errors:
        request = {
            "argv": argv,
            "env": {**os.environ, **(env or {})},
            "cwd": Path(cwd or "").absolute(),
            "streams": [os.devnull, output.name, errors.name],
        }
        print(json.dumps(request, default=str), file=server.stdin, flush=True)
        status = int(server.stdout.readline())
        return subprocess.CompletedProcess(argv, status, output.read(), errors.read())


def run(*arguments, status=0, env=None, cwd=None, forked=False):
    """Run slamline, and check its exit status and that it printed no traceback.

    `forked` is several seconds quicker, for tests that are not about how the command starts.
    """
    if forked:
        done = run_forked(SLAMLINE, *arguments, env=env, cwd=cwd)
    else:
        done = subprocess.run(
            [SLAMLINE, *map(str, arguments)],
            capture_output=True,
            text=True,
            env={**os.environ, **(env or {})},
            cwd=cwd,
            timeout=900,
        )
    assert "Traceback" not in done.stderr, done.stderr
    assert "fault in slamline" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr
    return done


def imported(done):
    """The modules of a command that ran with PYTHONPROFILEIMPORTTIME."""
    return set(re.findall(r"^import time:.*\| +([\w.]+)$", done.stderr, re.M))


def rows(*arguments, **options):
    """The rows that a command prints."""
    return json.loads(run(*arguments, "--format", "json", **options).stdout)
