"""What the stored trends make of fleets as they are logged: slopes, intervals, warnings and advice.

Run as `python -m benchmarks.validation.trend_logging`. "Before" is plain least squares, as in
`fit_trend`.
"""

import argparse
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from benchmarks.validation.trend_fleets import (
    EXACT,
    ROUGH,
    Fleet,
    as_runs,
    easing_off,
    joined,
    like_seas,
    one_day,
    three_days,
    two_days,
)
from slamline.analysis.trends.least_squares import fit_runs
from slamline.analysis.trends.logged_fit import fit_logged
from slamline.analysis.trends.plausibility import Size, condition_faults
from slamline.analysis.trends.programme import confounding, next_test, runnable
from slamline.analysis.trends.trend import Bilinear, terms
from slamline.analysis.trends.unit_slips import find_unit_slips
from slamline.common.errors import NotApplicableError
from slamline.schemas.settings.trends import TrendSettings

SETTINGS = TrendSettings()
# The column that is slipped, and its factor.
SLIPS = {
    "feet written as metres": ("hs_ft", 1 / 0.3048),
    "metres written as feet": ("hs_ft", 0.3048),
    "knots written as m/s": ("speed_kn", 3600 / 1852),
    "m/s written as knots": ("speed_kn", 1852 / 3600),
}


def stored_fit(log, period_s=None):
    errors = SETTINGS.speed_uncertainty, SETTINGS.wave_height_uncertainty
    return fit_logged(as_runs(log, period_s), log["day"], log["period_s"], 0.9, *errors).fit


def _judged(fleet, log, fit, new, period_s):
    """The columns of `print_accuracy`, as shares."""
    at, logged = (new["true_kn"], new["true_ft"]), (new["speed_kn"], new["hs_ft"])
    trend, ran = fit.trend, (log["true_kn"], log["true_ft"])
    best = Bilinear(*np.linalg.lstsq(terms(*ran), fleet.mean(*ran, period_s))[0])
    truth, (speed, height) = fleet.mean(*at, period_s), np.mean(ran, axis=1)
    error = np.abs(trend.equation.at(*at) - truth)
    return (
        trend.equation.per_knot(height) / best.per_knot(height) - 1,
        trend.equation.per_foot(speed) / best.per_foot(speed) - 1,
        np.sqrt(np.mean(error**2)) / truth.mean(),
        np.mean(error <= trend.mean_margin(*at)),
        np.mean(trend.mean_margin(*at)) / truth.mean(),
        np.mean(np.abs(trend.equation.at(*logged) - new["values"]) <= trend.run_margin(*logged)),
        np.mean(new["values"] > trend.equation.at(*logged) + trend.run_margin(*logged)),
        len(fit.outliers) > 0,
    )


def accuracy(fleet, n_fleets, asked=None, period_s=None):
    """Per cent, as in `_judged`, before and after. `asked` is the programme that is predicted."""
    random, rows = np.random.default_rng(0), []
    for _ in range(n_fleets):
        log = fleet.trials(random)
        conditions = (asked or fleet.programme)(fleet.category, random)
        new = fleet.trial(random, conditions=conditions, periods=period_s)
        with suppress(NotApplicableError):
            fits = fit_runs(as_runs(log), 0.9), stored_fit(log, period_s)
            if all(fit.trend.uncertainty for fit in fits):
                rows.append([_judged(fleet, log, fit, new, period_s) for fit in fits])
    return 100 * np.c_[np.median(rows, axis=0)[:, :2], np.mean(rows, axis=0)[:, 2:]].T


def slips_named(log):
    """By trial. As in the product, a run that no craft can have stays out of the comparison."""
    columns = [log[name] for name in ("speed_kn", "hs_ft", "period_s", "values")]
    faults = (
        any(condition_faults(Size(None, 11.5), kn, 0.3048 * ft, s if s > 0 else None))
        for kn, ft, s, _ in zip(*columns, strict=True)
    )
    is_sound = ~np.fromiter(faults, bool)
    named = dict.fromkeys(log["craft"][~is_sound], "impossible")
    kept = is_sound & (np.nanmin(columns, axis=0) > 0)
    trials, trial = np.unique(log["craft"][kept], return_inverse=True)
    slips = find_unit_slips(*(column[kept] for column in columns), trial)
    return named | {trials[slip.trial]: slip.name for slip in slips}


def slip_rates(fleet, n_fleets):
    """Per cent of sound trials that are accused, and of trials with each slip that are found."""
    random, rows = np.random.default_rng(1), []
    for _ in range(n_fleets):
        log = fleet.trials(random)
        row = [len(slips_named(log)) / fleet.n_craft]
        for name, (column, factor) in SLIPS.items():
            slipped = log | {column: log[column] * np.where(log["craft"] == 0, factor, 1)}
            row.append(slips_named(slipped).get(0) in (name, "impossible"))
        rows.append(row)
    return 100 * np.mean(rows, axis=0)


def own_conditions(category, random):
    """Each craft keeps to its own speeds and sea, as unlike as those of a slip."""
    speed, height = np.exp(random.uniform(np.log([14, 1.6]), np.log([40, 5])))
    return speed * np.array([0.85, 1, 1.15]), np.full(3, height), np.zeros(3, int)


def confounded_rate(fleet, n_fleets):
    random = np.random.default_rng(2)
    logs = (fleet.trials(random) for _ in range(n_fleets))
    return 100 * np.mean([bool(confounding(log["speed_kn"], log["hs_ft"])) for log in logs])


def advice_gain(fleet, n_fleets):
    """Per cent by which the mean's interval narrows, and then its error, with one more run a craft.

    The runs are at the advised point, in the middle of the programme, or anywhere runnable.
    """
    random, rows = np.random.default_rng(3), []
    for _ in range(n_fleets):
        hulls = [fleet.draw_hull(random) for _ in range(fleet.n_craft)]
        trials = [fleet.trial(random, hull) for hull in hulls]
        ran = [joined(trials)[name] for name in ("speed_kn", "hs_ft")]
        grid = runnable(*ran)
        anywhere = np.transpose(grid)[random.integers(len(grid[0]))]
        logs = [joined(trials)]
        for speed, height in (next_test(*ran, len(hulls)), np.mean(ran, axis=1), anywhere):
            point = np.array([speed]), np.array([height]), np.zeros(1, int)
            more = [fleet.trial(random, hull, point) for hull in hulls]
            logs.append(joined(trials + more, 2 * list(range(len(hulls)))))
        truth = fleet.mean(*grid)
        with suppress(NotApplicableError):
            trends = [stored_fit(log).trend for log in logs]
            rows.append(
                [
                    [np.mean(trend.mean_margin(*grid) ** 2) for trend in trends],
                    [np.mean((trend.equation.at(*grid) - truth) ** 2) for trend in trends],
                ]
            )
    sizes = np.sqrt(np.mean(rows, axis=0))
    return 100 * (1 - sizes[:, 1:] / sizes[:, :1]).ravel()


def _table(*names):
    print(f"\n| {' | '.join(names)} |\n{'|---' * len(names)}|")


def _row(fleet, *cells):
    labels = fleet.truth, fleet.programme.__name__.replace("_", " "), fleet.n_craft
    print(f"| {' | '.join(map(str, (*labels, *cells)))} |", flush=True)


def print_accuracy(category, n_fleets):
    _table(
        "Truth",
        "Programme",
        "Craft",
        "Log",
        "Speed slope",
        "Height slope",
        "Error",
        "Mean covered",
        "Half-width",
        "New run covered",
        "Above high",
        "Outlier warning",
    )
    usual = Fleet("physical", three_days, 8, category=category)
    cases = (
        ("", replace(usual, truth="published"), {}),
        ("", replace(usual, truth="published", programme=like_seas), {}),
        ("", replace(usual, programme=two_days, n_craft=4), {}),
        ("", usual, {}),
        ("", replace(usual, n_craft=20), {}),
        (", no periods", replace(usual, logs_period=False), {}),
        (", hulls differ by 2", replace(usual, hull_ratio=2), {}),
        ("", replace(usual, programme=like_seas), {}),
        ("", replace(usual, programme=one_day), {}),
        (", off the line", replace(usual, programme=easing_off), {"asked": three_days}),
        (", at 5.5 s", usual, {"period_s": 5.5}),
    )
    for (remark, fleet, asked), errors in product(cases, (EXACT, ROUGH)):
        pairs = accuracy(replace(fleet, errors=errors), n_fleets, **asked)
        log = ("exact" if errors == EXACT else "rough") + remark
        _row(fleet, log, *(f"{before:z.0f} → {after:z.0f}" for before, after in pairs))


def print_warnings(category, n_fleets):
    usual = Fleet("physical", two_days, 4, ROUGH, category=category)
    _table(
        "Truth",
        "Programme",
        "Craft",
        "Hulls differ by",
        "Periods logged",
        "False alarms",
        *map(str.capitalize, SLIPS),
    )
    fleets = (
        replace(usual, truth="published", programme=three_days, n_craft=5),
        usual,
        replace(usual, hull_ratio=2),
        replace(usual, programme=three_days, n_craft=8, hull_ratio=2),
        replace(usual, programme=one_day, n_craft=8, hull_ratio=2),
        replace(usual, programme=own_conditions, n_craft=4, hull_ratio=2),
    )
    for fleet, with_periods in product(fleets, (True, False)):
        false, *found = slip_rates(replace(fleet, logs_period=with_periods), n_fleets)
        said = "yes" if with_periods else "no"
        _row(fleet, fleet.hull_ratio, said, f"{false:.2f}", *(f"{rate:.0f}" for rate in found))
    _table("Truth", "Programme", "Craft", "A, exact", "A, rough", "B, exact", "B, rough")
    for programme, n_craft in product((two_days, three_days, easing_off), (1, 4)):
        fleet = replace(usual, truth="published", programme=programme, n_craft=n_craft)
        logs = (replace(fleet, category=c, errors=e) for c, e in product("AB", (EXACT, ROUGH)))
        _row(fleet, *(f"{confounded_rate(each, n_fleets):.1f}" for each in logs))


def print_advice(category, n_fleets):
    places = ("advised", "middle", "anywhere")
    _table(
        "Truth", "Programme", "Craft", *(f"{a}, {b}" for a in ("Interval", "Error") for b in places)
    )
    for truth, programme in product(("published", "physical"), (two_days, three_days, easing_off)):
        fleet = Fleet(truth, programme, 4, ROUGH, category=category)
        _row(fleet, *(f"{gain:z.0f}" for gain in advice_gain(fleet, n_fleets)))


def main():
    studies = {"accuracy": print_accuracy, "warnings": print_warnings, "advice": print_advice}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=400, help="for each row")
    parser.add_argument("--category", choices="AB", default="B")
    parser.add_argument("--only", choices=studies)
    options = parser.parse_args()
    for name in [options.only] if options.only else studies:
        studies[name](options.category, options.fleets)


if __name__ == "__main__":
    main()
