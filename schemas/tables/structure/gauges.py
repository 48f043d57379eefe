"""Slams as strain, pressure and displacement gauges record them."""

from slamline.schemas.table import (
    CHANNEL,
    CRAFT_ID,
    FIT_FOR_USE,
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

_TIME = number("time_s", "The event's peak, from the start of the recording.")
_IMPACT_VELOCITY = number(
    "impact_velocity_m_s", "The LCG's greatest downward speed before the slam."
)
_CLIPPED = {flag("peak_is_lower_bound", "Whether the gauge clipped in this run."): "clipped"}

GAUGE_EVENTS = Table(
    "gauge_events",
    "One row per slam on a strain, stress, pressure or displacement gauge, unfiltered.",
    "run",
    (
        _TIME,
        number(
            "peak", "The slam's size from the baseline, positive the way slams drive the gauge."
        ),
        UNIT,
        count("rank", "1 for the largest of its run and channel."),
        number("rise_time_s", "Time from the quiet level (`quiet_share` of the RMS) to the peak."),
        number("duration_s", "Time from the peak back to the quiet level."),
    ),
    marks=_CLIPPED,
)

GAUGE_STATS = Table(
    "gauge_stats",
    "One row per run and structural gauge. The highest third is NULL with fewer than 3 events.",
    "run",
    (
        text("quantity", "What the gauge measures."),
        UNIT,
        number("baseline", "The reading that sizes are measured from."),
        count(
            "sign", "1, or −1 where slams lower the reading. A reading is baseline + sign × size."
        ),
        count("n_events", "Slams found."),
        number("rms", "RMS about the baseline."),
        number("percentile_99", "The 99th percentile of all samples (thinned beyond 134 million)."),
        number("peak_max", "The largest peak."),
        number("peak_1_3", "Mean of the highest third of the peaks."),
        number("peak_1_3_sd", "Standard deviation of the highest third of the peaks."),
        number("rise_time_1_3_s", "Mean rise time of the highest third."),
        number("duration_1_3_s", "Mean duration of the highest third."),
        number("sample_rate_hz", "The rate at which the gauge was recorded."),
    ),
    marks=_CLIPPED,
)

GAUGE_WAVEFORMS = Table(
    "gauge_waveforms",
    "One row per run and structural gauge: the highest third of its slams, aligned on the peak.",
    "run",
    (
        UNIT,
        count("n_events", "Slams averaged; the largest alone where there are fewer than 6."),
        numbers("time_s", "Times from the peak."),
        numbers("mean", "The mean size at each time."),
        numbers("sd", "The standard deviation at each time."),
    ),
)

EVENT_MOTIONS = Table(
    "event_motions",
    "One row per slam in `gauge_events`: the craft's motion then. See the view `panel_slams`.",
    "run",
    (
        _TIME,
        number("speed_kn", "From the run's speed channel."),
        number("roll_deg", "From the angle about x; positive with the starboard side down."),
        number("lcg_peak_g", "The largest rigid-body acceleration at the LCG near that time."),
        _IMPACT_VELOCITY,
        number("deadrise_deg", "The deadrise of the gauge's panel, corrected for roll."),
        number("hydroelastic_r", "Stenius's R. The panel's inertia matters as R falls towards 1."),
        number("c_bar", "Lv and Grenestedt's characteristic velocity. Above 1, inertia matters."),
    ),
)

PANEL_GAUGES = Table(
    "panel_gauges",
    "One row per run and gauge that has a panel or local angles, at full scale.",
    "run",
    (
        text("panel", "The gauge's panel."),
        text("side", "port or starboard."),
        number("dry_hz", "The panel's dry frequency, from the manifest."),
        number("wet_lv_hz", "The panel's wet frequency, as Lv and Grenestedt predict it."),
        number("wet_stenius_hz", "The panel's wet frequency, as Stenius predicts it."),
        number("critical_velocity_m_s", "The impact velocity at which R is 1, with no roll."),
        number("deadrise_deg", "The deadrise at a pressure gauge."),
        number("buttock_deg", "The buttock angle at a pressure gauge."),
        number("trim_deg", "The running trim."),
        number("density_kg_m3", "The water's density."),
    ),
)

GAUGE_PAIRS = Table(
    "gauge_pairs",
    "One row per run and pair, under its first gauge. See `pair_ratios` and `pulse_speeds`.",
    "run",
    (
        text("pair", "The pair's name."),
        text("second_channel", "The pair's second gauge."),
        number(
            "stiffness_ratio", "Stiffness at the second gauge over the first, from the manifest."
        ),
        number("spacing_m", "The distance between the gauges, at full scale."),
        number("max_lag_s", "Peaks on the two gauges within this time are taken as one pulse."),
    ),
)

_MEASURED_RUN = (
    text("measured_trial_id", "The trial that is simulated."),
    text("measured_run_id", "The run that is simulated."),
)

SIMULATED_GAUGES = Table(
    "simulated_gauges",
    "One row per run and gauge of a CFD or finite-element series that stands for a measured run.",
    "run",
    _MEASURED_RUN,
)

SIMULATION_SCORES = Table(
    "simulation_scores",
    "One row per simulated gauge and statistic, against the measured run's highest third.",
    "plain",
    (
        CRAFT_ID,
        TRIAL_ID,
        RUN_ID,
        CHANNEL,
        *_MEASURED_RUN,
        text("statistic", "peak, rise_time or duration."),
        UNIT,
        number("simulated", "S: the simulated highest third's mean; under 6 slams, the largest."),
        number("measured", "D: the mean of the measured highest third."),
        number("measured_sd", "Standard deviation of the measured highest third."),
        number("measured_low", "The 2.5th percentile of the measured highest third."),
        number("measured_high", "The 97.5th percentile of the measured highest third."),
        number("error_pct", "100 (D − S) / D: negative where the simulation is higher."),
        text("measured_origin", "The origin of the measured run."),
        ORIGIN,
        FIT_FOR_USE,
    ),
)

SLAM_PRESSURES = Table(
    "slam_pressures",
    "One row per slam on a pressure gauge with local angles: measured, and by Chuang's theory.",
    "plain",
    (
        CRAFT_ID,
        TRIAL_ID,
        RUN_ID,
        CHANNEL,
        _TIME,
        number("speed_kn", "From the speed channel, or else the run's."),
        _IMPACT_VELOCITY,
        number("deadrise_deg", "The deadrise at the gauge, corrected for roll."),
        number("xi_deg", "The effective impact angle on level water."),
        number("measured_kpa", "The peak, from the baseline."),
        number("impact_kpa", "The impact pressure on level water."),
        number("planing_kpa", "The planing pressure on level water."),
        number("predicted_kpa", "Impact plus planing pressure on level water."),
        number("ratio", "Measured over predicted."),
        number("on_wave_kpa", "The prediction on the steepest slope of the wave; head seas only."),
        ORIGIN,
        FIT_FOR_USE,
    ),
)
