"""Small simulated trial folders, for tests of the whole job."""

from slamline.archive.stores.locations import open_store
from slamline.simulate.trial_folder import SimulatedRun, write_trial
from tests.support import reference

RATE_HZ = 100


def deliver(folder, seeds=(1,), craft="boat", wave_height="3 ft"):
    """A trial named after its folder, with a 30 s run for each seed."""
    gauge = {"quantity": "acceleration", "unit": "g", "location": "lcg", "axis": "z"}
    conditions = {"speed": "30 kn", "wave_height": wave_height, "heading": "head"}
    runs = (
        SimulatedRun(
            f"r{seed}", RATE_HZ, {"z": reference.slam_train(RATE_HZ, 30, seed)}, conditions
        )
        for seed in seeds
    )
    return write_trial(folder, {"craft": {"id": craft}, "channels": {"z": gauge}}, runs)


def deliver_broken(folder):
    """A trial whose recording is not there."""
    for recording in deliver(folder).glob("*.csv"):
        recording.unlink()
    return folder


def upload(folder, location):
    store = open_store(location)
    for path in (path for path in folder.rglob("*") if path.is_file()):
        store.write(path.relative_to(folder).as_posix(), path.read_bytes())


def contents_of(archive):
    """What an ingest left, less its times. Objects are named by their content."""
    kept = ("originals", "deliveries", "signals", "trials")
    catalog = archive.catalog()
    return (
        {stored.name for folder in kept for stored in archive.store.list(folder)},
        {name: entry.current.id for name, entry in catalog.trials.items()},
        catalog.refused,
    )
