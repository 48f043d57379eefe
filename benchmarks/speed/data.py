"""Simulated trials for the benchmarks, as a 16-bit logger would write them."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass
from functools import partial
from itertools import chain, cycle, islice

import numpy as np
import pyarrow as pa
import tomlkit
from nptdms import ChannelObject, TdmsWriter
from pyarrow import csv

from slamline.analysis.trends.published import PUBLISHED
from slamline.simulate.panel_record import event_times, pulse, repeated, ringing
from slamline.simulate.planing_record import Gauge, planing_record
from slamline.simulate.slams import draw_slams

G_PER_COUNT = 25 / 32768
NOISE_G = 0.01
# Longer records repeat one of this length, with fresh noise.
_LONGEST_S = 600
_SEGMENT_S = 10
_PER_COUNT = {"g": G_PER_COUNT, "microstrain": 5000 / 32768, "kPa": 700 / 32768}
_PANEL_GAUGES = {
    "lcg": {"quantity": "acceleration", "unit": "g", "axis": "z", "location": "lcg"},
    "strain": {"quantity": "strain", "unit": "microstrain"},
    "pressure": {"quantity": "pressure", "unit": "kPa"},
    "panel": {"quantity": "acceleration", "unit": "g", "location": "panel"},
}


def _reading(rng, channel, values, noise):
    """Each channel has a gain and noise of its own, so that no two store the same signal."""
    return (1 + channel % 12 / 20) * values + noise * rng.standard_normal(len(values), np.float32)


@dataclass(frozen=True)
class DataSet:
    n_trials: int
    runs_per_trial: int
    n_channels: int
    rate_hz: int
    duration_s: int
    suffix: str

    @property
    def n_runs(self):
        return self.n_trials * self.runs_per_trial

    @property
    def n_samples(self):
        return self.n_runs * self.n_channels * self.rate_hz * self.duration_s

    @property
    def name(self):
        """Of its folder."""
        return "-".join(map(str, (type(self).__name__, *astuple(self))))

    def __str__(self):
        shape = f"{self.n_runs:,} × {self.n_channels} channels at {self.rate_hz:,} Hz"
        return f"{shape} for {self.duration_s:,} s ({self.suffix[1:].upper()})"

    def write(self, folder, first_trial=0):
        """Trials that are in the folder already are left as they are."""
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            trials = range(first_trial, first_trial + self.n_trials)
            list(pool.map(partial(self._write_trial, folder), trials))
        return folder

    def _write_trial(self, folder, number):
        trial = folder / f"t{number:05}"
        if (trial / "trial.toml").exists():
            return
        trial.mkdir(parents=True, exist_ok=True)
        rng, runs = np.random.default_rng(number), []
        for index in range(self.runs_per_trial):
            speed_kn, hs_ft = round(rng.uniform(24, 38), 1), round(rng.uniform(2.2, 3.6), 1)
            path = trial / f"r{index:03}{self.suffix}"
            write = self._write_tdms if self.suffix == ".tdms" else self._write_csv
            write(path, rng, self._motion(rng, speed_kn, hs_ft))
            sea = {"speed": f"{speed_kn} kn", "wave_height": f"{hs_ft} ft", "heading": "head"}
            runs.append({"id": path.stem, "file": path.name, **sea})
        manifest = {
            "craft": {"id": f"craft{number // 5}", "weight": "16000 lb", "length": "36 ft"},
            "trial": {"id": trial.name, "simulated": True},
            **self._gauges(),
            "runs": runs,
        }
        (trial / "trial.toml").write_text(tomlkit.dumps(manifest))

    def _gauges(self):
        gauge = {"quantity": "acceleration", "unit": "g", "axis": "z"}
        places = (f"frame {n}" if n else "lcg" for n in range(self.n_channels))
        return {"channels": {f"a{n}": {**gauge, "location": at} for n, at in enumerate(places)}}

    def _motion(self, rng, speed_kn, hs_ft):
        category, duration_s = PUBLISHED["A"], min(self.duration_s, _LONGEST_S)
        highest = (category.equations[name].at(speed_kn, hs_ft) for name in ("a_1_100", "a_1_10"))
        return self._record(rng, draw_slams(rng, duration_s, *highest, category.pulse), duration_s)

    def _record(self, rng, slams, duration_s):
        record = planing_record(rng, slams, duration_s, self.rate_hz, Gauge(noise_g=0))
        return record.recorded_g.astype(np.float32)

    def _counts(self, rng, motion):
        for channel in range(self.n_channels):
            yield f"a{channel}", np.rint(_reading(rng, channel, motion, NOISE_G) / G_PER_COUNT)

    def _write_csv(self, path, rng, motion):
        columns = {
            n: (c.astype(float) * G_PER_COUNT).round(4) for n, c in self._counts(rng, motion)
        }
        time_s = (np.arange(len(motion)) / self.rate_hz).round(6)
        csv.write_csv(pa.table({"time (s)": time_s, **columns}), path)

    def _write_tdms(self, path, rng, motion):
        properties = {
            "wf_increment": 1 / self.rate_hz,
            "NI_Number_Of_Scales": 1,
            "NI_Scale[0]_Scale_Type": "Linear",
            "NI_Scale[0]_Linear_Y_Intercept": 0.0,
        }
        own = {
            name: {
                **properties,
                "unit_string": gauge["unit"],
                "NI_Scale[0]_Linear_Slope": _PER_COUNT[gauge["unit"]],
            }
            for name, gauge in self._gauges()["channels"].items()
        }
        size = _SEGMENT_S * self.rate_hz
        with TdmsWriter(path) as writer:
            for first in range(0, self.duration_s * self.rate_hz, size):
                counts = self._counts(rng, motion[first % len(motion) :][:size])
                writer.write_segment(
                    [ChannelObject("deck", n, c.astype(np.int16), own[n]) for n, c in counts]
                )


class PanelDataSet(DataSet):
    """A structural trial in TDMS: the LCG, then strain, pressure and panel acceleration in turn."""

    def __str__(self):
        return f"Hull panels, {super().__str__()}"

    def _kinds(self):
        kinds = islice(chain(["lcg"], cycle(["strain", "pressure", "panel"])), self.n_channels)
        return {f"{kind}{n}": kind for n, kind in enumerate(kinds)}

    def _gauges(self):
        kinds = self._kinds()
        strain, panel = ([n for n in kinds if kinds[n] == kind] for kind in ("strain", "panel"))
        curve = {"gauges": strain, "strain_range": "900 microstrain", "cycles": 1e7, "slope": 8}
        return {
            "channels": {name: _PANEL_GAUGES[kind] for name, kind in kinds.items()},
            "structure": {
                "arrays": {"bottom": panel},
                "differences": {"bending": strain[:2]},
                "sn_curves": {"laminate": curve},
            },
        }

    def _record(self, rng, slams, duration_s):
        """In counts, with a field for each kind of gauge."""
        motion, since_s = super()._record(rng, slams, duration_s), event_times(self.rate_hz)

        def at_each_slam(shape, per_m_s):
            sizes = per_m_s * slams.delta_v_m_s
            return repeated(shape, slams.onset_s, sizes, self.rate_hz, len(motion))

        values = {
            "lcg": motion,
            "strain": at_each_slam(pulse(since_s, 0.029, 0.03), 150),
            "pressure": at_each_slam(pulse(since_s, 0.002, 0.02), 20),
            "panel": motion + at_each_slam(ringing(since_s, 0.3), 0.5),
        }
        counts = [v / _PER_COUNT[_PANEL_GAUGES[kind]["unit"]] for kind, v in values.items()]
        return np.rec.fromarrays(counts, [(kind, np.float32) for kind in values])

    def _counts(self, rng, motion):
        for channel, (name, kind) in enumerate(self._kinds().items()):
            yield name, np.rint(_reading(rng, channel, motion[kind], NOISE_G / G_PER_COUNT))
