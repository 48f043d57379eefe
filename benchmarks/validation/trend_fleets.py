"""Simulated fleets for the trend studies: their hulls, their programmes and their logs."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import norm

from benchmarks.validation.trend_hulls import physical_hulls
from slamline.analysis.trends.least_squares import Runs
from slamline.analysis.trends.published import PUBLISHED, WAVE_PERIOD_S

# Standard deviations of a logged speed and height, as the paper's 3 kn and 0.5 ft imply.
ROUGH = (1.8, 0.3)
EXACT = (0.0, 0.0)
TWO_DAYS = {
    "A": ((2.45, (26, 34, 43)), (3.6, (22, 27, 32))),
    "B": ((2.9, (18, 28, 37)), (4.7, (12, 18, 24))),
}
_PERIOD_SCATTER = 0.1
_PERIOD_SCORES = norm.ppf(np.arange(0.1, 1, 0.2))


def two_days(category, random):
    """Three speeds on each of two days, with the top speed lower on the rough one."""
    heights, speeds = zip(*TWO_DAYS[category], strict=True)
    day = np.repeat([0, 1], 3)
    return (
        np.ravel(speeds) + random.uniform(-2, 2, 6),
        (heights + random.uniform(-0.3, 0.3, 2))[day],
        day,
    )


def three_days(category, random, share=1.0):
    """Three speeds in each of three seas, anywhere in the published ranges."""
    paper, day = PUBLISHED[category], np.repeat([0, 1, 2], 3)
    heights = np.mean(paper.hs_ft) + share * np.ptp(paper.hs_ft) * random.uniform(-0.5, 0.5, 3)
    thirds = (np.tile([0, 1, 2], 3) + random.random(9)) / 3
    return paper.speed_kn[0] + np.ptp(paper.speed_kn) * thirds, heights[day], day


def like_seas(category, random):
    """The true heights vary little more than their error."""
    return three_days(category, random, 1.2 / np.ptp(PUBLISHED[category].hs_ft))


def one_day(category, random):
    return tuple(each[:3] for each in three_days(category, random))


def easing_off(category, random):
    """Speed falls as the sea rises, with a correlation of about -0.9."""
    paper, rise = PUBLISHED[category], random.random(6)
    speed = paper.speed_kn[1] - np.ptp(paper.speed_kn) * (
        0.1 + 0.7 * rise + random.normal(0, 0.1, 6)
    )
    return speed, paper.hs_ft[0] + np.ptp(paper.hs_ft) * rise, np.arange(6)


def period_s(hs_ft, score):
    """Higher seas are longer, and one day's differs from another's."""
    return np.clip((2.9 + 0.55 * hs_ft) * np.exp(_PERIOD_SCATTER * score), *WAVE_PERIOD_S)


@dataclass(frozen=True)
class PublishedHull:
    """Follows the published A1/10, whatever the period."""

    category: str
    scatter: float = 0.1

    def mean(self, speed_kn, hs_ft, _period_s):
        return PUBLISHED[self.category].equations["a_1_10"].at(speed_kn, hs_ft)

    def runs(self, speed_kn, hs_ft, period_s, random):
        return self.mean(speed_kn, hs_ft, period_s) * random.normal(1, self.scatter, len(speed_kn))


@dataclass(frozen=True)
class Fleet:
    """Each craft is one of the truth's hulls, times a level that varies by `hull_ratio`."""

    truth: str
    programme: object
    n_craft: int
    errors: tuple[float, float] = EXACT
    hull_ratio: float = 1.25
    category: str = "A"
    logs_period: bool = True

    @property
    def hulls(self):
        physical = self.truth == "physical"
        return physical_hulls(self.category) if physical else [PublishedHull(self.category)]

    def mean(self, speed_kn, hs_ft, periods=None):
        """Over all such craft and, unless the periods are given, over all such seas."""
        if periods is None:
            periods = period_s(hs_ft, _PERIOD_SCORES[:, None])
        at = [each.ravel() for each in np.broadcast_arrays(speed_kn, hs_ft, periods)]
        means = np.array([hull.mean(*at) for hull in self.hulls])
        return means.reshape(-1, len(speed_kn)).mean(axis=0)

    def draw_hull(self, random):
        reach = (self.hull_ratio - 1) / (self.hull_ratio + 1)
        return self.hulls[random.integers(len(self.hulls))], 1 + random.uniform(-reach, reach)

    def trial(self, random, hull=None, conditions=None, periods=None):
        """One craft's runs, as a mapping of columns."""
        shape, level = hull or self.draw_hull(random)
        speed, height, day = conditions or self.programme(self.category, random)
        period = period_s(height, random.normal(size=day.max() + 1)[day])
        period = period if periods is None else np.full(len(day), periods)
        return {
            "true_kn": speed,
            "true_ft": height,
            "speed_kn": speed + random.normal(0, self.errors[0], len(day)),
            "hs_ft": height + random.normal(0, self.errors[1], day.max() + 1)[day],
            "period_s": period if self.logs_period else np.full(len(day), np.nan),
            "values": level * shape.runs(speed, height, period, random),
            "day": day,
        }

    def trials(self, random):
        return joined([self.trial(random) for _ in range(self.n_craft)])


def joined(trials, craft=None):
    """The trials' columns end to end, with the craft and the days numbered throughout."""
    log = {name: np.concatenate([trial[name] for trial in trials]) for name in trials[0]}
    sizes = [len(trial["day"]) for trial in trials]
    trial = np.repeat(np.arange(len(trials)), sizes)
    day = np.unique(100 * trial + log["day"], return_inverse=True)[1]
    return log | {"craft": trial if craft is None else np.repeat(craft, sizes), "day": day}


def as_runs(log, period_s=None):
    log_period = None if period_s is None else np.log(log["period_s"] / period_s)
    return Runs(log["speed_kn"], log["hs_ft"], log["values"], log["craft"], log_period)
