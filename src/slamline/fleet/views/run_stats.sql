CREATE VIEW run_stats AS
SELECT
    craft_id, runs.category, trials.weight_lb, trials.length_m,
    trial_id, run_id, speed_kn, hs_m, hs_ft, wave_period_s, heading,
    channel, channels.location, channels.axis,
    peak_stats.* EXCLUDE (craft_id, trial_id, run_id, channel),
    trials.beam_m, trials.deadrise_deg,
    speed_kn / sqrt(trials.length_m / 0.3048) AS speed_length_ratio,
    speed_kn * 1852 / 3600 / sqrt(9.80665 * cbrt(trials.weight_kg / 1025)) AS volume_froude_number,
    hs_m / trials.beam_m AS hs_over_beam,
    sea_state, beaufort, hs_is_coarse
FROM peak_stats
JOIN runs USING (craft_id, trial_id, run_id)
JOIN trials USING (craft_id, trial_id)
JOIN channels USING (craft_id, trial_id, channel);

COMMENT ON VIEW run_stats IS
    'One row per run and acceleration channel: peak_stats with its craft, conditions and gauge.';
COMMENT ON COLUMN run_stats.speed_length_ratio IS
    'Speed in knots over the square root of overall length in feet.';
COMMENT ON COLUMN run_stats.volume_froude_number IS
    'V / √(g ∇^⅓), where ∇ is the weight''s volume of sea water at 1025 kg/m³.';
COMMENT ON COLUMN run_stats.hs_over_beam IS
    'Significant wave height over the beam between the chines.';
