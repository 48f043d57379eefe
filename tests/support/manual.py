"""Running the commands of a task page, as its reader would."""

import os
import re
import subprocess
from pathlib import Path

from tests.support.commands import SLAMLINE

TASKS = Path(__file__).parents[2] / "docs" / "tasks"
_SNAPSHOT = re.compile(r"\d{8}T\d{6}-[0-9a-f]{8}")


def follow(page, folder):
    """Run each command of a page's `console` blocks in a shell, and return all that each printed.

    A snapshot's id on the page stands for the one that the command which first showed it printed.
    """
    text = "".join(re.findall(r"```console\n(.*?)```", (TASKS / page).read_text("utf-8"), re.S))
    env = os.environ | {"PATH": f"{SLAMLINE.parent}{os.pathsep}{os.environ['PATH']}"}
    printed, ids = [], {}
    for step in re.split(r"^\$ ", text, flags=re.M)[1:]:
        command, _, shown = step.replace("\\\n", "").partition("\n")
        for name in _SNAPSHOT.findall(command):
            command = command.replace(name, ids[name])
        done = subprocess.run(
            command, shell=True, cwd=folder, env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        printed.append(done.stdout + done.stderr)
        ids = dict(zip(*map(_SNAPSHOT.findall, (shown, printed[-1])), strict=False)) | ids
    assert printed
    return printed
