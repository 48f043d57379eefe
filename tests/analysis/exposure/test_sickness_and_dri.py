"""Motion sickness and the Dynamic Response Index, against equations solved in the time domain."""

import numpy as np
import pytest
from scipy import integrate, signal

from slamline.analysis.exposure.dynamic_response import dynamic_response_index
from slamline.analysis.exposure.motion_sickness import sickness_dose
from slamline.analysis.signal.arrays import Series

G = 9.80665


@pytest.mark.parametrize("rate_hz", [4, 50, 512])
def test_the_dose_is_that_of_the_filter_run_in_time_whatever_vibrates_above_it(rate_hz):
    rng, time_s = np.random.default_rng(1), np.arange(600 * rate_hz) / rate_hz
    waves = zip(rng.uniform(0.08, 0.6, 40), rng.uniform(0, 7, 40), strict=True)
    heave = sum(0.02 * np.sin(2 * np.pi * hz * time_s + phase) for hz, phase in waves)

    def pair(hz, q):
        return [1, 2 * np.pi * hz / q, (2 * np.pi * hz) ** 2]

    below = [1]
    for hz, q in ((0.08, 0.5**0.5), (0.63, 0.5**0.5), (0.25, 0.86), (0.1, 0.8)):
        below = np.polymul(below, pair(hz, q))
    above = np.polymul([(4 * np.pi**2 * 0.63 * 0.25) ** 2, 0, 0], pair(0.0625, 0.8))
    step = max(rate_hz // 16, 1)
    _, weighted, _ = signal.lsim((above, below), G * heave[::step], time_s[::step])
    truth = np.sqrt(np.mean(weighted**2) * 600)

    # Thinning the record carelessly would fold this engine into the band.
    engine = np.sin(2 * np.pi * 20.2 * time_s) * (rate_hz > 40)
    assert sickness_dose([Series(1 + heave + engine, rate_hz)]) == pytest.approx(truth, rel=0.02)


@pytest.mark.parametrize("duration_s", [0.03, 0.1, 0.3])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_index_is_the_compression_of_the_spring(duration_s, sign):
    def pulse(time_s):
        return sign * 5 * np.sin(np.pi * np.clip(time_s / duration_s, 0, 1))

    def motion(time_s, state):
        return state[1], G * pulse(time_s) - 2 * 0.224 * 52.9 * state[1] - 52.9**2 * state[0]

    solved = integrate.solve_ivp(motion, (0, 0.6), (0, 0), max_step=1e-3, rtol=1e-8, atol=1e-10)
    record = Series(1 + pulse(np.arange(400_000) / 1000 - 200), 1000, start_s=50)
    index, time_s = dynamic_response_index([Series(np.ones(3000), 1000), record])
    assert index == pytest.approx(solved.y[0].max() * 52.9**2 / G, rel=3e-3, abs=3e-3)
    assert time_s == pytest.approx(250 + solved.t[solved.y[0].argmax()], abs=2e-3)
