"""An earlier release, taken from git and run on today's libraries."""

import io
import subprocess
import tarfile
from pathlib import Path

RELEASE = "5ccf501"


def unpack_release(folder):
    """Returns the options with which `timed` runs it, or None if git does not have it."""
    try:
        done = subprocess.run(
            ["git", "archive", RELEASE], cwd=Path(__file__).parents[2], capture_output=True
        )
    except FileNotFoundError:
        return None
    if done.returncode:
        return None
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as tar:
        tar.extractall(folder, filter="data")
    # `python -m` looks in its working folder first, so the package is laid out there as installed.
    package = (folder / "src" / "slamline").rename(folder / "slamline")
    for name in ("flows", "schemas", "transforms"):
        (folder / name).rename(package / name)
    (folder / "benchmarks" / "__init__.py").touch()
    return {"cwd": folder}
