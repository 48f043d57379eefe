"""The recommended prediction, on truths that follow none of the fitted laws."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.validation.slam_coverage import KNOWN, RUN_S, Known, score
from slamline.analysis.extremes.cycles import count_near_extreme
from slamline.analysis.extremes.operating_profile import Condition
from slamline.analysis.extremes.slams import predict_slams
from slamline.analysis.extremes.tail_laws import PARETO, WEIBULL
from slamline.analysis.extremes.tails import TailSample, fit_tails
from slamline.analysis.signal.arrays import Trace


def runs_of(n, size=1.0, seed=0, law=KNOWN["log-normal"], **condition):
    """Runs of 20 minutes."""
    random = np.random.default_rng(seed)
    runs = (law.run(random) for _ in range(n))
    return [
        replace(r, values=size * r.values, condition=Condition(RUN_S, **condition)) for r in runs
    ]


def at(runs, exposure_h, *profile):
    return predict_slams(runs, profile or [Condition(1)]).recommended.at(exposure_h, 0.1)


@pytest.mark.parametrize("name", ["log-normal", "steepens", "gamma, in groups of 4"])
def test_an_hour_gives_useful_intervals_that_cover_the_truth(name):
    samples = (runs_of(3, seed=100 + seed, law=KNOWN[name]) for seed in range(20))
    found = score(samples, KNOWN[name].truth, laws=())
    assert found["recommended_ok"] == 20
    assert found["recommended_covered_pct"] >= 85
    assert found["span"] < 2.6


@pytest.mark.parametrize(("factor", "verdict"), [(1, "ok"), (0.3, "poor_fit"), (3, "poor_fit")])
def test_a_law_that_strays_from_the_recommended_interval_is_not_ok(factor, verdict):
    best = predict_slams(runs_of(3)).recommended
    law = replace(best, curve=replace(best.curve, level=factor * best.curve.level))
    assert law.beside(best.curve).at(100, 0.1)["verdict"] == verdict


def test_a_laws_interval_takes_in_the_recommended_one():
    slams = predict_slams(runs_of(12))
    weibull, best = slams.by_law(WEIBULL)[0].at(1000, 0.1), slams.recommended.at(1000, 0.1)
    assert weibull["most_probable_max_low"] < best["most_probable_max_low"]
    assert weibull["most_probable_max_high"] > best["most_probable_max_high"]


def test_slams_in_groups_widen_the_interval():
    grouped = runs_of(6, law=Known(stats.expon.sf, group=8))
    random = np.random.default_rng(0)
    shuffled = [replace(run, values=random.permutation(run.values)) for run in grouped]
    wide, narrow = (
        row["most_probable_max_high"] - row["most_probable_max_low"]
        for row in (at(grouped, 25), at(shuffled, 25))
    )
    assert wide > 1.2 * narrow


@pytest.mark.parametrize("exposure_h", [5, 1000, 25_000])
def test_the_hours_that_are_advised_are_enough_and_are_needed(exposure_h):
    def verdict(hours):
        run = runs_of(1)[0]
        n = int(hours * 3)
        rest = replace(run, condition=Condition(3600 * hours - n * RUN_S))
        return at([*runs_of(n, seed=1), rest], exposure_h)["verdict"]

    first = at(runs_of(1), exposure_h)
    assert first["verdict"] == "short_of_data"
    assert verdict(1 / 3 + first["more_hours"]) == "ok"
    assert verdict(1 / 3 + 0.7 * first["more_hours"]) == "short_of_data"


def test_each_condition_needs_hours_by_its_share_unless_it_is_too_mild_to_matter():
    mild, rough = runs_of(1, 0.05, hs_m=0.2), runs_of(3, 1, hs_m=1.0)
    rare, common = (
        at([*mild, *rough], 1000, Condition(1 - share, hs_m=0.2), Condition(share, hs_m=1.0))
        for share in (0.2, 0.8)
    )
    assert rare["verdict"] == "ok"
    assert (common["verdict"], common["more_hs_m"]) == ("short_of_data", 1.0)
    assert common["more_hours"] == pytest.approx(0.8 * 9491 / 2500 - 1, rel=0.1)


def test_a_test_that_is_lacking_is_advised_and_is_then_enough():
    runs, profile = runs_of(3, speed_kn=30), (Condition(9, 30), Condition(1, 31))
    row = at(runs, 100, *profile)
    assert (row["more_hours"], row["more_speed_kn"]) == (0.79, 31)
    assert at([*runs, *runs_of(3, 1.1, 1, speed_kn=31)], 100, *profile)["verdict"] == "ok"


def test_merging_runs_gives_no_slack():
    runs = [*runs_of(9, 1, 1, speed_kn=30, hs_m=1.1), *runs_of(1, 2, 2, speed_kn=33, hs_m=1.0)]
    assert predict_slams(runs, [Condition(1, 31, 1.05)]).weighting.beyond_share == 1
    fast = predict_slams(runs, [Condition(1, 31, 1.0)])
    assert sorted((len(c.runs), c.share) for c in fast.conditions) == [(1, 1), (9, 0)]
    assert fast.recommended.at(25, 0.1)["verdict"] == "short_of_data"


def test_a_level_is_raised_to_the_record_and_a_record_beyond_belief_fails_the_fit():
    fit = predict_slams(runs_of(12)).recommended
    short = fit.at(1, 0.1)
    assert (short["most_probable_max"], short["verdict"]) == (fit.observed_max, "ok")
    assert short["most_probable_max_low"] < KNOWN["log-normal"].truth(1) < fit.observed_max
    belied = replace(fit, observed_max=50.0).at(100, 0.1)
    assert (belied["risk_level"], belied["verdict"]) == (50, "poor_fit")


def clipped(run, limit):
    return replace(run, values=np.minimum(run.values, limit), n_clipped=(run.values > limit).sum())


def test_clipping_does_not_lower_the_level_but_shortens_the_reach():
    runs = [clipped(run, 3.0) for run in runs_of(12)]
    row, truth = at(runs, 25), KNOWN["log-normal"].truth(25)
    assert row["most_probable_max_low"] < truth < row["most_probable_max_high"]
    assert row["verdict"] == "short_of_data"
    assert "does not clip" in row["advice"]
    more = runs_of(int(np.ceil(3 * row["more_hours"])), seed=5)
    assert at([*runs, *more], 25)["verdict"] == "ok"


def test_a_run_that_clipped_throughout_asks_for_a_wider_gauge():
    row = at([*runs_of(6, 0.2, hs_m=0.5), clipped(runs_of(1, 9, hs_m=2.0)[0], 3.0)], 25)
    assert (row["most_probable_max"], row["verdict"] != "ok") == (3, True)
    row = at([*runs_of(6, 1, hs_m=0.5), clipped(runs_of(1, 9, hs_m=2.0)[0], 3.0)], 25)
    assert (row["verdict"], row["more_hs_m"]) == ("short_of_data", 2)


def test_the_censored_pareto_fit_is_scipys():
    peaks = stats.genpareto.rvs(0.1, 2, 0.7, size=500, random_state=2)
    cut, is_cut = np.minimum(peaks, 3.5), peaks > 3.5
    shape, _, scale = stats.genpareto.fit(
        stats.CensoredData.right_censored(cut - 2, is_cut), floc=0
    )
    _, (tail,) = fit_tails(PARETO, [TailSample(cut, 2, 1, is_censored=is_cut)])
    assert (tail.shape, tail.scale) == pytest.approx((shape, scale), abs=2e-3)


def test_a_censored_weibull_tail_recovers_the_whole_law():
    peaks = stats.weibull_min.rvs(1.4, scale=0.9, size=30_000, random_state=2)
    peaks = peaks[peaks > 0.5]
    _, (tail,) = fit_tails(WEIBULL, [TailSample(np.minimum(peaks, 2), 0.5, 9, 1, peaks > 2)])
    assert (tail.shape, tail.scale) == pytest.approx((1.4, 0.9), rel=0.04)


def test_clipped_slams_are_counted_once_and_either_way_if_asked():
    values = np.zeros(2000)
    values[[49, 50, 400, 900]] = 5
    values[[200, 600, 1200, 1500, 1800]] = -2
    assert [count_near_extreme([Trace(values, 100)], both) for both in (False, True)] == [3, 5]
