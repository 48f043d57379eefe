"""Simulated faults of mounting and driving, and the gates' findings on them."""

import re
from functools import cache

import numpy as np
from scipy import signal
from scipy.spatial.transform import Rotation

from slamline.common.errors import NotApplicableError
from slamline.ingest.ingest import ingest
from slamline.schemas.manifest.craft import Craft
from slamline.schemas.records.trial import TrialRecord
from slamline.schemas.settings.quality import QualitySettings
from slamline.simulate.planing_hull import Hull, Run, simulate
from slamline.simulate.sea import Sea
from slamline.simulate.trial_folder import SimulatedRun, write_trial
from slamline.stages.inputs.record import Record
from slamline.stages.stage import Work
from tests.support.archives import new_archive, publish, query, stored_run


def findings_of(stage, archive, signals):
    """What one gate says of a run of these signals, by channel and code."""
    run = stored_run(archive, "run", signals)
    trial = TrialRecord(id="trial", craft=Craft(id="boat"), files={}, runs=(run,))
    records = {c.source: Record(archive.store, c.source) for c in run.channels.values()}
    sections, found = {QualitySettings: QualitySettings()}, {}
    for task in stage.plan(trial, run):
        companions = {role: records[source] for role, source in task.companions.items()}
        try:
            output = stage.compute(Work(sections, records[task.source], companions, task.facts))
        except NotApplicableError:
            continue
        found |= {(task.channel, finding.code): finding for finding in output.findings}
    return found


def turned(xyz, pitch_deg=0.0, roll_deg=0.0):
    """What three axes read with the gauge's x raised by `pitch_deg`, and its y by `roll_deg`."""
    return Rotation.from_euler("yx", [pitch_deg, -roll_deg], degrees=True).as_matrix() @ xyz


def ac_coupled(values, rate_hz, corner_hz, order=1):
    sections = signal.butter(order, corner_hz, "high", fs=rate_hz, output="sos")
    return signal.sosfilt(sections, values - np.mean(values))


def ship_motion_g(rng, duration_s, rate_hz, period_s=8.0, width=0.25, rms_g=0.05):
    """Gaussian motion about one period, with gravity. The narrower, the longer its groups."""
    size = round(duration_s * rate_hz)
    amplitude = np.exp(-(((np.fft.rfftfreq(size, 1 / rate_hz) * period_s - 1) / width) ** 2))
    values = np.fft.irfft(amplitude * (rng.normal(size=(len(amplitude), 2)) @ [1, 1j]), size)
    return 1 + rms_g * values / values.std() + rng.normal(0, 0.001, size)


def window_in(message):
    """The start and end, in seconds, that an `unsteady_run` says to paste."""
    return [float(re.search(f'`{key} = "(.+?) s"`', message)[1]) for key in ("start", "end")]


@cache
def rides():
    """Four simulated minutes of a planing hull at 100 Hz: fast, at half that speed, and gently."""
    hull, sea = Hull(10_400, 11.0, 3.05, 19), Sea(1.1, 5.2)
    runs = [Run(hull, 16, sea, 11), Run(hull, 8, sea, 12), Run(hull, 8, Sea(0.7, 6.0), 13)]
    return simulate(runs, 240, 100.0)


def write_run(folder, rate_hz, signals, keys=None, run=None, **tables):
    """A trial of one run. Channels x, y and z are accelerations at the LCG; `keys` adds to each."""
    axes = {
        a: {"quantity": "acceleration", "unit": "g", "location": "lcg", "axis": a} for a in "xyz"
    }
    channels = {name: axes.get(name, {}) | (keys or {}).get(name, {}) for name in signals}
    manifest = {"craft": {"id": folder.name}, "channels": channels, **tables}
    return write_trial(folder, manifest, [SimulatedRun("r", rate_hz, signals, run or {})])


def processed(root, folders, stages=("peaks",)):
    archive = new_archive(root / "archive")
    ingest(archive, folders)
    return publish(archive, list(stages))


def problems(connection, trial, code):
    sql = "FROM problems WHERE trial_id = ? AND code = ? ORDER BY channel"
    return query(connection, sql, trial, code)
