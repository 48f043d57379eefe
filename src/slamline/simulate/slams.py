"""The slams of one simulated run: the truth from which its record is built."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from slamline.analysis.motion.drop_test import half_sine_delta_v_m_s
from slamline.analysis.signal.arrays import Floats
from slamline.analysis.trends.published import SHORTEST_PULSE_S, PulseLine
from slamline.common.constants import STANDARD_GRAVITY_M_S2

# The hardest-hit gauge against the LCG. Every wave encounter leaves time for its longer fall.
BOW_SEVERITY = 2.0

# Riley et al. (2014) count 344 peaks in 528 s.
_ENCOUNTER_S = 1.55
# As a share of A1/10. It lies above the record's RMS, so that every slam is counted.
_SMALLEST_PEAK = 0.32
# Between these peaks Alpha and Bravo slams take over from Charlies (Riley et al. 2014).
_FREE_FALL_FROM_G = (1.5, 2.5)
_STEEPEST_CHARLIE_FALL_G = 0.6
_SHORTEST_LAUNCH_S = 0.2
_CALM_AT_END_S = 0.5


@dataclass(frozen=True, eq=False)
class Slams:
    """Half-sine pulses in time order. Before each, the gauge falls at `fall_g` (1 is free fall)."""

    onset_s: Floats
    peak_g: Floats
    duration_s: Floats
    fall_g: Floats
    slam_type: NDArray[np.str_]

    @property
    def delta_v_m_s(self) -> Floats:
        return half_sine_delta_v_m_s(self.peak_g, self.duration_s)

    @property
    def peak_time_s(self) -> Floats:
        return self.onset_s + self.duration_s / 2

    @property
    def end_s(self) -> Floats:
        return self.onset_s + self.duration_s

    @property
    def descent_s(self) -> Floats:
        """From the top of the flight to the onset."""
        return self.delta_v_m_s / (self.fall_g * STANDARD_GRAVITY_M_S2)

    def at_gauge(self, severity: float) -> Self:
        """The same slams where peaks are this many times those at the LCG, and so also shorter."""
        steeper = np.minimum(self.fall_g * severity**0.25, _STEEPEST_CHARLIE_FALL_G)
        return replace(
            self,
            peak_g=self.peak_g * severity,
            duration_s=self.duration_s / severity**0.75,
            fall_g=np.where(self.slam_type == "charlie", steeper, self.fall_g),
        )


def draw_slams(
    rng: np.random.Generator, duration_s: float, a_1_100: float, a_1_10: float, longest: PulseLine
) -> Slams:
    """Slams at the LCG, in random order, whose peaks have these averages."""
    count = round(duration_s / _ENCOUNTER_S)
    peak_g = rng.permutation(_ranked_peaks(count, a_1_100, a_1_10))
    longest_s = longest.intercept_s + longest.slope_s_per_g * peak_g
    pulse_s = np.maximum(longest_s * rng.uniform(0.6, 1, count), SHORTEST_PULSE_S)
    falls_freely = peak_g > rng.uniform(*_FREE_FALL_FROM_G, count)
    stern_first = rng.random(count) < 0.5
    held_up_g = half_sine_delta_v_m_s(peak_g, pulse_s) / (0.35 * STANDARD_GRAVITY_M_S2)
    untimed = Slams(
        onset_s=np.zeros(count),
        peak_g=peak_g,
        duration_s=pulse_s,
        fall_g=np.where(falls_freely, 1.0, np.minimum(held_up_g, _STEEPEST_CHARLIE_FALL_G)),
        slam_type=np.where(falls_freely, np.where(stern_first, "alpha", "bravo"), "charlie"),
    )
    return replace(untimed, onset_s=_onsets(rng, untimed, duration_s))


def _ranked_peaks(count: int, a_1_100: float, a_1_10: float) -> Floats:
    """Even quantiles of a Weibull distribution, whose shape and size give the two averages."""
    exponential = -np.log((np.arange(count) + 0.5) / count)
    smallest = _SMALLEST_PEAK * a_1_10

    def peaks(power: float) -> Floats:
        excess = exponential**power
        return np.asarray(
            smallest + excess * (a_1_10 - smallest) / excess[: max(count // 10, 1)].mean()
        )

    if count < 100:
        return peaks(1.0)
    return peaks(brentq(lambda power: peaks(power)[: count // 100].mean() - a_1_100, 0.1, 5))


def _onsets(rng: np.random.Generator, slams: Slams, duration_s: float) -> Floats:
    """Each encounter gets the time that its flight needs, and a random share of what is left."""
    flight_s = np.maximum(_flight_s(slams), _flight_s(slams.at_gauge(BOW_SEVERITY)))
    needed_s = _SHORTEST_LAUNCH_S + flight_s + slams.duration_s
    spare_s = duration_s - _CALM_AT_END_S - needed_s.sum()
    if spare_s < 0:
        raise ValueError(f"slams this severe do not fit into {duration_s:g} s")
    shares = rng.dirichlet(np.full(len(needed_s), 3.0))
    return np.asarray(np.cumsum(needed_s + spare_s * shares) - slams.duration_s)


def _flight_s(slams: Slams) -> Floats:
    """Up and down again, after a launch that took no time."""
    return slams.descent_s + np.sqrt(slams.descent_s * (slams.descent_s + slams.duration_s))
