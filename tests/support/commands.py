"""Running the installed command as a user does."""

import json
import os
import re
import subprocess
import sysconfig
from pathlib import Path

SLAMLINE = Path(sysconfig.get_path("scripts")) / "slamline"


def run(*arguments, status=0, env=None, cwd=None):
    """Run slamline, and check its exit status and that it printed no traceback."""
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
