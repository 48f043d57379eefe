"""Predictions for a service life."""

from slamline.schemas.table import UNIT, Table, count, flag, number, text
from slamline.schemas.tables.intervals import with_interval

_MODEL = text("model", "recommended, log_normal, lewis_bennet, weibull or generalised_pareto.")
_EXPOSURE = (
    number("exposure_years", "Years of service."),
    number("exposure_h", "Time under way in those years."),
)
_JUDGEMENT = (
    text("verdict", "ok, short_of_data, beyond_tested (the level may be too low) or poor_fit."),
    text("notes", "The reasons for the verdict, and what was left out."),
    text("assumptions", "What was assumed in place of an operating profile."),
)

LONG_TERM = Table(
    "long_term",
    "One row per craft, channel, model and exposure. Use the model `recommended`. If a model is "
    "missing, see `results`.",
    "craft",
    (
        _MODEL,
        text("measure", "peak_to_peak of the wave band, or peak of the rigid-body part."),
        *_EXPOSURE,
        UNIT,
        *with_interval(
            "most_probable_max",
            "The level exceeded once, on average, in the exposure; at least `observed_max`.",
        ),
        number("risk", "The chance of exceeding `risk_level` in the exposure."),
        *with_interval("risk_level", "The level that is exceeded with probability `risk`."),
        number("confidence", "The confidence level of the intervals."),
        *_JUDGEMENT,
        count("n_fitted", "How many recorded intervals, or peaks in the tails, were fitted."),
        number("recorded_h", "The recorded time behind the fit."),
        number("observed_max", "The largest value in any run, fitted or not, other than a fault."),
        number("outside_share", "The share of the profile that matches no tested condition."),
        number(
            "beyond_share", "The share of the profile more severe than any test on its heading."
        ),
        number("cycles_per_hour", "Wave cycles an hour."),
        number("root_e_median", "Log-normal: the median of √E."),
        number("root_e_log_sd", "Log-normal: the standard deviation of ln √E."),
        number("root_e_calm", "Lewis–Bennet: the mean √E at no wave height."),
        number("root_e_per_m", "Lewis–Bennet: the rise of √E per metre of wave height."),
        text("basis", "What `recommended` comes from: varying_tail, log_normal or lewis_bennet."),
        number("more_hours", "Hours still to record, in all conditions; NULL for a poor fit."),
        number("more_speed_kn", "The speed of an untested condition, or else the one most short."),
        number("more_hs_m", "The significant wave height of that condition."),
        text("more_heading", "The heading of that condition."),
        text("advice", "The hours to record in each condition, in words."),
        text("fit_verdict", "The verdict before the exposure and risk are considered."),
        text("fit_notes", "The reasons for `fit_verdict`."),
    ),
)

EVIDENCE = Table(
    "long_term_evidence",
    "One row per craft, channel, model and group of conditions: the hours behind a verdict.",
    "craft",
    (
        _MODEL,
        number("speed_kn", "The speed of the group's hardest run, or of a test that is lacking."),
        number("hs_m", "The significant wave height of that run or test."),
        text("heading", "The heading of that run or test."),
        count("n_conditions", "Tested conditions in the group."),
        number(
            "share", "The share of the service that the group stands for, or would once tested."
        ),
        number("counted_h", "Recorded time: less if the highest slams clipped, and 0 if untested."),
        flag("is_clipped", "Whether the group has censored peaks."),
        number("least_h", "The time that any verdict of ok needs."),
        number("reach", "`share` times the return period may be this many times `counted_h`."),
        number("negligible_to_h", "Up to this return period the group is too mild to matter."),
    ),
)

EXCEEDANCE_CURVES = Table(
    "exceedance_curves",
    "One row per craft, channel, model and return period: the curves behind `long_term`.",
    "craft",
    (
        _MODEL,
        number("return_period_h", "Time under way in which the level is exceeded once on average."),
        UNIT,
        *with_interval("level", "The level that is exceeded once in the return period."),
    ),
)

SLAM_TAILS = Table(
    "slam_tails",
    "One row per craft, channel, model and tested condition: the tail of its peaks.",
    "craft",
    (
        _MODEL,
        number("speed_kn", "The condition's mean speed."),
        number("hs_m", "The condition's mean significant wave height."),
        text("heading", "The condition's heading."),
        count("n_runs", "Runs in the condition."),
        number("duration_s", "Recorded time in the condition."),
        number("impacts_per_hour", "Peaks per hour in the condition, in the tail or not."),
        number("share", "The share of the service life that the condition stands for."),
        UNIT,
        number("threshold", "Where the tail starts."),
        count("n_fitted", "Peaks above the threshold."),
        number("shape", "The shape parameter of the fitted distribution."),
        number("shape_se", "The standard error of `shape`."),
        number("scale", "The scale parameter: Weibull's from zero, Pareto's from the threshold."),
        count(
            "n_censored", "Those of `n_fitted` that count as lower bounds, as the gauge clipped."
        ),
    ),
)

CARGO_MOUNTS = Table(
    "cargo_mounts",
    "One row per craft, channel, mount and band: what the mount does to the largest cycle seen.",
    "craft",
    (
        text("mount", "The mount's name in the method file."),
        text("band", "wave or slam."),
        number("frequency_hz", "The band's mean frequency in the interval of that cycle."),
        number("transmissibility", "The cargo's acceleration over the deck's at that frequency."),
        number("deck_p2p_g", "The largest peak-to-peak value recorded in the band."),
        number("cargo_p2p_g", "`deck_p2p_g` times the transmissibility."),
        number("travel_p2p_m", "The stroke that the mount needs for that cycle, peak to peak."),
    ),
)

CARGO_STACKS = Table(
    "cargo_stacks",
    "One row per craft, channel, stack and exposure: the wave-induced load on the bottom unit.",
    "craft",
    (
        text("stack", "The stack's name in the method file."),
        *_EXPOSURE,
        number("acceleration_g", "Half the log-normal model's most probable peak-to-peak maximum."),
        *with_interval(
            "load", "The inertia of the units above, and their weight if the axis is z.", "_n"
        ),
        *_JUDGEMENT,
    ),
)
