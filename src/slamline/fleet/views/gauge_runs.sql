CREATE VIEW gauge_runs AS
WITH recorded AS (
    SELECT
        trial_id, run_id, channel, quantity, location, axis,
        peak_stats.n_peaks, rms, a_max, a_1_100, a_1_10, a_1_3, a_mean,
        v_rms_m_s, v_max_m_s, v_1_100_m_s, v_1_10_m_s, v_1_3_m_s, v_mean_m_s,
        peak_stats.fit_for_use, velocity_stats.fit_for_use AS velocity_fit_for_use
    FROM (SELECT DISTINCT trial_id, run_id, channel FROM signals)
    ANTI JOIN reported_stats USING (trial_id, run_id)
    JOIN channels USING (trial_id, channel)
    LEFT JOIN peak_stats USING (trial_id, run_id, channel)
    LEFT JOIN velocity_stats USING (trial_id, run_id, channel)
),
reported AS (
    SELECT
        trial_id, run_id, 'acceleration' AS quantity, 'lcg' AS location, 'z' AS axis,
        rms, a_max, a_1_100, a_1_10, a_1_3, true AS fit_for_use
    FROM reported_stats
)
SELECT
    runs.craft_id, runs.category, weight_kg, weight_lb, length_m, scale,
    trial_id, run_id, speed_kn, hs_m, hs_ft, wave_period_s, heading, heading_deg, began_utc,
    gauges.* EXCLUDE (trial_id, run_id),
    -- A model's reported results must not pass for those of a full-size craft.
    CASE WHEN runs.origin = 'reported' AND scale <> 1 THEN 'model' ELSE runs.origin END AS origin,
    beam_m, deadrise_deg, sea_state, beaufort, hs_is_coarse
FROM runs
JOIN trials USING (trial_id)
LEFT JOIN (FROM recorded UNION ALL BY NAME FROM reported) AS gauges USING (trial_id, run_id);

COMMENT ON VIEW gauge_runs IS
    'One row per run and channel, or per reported run: what `slamline trends` selects from.';
COMMENT ON COLUMN gauge_runs.velocity_fit_for_use IS
    '`fit_for_use` for the columns of velocity, which drift can spoil.';
COMMENT ON COLUMN gauge_runs.v_max_m_s IS 'Largest peak of downward speed.';
COMMENT ON COLUMN gauge_runs.v_mean_m_s IS 'Mean of all the peaks of downward speed.';
