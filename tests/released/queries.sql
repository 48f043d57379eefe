-- Release 5ccf501 answers these. A new column can make one of the joins ambiguous.

SELECT craft_id, run_id, speed_kn, hs_ft, a_1_10, crew_zone(a_1_10) AS zone, origin
FROM run_stats
WHERE location = 'lcg' AND axis = 'z' AND fit_for_use
ORDER BY a_1_10 DESC LIMIT 10;

SELECT category, origin, count(*) AS n_runs,
    regr_slope(a_1_10, speed_kn * hs_ft) AS slope, regr_r2(a_1_10, speed_kn * hs_ft) AS r2
FROM run_stats
WHERE location = 'lcg' AND axis = 'z' AND heading = 'head' AND category IS NOT NULL AND fit_for_use
GROUP BY ALL ORDER BY ALL;

SELECT craft_id, origin, count(*) AS n_runs, avg(residual_pct) AS above_equation_pct
FROM trend_runs WHERE statistic = 'a_1_10' AND used
GROUP BY ALL ORDER BY above_equation_pct DESC;

SELECT speed_kn, trend('A', 'a_1_10', speed_kn, 3) AS regenerated_g,
    published_trend('A', 'a_1_10', speed_kn, 3) AS published_g,
    trend_covers('A', 'a_1_10', speed_kn, 3) AS is_covered
FROM range(25, 46, 5) AS speeds(speed_kn);

SELECT craft_id, run_id, time_s, peak_g, delta_v_m_s, half_sine_duration_s, slam_type, origin
FROM impacts JOIN (SELECT trial_id, channel, location FROM channels) USING (trial_id, channel)
WHERE location = 'lcg' AND NOT near_edge AND fit_for_use
ORDER BY peak_g DESC LIMIT 10;

SELECT craft_id, run_id, speed_kn, hs_ft, least(limit_by_a8_h, limit_by_vdv_h) AS hours, origin
FROM crew_exposure WHERE location = 'seat' AND fit_for_use
ORDER BY hours LIMIT 10;

SELECT craft_id, channel, model, measure, most_probable_max, most_probable_max_low,
    most_probable_max_high, verdict, origin
FROM long_term WHERE exposure_years = 25
ORDER BY ALL;

SELECT channel, unit, origin, count(*) AS n_slams, regr_slope(peak, impact_velocity_m_s) AS per_m_s
FROM panel_slams WHERE quantity = 'strain' AND fit_for_use
GROUP BY ALL ORDER BY ALL;

SELECT severity, code, count(*) AS n, any_value(message) AS example
FROM problems GROUP BY ALL ORDER BY n DESC;

SELECT stage, reason, count(*) AS n FROM results WHERE status <> 'done'
GROUP BY ALL ORDER BY n DESC;

SELECT p.a_1_10, l.file, l.file_sha256, l.settings, l.code, l.slamline_version
FROM peak_stats AS p JOIN lineage AS l USING (result_key, trial_id, run_id, channel)
WHERE trial_id = 'sim-a1-trial' AND run_id = 'r01' AND channel = 'lcg_z';

SELECT run_id, a_1_10, trend(category, 'a_1_10', speed_kn, hs_ft) AS fleet,
    trend_covers(category, 'a_1_10', speed_kn, hs_ft) AS covered
FROM run_stats WHERE location = 'lcg' AND axis = 'z' AND heading = 'head';

SELECT residual, wave_period_s, heading FROM trend_runs JOIN runs USING (trial_id, run_id);

SELECT k0, wave_period_s FROM trend_equations JOIN run_stats USING (category);

SELECT a_1_10, location, speed_kn
FROM peak_stats JOIN channels USING (trial_id, channel) JOIN runs USING (trial_id, run_id);
