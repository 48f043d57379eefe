"""Rainflow counts and Miner's damage."""

from slamline.schemas.table import UNIT, Table, count, flag, number, text

RAINFLOW_COUNTS = Table(
    "rainflow_counts",
    "One row per run, strain or stress gauge and bin of range that holds a cycle.",
    "run",
    (
        number("range_low", "The bin's lower edge."),
        number("range_high", "The bin's upper edge, inclusive."),
        UNIT,
        number("n_cycles", "Cycles, with each half cycle as 0.5."),
    ),
)

FATIGUE_DAMAGE = Table(
    "fatigue_damage",
    "One row per run and strain or stress gauge. Damage is NULL without an S-N curve.",
    "run",
    (
        UNIT,
        number("gate", "The smallest range that is counted."),
        number("n_cycles", "Cycles counted."),
        number("range_max", "The largest range."),
        number("duration_s", "Time counted, without gaps."),
        text("sn_curve", "The curve's name in the manifest."),
        number("damage", "Miner's sum for the run; 1 is failure."),
        number("damage_per_hour", "Miner's sum for an hour like this run."),
    ),
    marks={flag("is_lower_bound", "Whether the gauge clipped."): "clipped"},
)

FATIGUE_LIFE = Table(
    "fatigue_life",
    "One row per craft and gauge with an S-N curve: Miner's damage over the operating profile.",
    "craft",
    (
        count("n_runs", "Runs used."),
        number("recorded_h", "Recorded time in the runs used."),
        number("damage_per_hour", "Miner's sum per hour, averaged over the operating profile."),
        number("hours_per_year", "Time under way in a year."),
        number("damage_per_year", "Miner's sum for a year of service."),
        number(
            "life_years", "Years until Miner's sum is 1, with no safety factor; NULL for no damage."
        ),
        number("beyond_share", "The share of service that is rougher or faster than any run."),
        text("assumptions", "What was assumed in place of an operating profile."),
    ),
)
