"""A simulated boat with instrumented bottom panels, modelled on that of Thodal (2016).

Its pressures are Chuang's theory with scatter, so their agreement says nothing about the theory.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from slamline.analysis.signal.arrays import Floats
from slamline.analysis.structure.hydroelastic import deadrise_when_rolled
from slamline.analysis.structure.slam_pressure import slam_pressure
from slamline.analysis.trends.published import PUBLISHED
from slamline.common.constants import METRES_PER_SECOND_PER_KNOT, STANDARD_GRAVITY_M_S2
from slamline.simulate.panel_record import (
    dry_acceleration_m_s2,
    event_times,
    hammer_force_n,
    pulse,
    repeated,
    ringing,
)
from slamline.simulate.planing_record import planing_record
from slamline.simulate.slams import Slams, draw_slams
from slamline.simulate.trial_folder import SimulatedRun, as_logged, write_trial

STIFFNESS_N_M = {"port": 2.0e6, "starboard": 3.2e6}
DYNAMIC_RATIO = 1.45
PULSE_LAG_S = 0.006
# Fractions of the starboard panel's length.
ACCELEROMETERS = {"panel_a1": 0.15, "panel_a2": 0.45, "panel_a3": 0.8}
HAMMER_POINTS = {"hammer1": 0.2, "hammer2": 0.6}

_TRIAL = "sim-research-trial"
_RATE_HZ, _RUN_S = 4000.0, 30.0
_DEADRISE_DEG, _BUTTOCK_DEG, _TRIM_DEG = 32, 2, 2
# Speed in knots, and A1/10 at the LCG in g.
_RUNS = {"r01": (24.0, 1.8), "r02": (30.0, 2.4)}
_MICROSTRAIN_PER_M_S = 160
_CRAFT = {
    "id": "sim-research",
    "name": "Simulated research boat",
    "weight": "2450 kg",
    "length": "9 m",
}
_SEA_CHANNELS: dict[str, dict[str, str]] = {
    "lcg_z": {"quantity": "acceleration", "unit": "g", "location": "lcg", "axis": "z"},
    "roll": {"quantity": "angle", "unit": "deg", "location": "lcg", "axis": "x"},
    **{name: {"quantity": "acceleration", "unit": "g"} for name in ACCELEROMETERS},
    **{
        name: {"quantity": "strain", "unit": "microstrain"}
        for name in ("strain_port", "strain_stbd", "strain_stbd_outer")
    },
    **{name: {"quantity": "pressure", "unit": "kPa"} for name in ("p_keel", "p_outboard")},
    **{f"w_{side}": {"quantity": "displacement", "unit": "mm"} for side in STIFFNESS_N_M},
}
_PANEL = {"width": "0.4 m", "areal_mass": "10.1 kg/m2", "deadrise": f"{_DEADRISE_DEG} deg"}
_STRUCTURE: dict[str, Any] = {
    "differences": {"bending_stbd": ["strain_stbd", "strain_stbd_outer"]},
    "panels": {
        "bay4_port": {
            **_PANEL,
            "side": "port",
            "dry_frequency": "373 Hz",
            "gauges": ["strain_port", "w_port"],
        },
        "bay4_stbd": {
            **_PANEL,
            "side": "starboard",
            "dry_frequency": "394 Hz",
            "gauges": ["strain_stbd", "w_starboard", "p_keel", "p_outboard", *ACCELEROMETERS],
        },
    },
    "angles": {
        "p_keel": {
            "deadrise": f"{_DEADRISE_DEG} deg",
            "buttock": f"{_BUTTOCK_DEG} deg",
            "trim": f"{_TRIM_DEG} deg",
        }
    },
    "pairs": {
        "strain": {"gauges": ["strain_port", "strain_stbd"], "stiffness_ratio": 1.6},
        "deflection": {"gauges": ["w_port", "w_starboard"]},
        "pulse": {"gauges": ["p_keel", "p_outboard"], "spacing": "60 mm"},
    },
    "arrays": {"bay4_stbd": list(ACCELEROMETERS)},
    "hammer_tests": {
        "bay4_stbd": {
            "force": "force",
            "responses": list(ACCELEROMETERS),
            "runs": list(HAMMER_POINTS),
        }
    },
    "load_tests": {
        f"bay4_{side}": {"force": "force", "responses": [f"w_{side}"], "runs": [f"load_{side}"]}
        for side in STIFFNESS_N_M
    },
    "sn_curves": {
        "invented_laminate": {
            "gauges": ["strain_port", "strain_stbd"],
            "strain_range": "900 microstrain",
            "cycles": 1e7,
            "slope": 8,
        }
    },
}


def write_research_boat(folder: Path, seed: int = 0) -> list[Path]:
    """Write its trial, and a stand-in for a solver's prediction of it, inside `folder`."""
    rng = np.random.default_rng(seed)
    trial = {
        "craft": _CRAFT,
        "trial": {"description": "Simulated panels: at sea, under a hammer and under a load."},
        "channels": {**_SEA_CHANNELS, "force": {"quantity": "force", "unit": "N"}},
        "structure": _STRUCTURE,
    }
    prediction = {
        "craft": _CRAFT,
        "trial": {"description": "A simulated stand-in for a CFD series in regular waves."},
        "channels": {"p_keel": _SEA_CHANNELS["p_keel"]},
        "structure": {"simulates": {"s01": {"trial": _TRIAL, "run": "r02"}}},
    }
    runs = [*_sea_runs(rng), *_hammer_runs(rng), *_load_runs(rng)]
    return [
        write_trial(folder / _TRIAL, trial, map(SimulatedRun.in_parquet, runs)),
        write_trial(folder / "sim-research-cfd", prediction, [_solver_run(rng)]),
    ]


def _conditions(speed_kn: float) -> dict[str, str]:
    sea = {"wave_height": "0.8 m", "wave_period": "4.5 s", "heading": "head"}
    return {"speed": f"{speed_kn:g} kn", **sea}


def _noisy(rng: np.random.Generator, values: Floats, share: float = 0.002) -> Floats:
    return as_logged(rng, values, share * np.abs(values).max())


def _sea_runs(rng: np.random.Generator) -> Iterator[SimulatedRun]:
    times_s = np.arange(round(_RUN_S * _RATE_HZ)) / _RATE_HZ
    for run_id, (speed_kn, a_1_10) in _RUNS.items():
        slams = draw_slams(rng, _RUN_S, 1.5 * a_1_10, a_1_10, PUBLISHED["A"].pulse)
        roll = 5 * np.sin(2 * np.pi * times_s / 3.7 + rng.uniform(0, 2 * np.pi))
        record = planing_record(rng, slams, _RUN_S, _RATE_HZ)
        rolled = deadrise_when_rolled(
            _DEADRISE_DEG, np.interp(slams.onset_s, times_s, roll), "starboard"
        )
        gauges = _panel_gauges(rng, slams, rolled, speed_kn, len(times_s))
        gauges |= {name: gauges[name] + record.rigid_body_g for name in ACCELEROMETERS}
        noisy = {name: _noisy(rng, values) for name, values in {"roll": roll, **gauges}.items()}
        signals = {"lcg_z": record.recorded_g, **noisy}
        yield SimulatedRun(run_id, _RATE_HZ, signals, _conditions(speed_kn))


def _panel_gauges(
    rng: np.random.Generator, slams: Slams, deadrise_deg: Floats, speed_kn: float, count: int
) -> dict[str, Floats]:
    def record(shape: Floats, sizes: Floats) -> Floats:
        return repeated(shape, slams.onset_s, sizes, _RATE_HZ, count)

    since_s, velocity = event_times(_RATE_HZ), slams.delta_v_m_s
    speed = speed_kn * METRES_PER_SECOND_PER_KNOT
    theory = slam_pressure(deadrise_deg, _BUTTOCK_DEG, _TRIM_DEG, speed, sinking_m_s=velocity)
    kilopascals = theory.total_pa / 1000 * rng.lognormal(0, 0.1, len(velocity))
    strain = _MICROSTRAIN_PER_M_S * velocity * rng.lognormal(0, 0.05, len(velocity))
    bending = record(pulse(since_s, 0.029, 0.03), strain)
    return {
        **{n: record(ringing(since_s, x), 2 * velocity) for n, x in ACCELEROMETERS.items()},
        "strain_port": DYNAMIC_RATIO * bending,
        "strain_stbd": bending,
        "strain_stbd_outer": -0.6 * bending,
        "p_keel": record(pulse(since_s, 0.002, 0.02), kilopascals),
        "p_outboard": record(pulse(since_s - PULSE_LAG_S, 0.002, 0.02), 0.9 * kilopascals),
        "w_port": DYNAMIC_RATIO * bending / 1000,
        "w_starboard": bending / 1000,
    }


def _hammer_runs(rng: np.random.Generator) -> Iterator[SimulatedRun]:
    times_s = np.arange(round(3.2 * _RATE_HZ)) / _RATE_HZ
    for run_id, struck in HAMMER_POINTS.items():
        force = hammer_force_n(times_s, np.array([0.2, 1.2, 2.2]), rng.uniform(300, 500, 3))
        signals = {"force": force}
        for name, place in ACCELEROMETERS.items():
            signals[name] = dry_acceleration_m_s2(force, _RATE_HZ, struck, place)
            signals[name] /= STANDARD_GRAVITY_M_S2
        yield SimulatedRun(run_id, _RATE_HZ, {n: _noisy(rng, v) for n, v in signals.items()})


def _load_runs(rng: np.random.Generator) -> Iterator[SimulatedRun]:
    rate_hz = 100.0
    force = 1000 * np.sin(np.linspace(0, np.pi, round(10 * rate_hz))) ** 2
    for side, stiffness in STIFFNESS_N_M.items():
        signals = {"force": _noisy(rng, force), f"w_{side}": _noisy(rng, 1000 * force / stiffness)}
        yield SimulatedRun(f"load_{side}", rate_hz, signals)


def _solver_run(rng: np.random.Generator) -> SimulatedRun:
    onset_s = 0.5 + 1.2 * np.arange(6.0)
    shape = pulse(event_times(_RATE_HZ), 0.003, 0.025)
    pressure = repeated(shape, onset_s, rng.normal(50, 1, 6), _RATE_HZ, round(7.5 * _RATE_HZ))
    return SimulatedRun("s01", _RATE_HZ, {"p_keel": pressure}, _conditions(_RUNS["r02"][0]))
