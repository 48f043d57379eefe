CREATE VIEW panel_slams AS
WITH lcg AS (
    SELECT trial_id, run_id, bool_and(fit_for_use) AS fit_for_use
    FROM velocity_stats JOIN channels USING (trial_id, channel)
    WHERE location = 'lcg' AND axis = 'z'
    GROUP BY ALL
)
SELECT
    events.craft_id, trial_id, run_id, channel, gauge_stats.quantity, panel_gauges.panel,
    time_s, peak, events.unit, rank, rank <= n_events // 3 AS in_highest_third,
    rise_time_s, events.duration_s,
    coalesce(motions.speed_kn, runs.speed_kn) AS speed_kn, hs_m, wave_period_s, heading,
    roll_deg, lcg_peak_g, impact_velocity_m_s, motions.deadrise_deg, hydroelastic_r, c_bar,
    events.peak_is_lower_bound, events.origin,
    events.fit_for_use AND coalesce(motions.fit_for_use, true) AND coalesce(lcg.fit_for_use, true)
        AS fit_for_use
FROM gauge_events AS events
JOIN gauge_stats USING (trial_id, run_id, channel)
JOIN runs USING (trial_id, run_id)
LEFT JOIN event_motions AS motions USING (trial_id, run_id, channel, time_s)
LEFT JOIN panel_gauges USING (trial_id, run_id, channel)
LEFT JOIN lcg USING (trial_id, run_id);

COMMENT ON VIEW panel_slams IS
    'One row per slam on a structural gauge, with the conditions and the craft''s motion then.';
COMMENT ON COLUMN panel_slams.in_highest_third IS
    'Whether it is in the highest third of its run''s slams on this gauge.';
COMMENT ON COLUMN panel_slams.speed_kn IS
    'The speed at that time if it was recorded, or else the run''s mean speed.';

CREATE VIEW static_stiffness AS
SELECT
    craft_id, trial_id, test, channel, count(*) AS n_points,
    avg(compliance) AS compliance, unit,
    CASE WHEN unit = 'm/N' THEN 1 / nullif(abs(avg(compliance)), 0) END AS stiffness_n_m,
    min(r_squared) AS r_squared_min, origin, bool_and(fit_for_use) AS fit_for_use
FROM load_slopes
GROUP BY craft_id, trial_id, test, channel, unit, origin;

COMMENT ON VIEW static_stiffness IS
    'One row per load test and gauge, for a load shared equally among the test''s points.';
COMMENT ON COLUMN static_stiffness.n_points IS 'The points at which the panel was loaded.';
COMMENT ON COLUMN static_stiffness.compliance IS
    'The mean, over those points, of the slope of the gauge''s reading against load.';
COMMENT ON COLUMN static_stiffness.stiffness_n_m IS
    'One over the size of `compliance`; NULL unless the gauge measures deflection.';
COMMENT ON COLUMN static_stiffness.r_squared_min IS 'The lowest R² of those slopes.';

CREATE VIEW pair_ratios AS
WITH tested AS (
    SELECT trial_id, channel, nullif(abs(avg(compliance)), 0) AS compliance
    FROM static_stiffness WHERE fit_for_use GROUP BY ALL HAVING count(*) = 1
)
SELECT
    pairs.craft_id, pairs.trial_id, pairs.run_id, pair, pairs.channel, second_channel,
    a.rms / b.rms AS rms_ratio,
    a.peak_1_3 / nullif(b.peak_1_3, 0) AS peak_1_3_ratio,
    a.percentile_99 / nullif(b.percentile_99, 0) AS percentile_99_ratio,
    coalesce(stiffness_ratio, tested_a.compliance / tested_b.compliance) AS static_ratio,
    sqrt(static_ratio) AS impulsive_ratio,
    pairs.origin, a.fit_for_use AND b.fit_for_use AS fit_for_use
FROM gauge_pairs AS pairs
JOIN gauge_stats AS a USING (trial_id, run_id, channel)
JOIN gauge_stats AS b
    ON b.trial_id = pairs.trial_id AND b.run_id = pairs.run_id AND b.channel = second_channel
LEFT JOIN tested AS tested_a
    ON tested_a.trial_id = pairs.trial_id AND tested_a.channel = pairs.channel
LEFT JOIN tested AS tested_b
    ON tested_b.trial_id = pairs.trial_id AND tested_b.channel = second_channel;

COMMENT ON VIEW pair_ratios IS
    'One row per run and pair: first gauge divided by second, and the ratios from stiffness.';
COMMENT ON COLUMN pair_ratios.channel IS 'The pair''s first gauge.';
COMMENT ON COLUMN pair_ratios.rms_ratio IS 'The ratio of the gauges'' RMS.';
COMMENT ON COLUMN pair_ratios.peak_1_3_ratio IS
    'The ratio of the means of their highest third of slams.';
COMMENT ON COLUMN pair_ratios.percentile_99_ratio IS 'The ratio of their 99th percentiles.';
COMMENT ON COLUMN pair_ratios.static_ratio IS
    'The ratio under a static load: from the manifest, or else from a load test.';
COMMENT ON COLUMN pair_ratios.impulsive_ratio IS
    'The ratio under an impulse: the square root of `static_ratio`.';

CREATE VIEW pulse_speeds AS
SELECT
    pairs.craft_id, pairs.trial_id, pairs.run_id, pair, pairs.channel, second_channel,
    a.time_s, a.peak, b.peak AS second_peak, a.unit,
    b.time_s - a.time_s AS lag_s,
    -- A lag of one sample or none says only that the pulse was too fast to time.
    CASE WHEN abs(lag_s) * gauge_stats.sample_rate_hz > 1.5 THEN spacing_m / lag_s END
        AS pulse_speed_m_s,
    pairs.origin, a.fit_for_use AND b.fit_for_use AS fit_for_use
FROM gauge_pairs AS pairs
JOIN gauge_stats USING (trial_id, run_id, channel)
JOIN gauge_events AS a USING (trial_id, run_id, channel)
ASOF JOIN gauge_events AS b
    ON b.trial_id = pairs.trial_id AND b.run_id = pairs.run_id AND b.channel = second_channel
    AND a.time_s + max_lag_s >= b.time_s
WHERE spacing_m IS NOT NULL AND b.time_s >= a.time_s - max_lag_s;

COMMENT ON VIEW pulse_speeds IS
    'One row per slam on both gauges of a spaced pair; the speed is positive from first to second.';
COMMENT ON COLUMN pulse_speeds.channel IS 'The pair''s first gauge.';
COMMENT ON COLUMN pulse_speeds.second_peak IS 'The same slam''s size on the second gauge.';
COMMENT ON COLUMN pulse_speeds.lag_s IS
    'The time from its peak on the first gauge to that on the second.';
COMMENT ON COLUMN pulse_speeds.pulse_speed_m_s IS
    'The gauges'' spacing over the lag; NULL if the lag is a sample or less.';
