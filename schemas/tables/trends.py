"""The fleet's equations, the runs behind them, and the formulas that stand beside them."""

from slamline.schemas.table import (
    CRAFT_ID,
    ORIGIN,
    RUN_ID,
    TRIAL_ID,
    UNIT,
    Table,
    count,
    flag,
    number,
    numbers,
    text,
)
from slamline.schemas.tables.intervals import with_interval

# The name under which `trend_runs` lists the runs behind `pulse_bounds`.
PULSE = "longest_pulse_s"

_CATEGORY = text("category", "The category of craft.")
_STATISTIC = text("statistic", "A column of `peak_stats` or `velocity_stats`, such as a_1_10.")
_ORIGINS = text("origin", "The origins of the runs, joined by + where mixing was asked for.")
_SIZE = (count("n_runs", "Runs that went in."), count("n_craft", "Craft in the fit."))
_CONFIDENCE = number("confidence", "The intervals' confidence level. Too few craft give none.")
_CONDITIONS = (number("speed_kn", "Mean speed."), number("hs_ft", "Significant wave height."))
_FORM = "A coefficient of ((V + a)(H − b) − c) / d, with V in knots and H in feet."
_RANGES = (
    number("speed_min_kn", "The lowest speed in the data."),
    number("speed_max_kn", "The highest speed in the data."),
    number("hs_min_ft", "The lowest wave height in the data."),
    number("hs_max_ft", "The highest wave height in the data."),
)


TREND_EQUATIONS = Table(
    "trend_equations",
    "One row per category and statistic that could be fitted: the LCG's motion in head seas.",
    "plain",
    (
        _CATEGORY,
        _STATISTIC,
        UNIT,
        *with_interval("a", f"{_FORM} NULL, like b, c and d, where k3 is too near zero."),
        *with_interval(
            "b",
            "See `a`. Intervals for a to d need four craft, and an interval for k3 that excludes "
            "zero.",
        ),
        *with_interval("c", "See `a`."),
        *with_interval("d", "See `a`."),
        *_SIZE,
        _ORIGINS,
        *with_interval("k0", "The constant of the same equation as k0 + k1 V + k2 H + k3 V H."),
        *with_interval("k1", "The coefficient of V, per knot."),
        *with_interval("k2", "The coefficient of H, per foot."),
        *with_interval("k3", "The coefficient of V H, per knot and foot."),
        _CONFIDENCE,
        number("residual_min", "The lowest residual (a run's value minus the equation's)."),
        number("residual_max", "The highest residual."),
        number("residual_min_pct", "The lowest residual as a percentage of its run's value."),
        number("residual_max_pct", "The highest residual as a percentage of its run's value."),
        number("residual_rms", "The residuals' RMS."),
        number("left_out_rms", "RMS error on each craft's runs of a fit made without that craft."),
        number(
            "left_out_rms_pct", "`left_out_rms` with each error as a percentage of its run's value."
        ),
        count("n_outliers", "Runs marked `outlier` in `trend_runs`. They stay in the fit."),
        number("speed_adds", "RMS change in the equation's value that `speed_uncertainty` causes."),
        number(
            "hs_adds", "RMS change in the equation's value that `wave_height_uncertainty` causes."
        ),
        number(
            "speed_flattening_pct",
            "How much `speed_uncertainty` would flatten an uncorrected slope.",
        ),
        number("hs_flattening_pct", "The same for `wave_height_uncertainty`."),
        *_RANGES,
        numbers("outline_speed_kn", "Speeds at the corners of the region that the runs cover."),
        numbers("outline_hs_ft", "Wave heights at the region's corners, which run anticlockwise."),
        number("value_max", "The region also ends where the equation exceeds this value."),
        numbers("covariance", "The covariance matrix of k0 to k3, row by row."),
        number(
            "scatter_fixed",
            "A run's standard deviation is √(scatter_fixed² + (scatter_share × value)²).",
        ),
        number(
            "scatter_share", "The part of a run's scatter that grows with the equation's value."
        ),
        number("t_mean", "Standard errors on each side of the mean's interval."),
        number("t_run", "Standard errors on each side of one run's prediction interval."),
        flag(
            "ill_conditioned",
            "Whether a, b, c and d mean nothing singly: k3 may be zero, or speed and wave height "
            "went together.",
        ),
        number("speed_error_kn", "The standard deviation of logged speed that was corrected for."),
        number("hs_error_ft", "The standard deviation of logged height that was corrected for."),
        number(
            "line_speed_kn",
            "Where speed and height went together, the runs lie along V = line_speed_kn + "
            "line_kn_per_ft × H. Otherwise NULL.",
        ),
        number("line_kn_per_ft", "See `line_speed_kn`."),
        number("line_reach_kn", "A prediction further than this from that line is confounded."),
        number("next_speed_kn", "The speed at which more runs would narrow the equation most."),
        number("next_hs_ft", "The wave height for those runs."),
        number("period_min_s", "The shortest wave period in the data."),
        number("period_max_s", "The longest wave period in the data."),
        number("period_s", "With `trends --wave-period`, the period that the row is for."),
        number("period_exponent", "With that option, the power of the period in the equation."),
    ),
)

TREND_RUNS = Table(
    "trend_runs",
    "One row per run and statistic: whether it went into its category's fit, or why not.",
    "plain",
    (
        _CATEGORY,
        text("statistic", f"As in `trend_equations`, or {PULSE} for `pulse_bounds`."),
        CRAFT_ID,
        TRIAL_ID,
        RUN_ID,
        text("channels", "The gauges that gave the value, which is their mean."),
        *_CONDITIONS,
        flag("used", "Whether the run is in the fit."),
        text("reason", "A code for why the run was left out."),
        number("value", "The run's statistic."),
        number("fitted", "The equation's value."),
        number("residual", "The run's value minus the equation's."),
        number("residual_pct", "The residual as a percentage of the run's value."),
        number("left_out_error", "The run's value minus that of a fit made without its craft."),
        flag("outlier", "Whether the residual is larger than the other runs' scatter explains."),
        UNIT,
        ORIGIN,
    ),
)

PULSE_BOUNDS = Table(
    "pulse_bounds",
    "One row per category: the line that bounds an impact's half-sine duration, given its peak.",
    "plain",
    (
        _CATEGORY,
        *with_interval("intercept", "The bound on duration at a peak of zero.", "_s"),
        *with_interval("slope", "The bound's change for each g of peak.", "_s_per_g"),
        _CONFIDENCE,
        number("quantile", "The share of impacts that lie under the bound."),
        number(
            "left_out_above_pct",
            "The percentage of impacts above a line fitted without their craft.",
        ),
        number("residual_min_s", "The lowest residual (an impact's duration minus the bound)."),
        number("residual_max_s", "The highest residual."),
        number("peak_min_g", "The smallest peak in the data."),
        number("peak_max_g", "The largest peak in the data."),
        count("n_impacts", "Impacts that went in; a large fleet's are sampled."),
        *_SIZE,
        _ORIGINS,
    ),
)

PUBLISHED_EQUATIONS = Table(
    "published_equations",
    "One row per equation of Riley et al. (2014), in g.",
    "plain",
    (
        _CATEGORY,
        _STATISTIC,
        number("a", _FORM),
        *(number(name, "See `a`.") for name in "bcd"),
        number("residual_min_pct", "The lower end of the error that the paper reports."),
        number("residual_max_pct", "The upper end of the error that the paper reports."),
        *_RANGES,
        number("a_1_100_min", "The data cover only where the A1/100 equation is above this."),
        number("a_1_100_max", "The data cover only where the A1/100 equation is below this."),
    ),
)

DESIGN_VALUES = Table(
    "design_values",
    "One row per head-sea run of a craft with known dimensions: design formulas and results.",
    "plain",
    (
        CRAFT_ID,
        TRIAL_ID,
        RUN_ID,
        *_CONDITIONS,
        number("a_mean", "The run's mean peak."),
        number("savitsky_brown_g", "Savitsky and Brown's mean impact; NULL without the trim."),
        number("savitsky_brown_bow_g", "Savitsky and Brown's mean impact at the bow."),
        text("savitsky_brown_outside", "Inputs outside the range of their model tests, if any."),
        number("a_1_100", "The run's A1/100."),
        number("dnv_g", "DNV's (2012) design acceleration; NULL where V/√L is under 3 kn/√m."),
        ORIGIN,
        number("iso_12215_g", "ISO 12215-5:2008's design acceleration, were this the top speed."),
        number("iso_12215_other_g", "The value that it allows in place of one above 3 g."),
    ),
)
