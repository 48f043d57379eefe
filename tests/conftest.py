"""Fixtures shared by the whole suite."""

import gc
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from slamline.cli.app import tune_interpreter

# As the command does. A sum's last bit depends on how many threads share it.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

pytest_plugins = ["tests.support.bucket", "pytester"]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

PUBLIC_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
NO_PUBLIC_DATA = "the public measured files are not in ../shared/data"


def pytest_configure(config):
    """Keep the tests away from the archive and cache of whoever runs them. Workers inherit this."""
    tune_interpreter()
    if not hasattr(config, "workerinput"):
        patch, cache = pytest.MonkeyPatch(), tempfile.TemporaryDirectory(prefix="slamline-tests-")
        for name in [name for name in os.environ if name.startswith("SLAMLINE_")]:
            patch.delenv(name)
        patch.setenv("SLAMLINE_CACHE", cache.name)
        config.add_cleanup(patch.undo)
        config.add_cleanup(cache.cleanup)


def pytest_collection_finish():
    # Every search for cycles would otherwise go through all that has been imported.
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a check that cannot run is a failure.

    The public files are not ours to ship, and generated input covers all that they do.
    """
    report = yield
    if os.environ.get("CI") and report.skipped and NO_PUBLIC_DATA not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"CI may not skip this: {report.longrepr}"
    return report


# A whole module can skip too, as it is collected.
pytest_make_collect_report = pytest_runtest_makereport


@pytest.fixture(scope="session", autouse=True)
def _own_settings(tmp_path_factory):
    """Keep the tests away from the Prefect server of whoever runs them."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("PREFECT_")]:
            patch.delenv(name)
        patch.setenv("PREFECT_HOME", str(tmp_path_factory.mktemp("prefect")))
        yield


@pytest.fixture(scope="session")
def public_data():
    """The folder of public measured files, which is not part of the project."""
    if not PUBLIC_DATA.is_dir():
        pytest.skip(NO_PUBLIC_DATA)
    return PUBLIC_DATA
