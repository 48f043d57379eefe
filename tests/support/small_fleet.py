"""A few short simulated runs, for tests of where and how the work is done rather than of what."""

import numpy as np

from slamline.archive.archive import Archive
from slamline.archive.snapshots import find_snapshot
from slamline.schemas.method import Method
from tests.support.archives import Signal, add_trial, stored_run

RATE_HZ = 200
PEAKS_ONLY = Method("default", {"stages": {"only": ["peaks"]}})


def add_small_trial(archive, number, n_runs=1):
    rng = np.random.default_rng(number)
    time_s = np.arange(90 * RATE_HZ) / RATE_HZ

    def slams():
        heights = 1.5 + np.sin(0.3 * time_s + rng.uniform(0, 6))
        values = heights * np.maximum(np.sin(4 * time_s), 0) ** 4 + rng.normal(0, 0.02, len(time_s))
        return {"lcg_z": Signal(values.astype("f4"), RATE_HZ)}

    conditions = {"speed_kn": 20 + number, "hs_m": 1.0}
    runs = [stored_run(archive, f"r{run}", slams(), **conditions) for run in range(n_runs)]
    add_trial(archive, runs, f"trial-{number}", {"id": f"boat-{number % 2}"}, simulated=True)


def small_fleet(location, n_trials=2, n_runs=1):
    archive = Archive.open(location, create=True)
    for number in range(n_trials):
        add_small_trial(archive, number, n_runs)
    return archive


def table_hashes(archive):
    """The current snapshot's files, which are named by their bytes."""
    return {name: part.tables for name, part in find_snapshot(archive).partitions.items()}
