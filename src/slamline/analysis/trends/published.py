"""The equations of Riley et al. (2014), 8 to 13, and what appendix A says of their data.

They give vertical acceleration at the LCG of a planing craft in head seas, in g.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from slamline.analysis.signal.arrays import Amount
from slamline.analysis.trends.trend import Bilinear

Range = tuple[float, float]

WAVE_PERIOD_S: Range = (3.4, 6.4)
SHORTEST_PULSE_S = 0.1
# The pulse lines are drawn over impacts of more than this.
_PULSE_MIN_PEAK_G = 2.0


@dataclass(frozen=True)
class PulseLine:
    """The longest half-sine pulse for a peak: an upper bound, not a mean."""

    intercept_s: float
    slope_s_per_g: float

    def at(self, peak_g: float) -> float:
        return self.intercept_s + self.slope_s_per_g * peak_g


@dataclass(frozen=True)
class PublishedCategory:
    """The data do not fill the box of speeds and heights: they end where `a_1_100_g` does.

    `error_pct` is how far each equation lies from its data, as a share of the data.
    """

    equations: Mapping[str, Bilinear]
    error_pct: Mapping[str, Range]
    pulse: PulseLine
    speed_kn: Range
    hs_ft: Range
    a_1_100_g: Range

    @property
    def pulse_peaks_g(self) -> Range:
        """The peaks for which the pulse line holds: it ends at the shortest pulse that was seen."""
        last_g = (SHORTEST_PULSE_S - self.pulse.intercept_s) / self.pulse.slope_s_per_g
        return _PULSE_MIN_PEAK_G, last_g

    def covers(self, speed_kn: Amount, hs_ft: Amount) -> NDArray[np.bool_]:
        values = np.round([speed_kn, hs_ft, self.equations["a_1_100"].at(speed_kn, hs_ft)], 9).T
        lows, highs = np.transpose([self.speed_kn, self.hs_ft, self.a_1_100_g])
        return np.asarray(((lows <= values) & (values <= highs)).all(axis=-1))


PUBLISHED = {
    "A": PublishedCategory(
        equations={
            "a_1_100": Bilinear.from_factored(12.63, 0.73, 11.14, 21.72),
            "a_1_10": Bilinear.from_factored(0.77, 0.70, 5.52, 25.6),
        },
        error_pct={"a_1_100": (-7.05, 6.32), "a_1_10": (-6.33, 3.32)},
        pulse=PulseLine(0.287, -0.0277),
        speed_kn=(21.0, 45.0),
        hs_ft=(2.0, 4.0),
        a_1_100_g=(2.0, 6.1),
    ),
    "B": PublishedCategory(
        equations={
            "a_1_100": Bilinear.from_factored(21.0, 1.03, 0.20, 56.83),
            "a_1_10": Bilinear.from_factored(7.46, 1.08, 0.0, 62.5),
        },
        error_pct={"a_1_100": (-10.5, 10.7), "a_1_10": (-10.5, 10.7)},
        pulse=PulseLine(0.433, -0.055),
        speed_kn=(10.0, 39.6),
        hs_ft=(2.4, 5.7),
        a_1_100_g=(0.79, 3.23),
    ),
}
