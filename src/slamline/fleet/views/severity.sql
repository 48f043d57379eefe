-- The limits are those of slamline.analysis.motion.ride_severity, and a test holds the two together.
CREATE MACRO crew_zone(a_1_10) AS CASE
    WHEN a_1_10 < 1 THEN 'I'
    WHEN a_1_10 < 2 THEN 'II'
    WHEN a_1_10 < 3 THEN 'III'
    WHEN a_1_10 < 4 THEN 'IV'
    WHEN a_1_10 >= 4 THEN 'injury'
END;

COMMENT ON MACRO crew_zone IS 'The crew zone of a vertical A1/10 in g: I, II, III, IV or injury.';

CREATE MACRO ride_severity_index(baseline, other) AS
    list_sum(list_transform(baseline, lambda x, i: x * other[i]))
    / nullif(list_sum(list_transform(
        baseline, lambda x, i: CASE WHEN other[i] IS NOT NULL THEN x * x END
    )), 0);

COMMENT ON MACRO ride_severity_index IS
    'The slope through the origin of one list against another. A pair with a NULL is left out.';

-- This is RidePair.limits_by_statistics of slamline.analysis.motion.ride_severity, and a test holds
-- the two together.
CREATE MACRO ride_severity_limits(rsi, baseline, other, same_run) AS
    CASE WHEN least(baseline.n_waves, other.n_waves) >= 40
        AND list_min(baseline.n_peaks || other.n_peaks) > 0
    THEN list_transform(
        [[-1, baseline.slam_weight], [1, other.slam_weight]],
        lambda side: rsi * exp(side[1] * other.t_factor * sqrt(
            19 * list_var_pop(list_transform(range(1, 21), lambda b: ln(nullif(ride_severity_index(
                [baseline.rms[b], baseline.a_1_3[b], baseline.a_1_10[b], baseline.a_1_100[b]],
                [other.rms[b], other.a_1_3[b], other.a_1_10[b], other.a_1_100[b]]
            ), 0))))
            + (
                side[2] * CASE WHEN same_run THEN 0.25 ELSE 1 END
                * CASE WHEN baseline.a_1_100 IS NULL OR other.a_1_100 IS NULL THEN 13 ELSE 22 END
            ) ** 2
        ))
    ) END;

COMMENT ON MACRO ride_severity_limits IS
    'The interval, [low, high], of an index of the four statistics, from two rows of peak_blocks.';

CREATE VIEW ride_quality AS
WITH rides AS (
    SELECT
        *,
        sum(a_1_10 * a_1_100) FILTER (fit_for_use) OVER craft
            / sum(a_1_10 * a_1_10) FILTER (fit_for_use AND a_1_100 IS NOT NULL) OVER craft
            AS level_1_a_1_100,
        sum(a_1_10 * a_1_3) FILTER (fit_for_use) OVER craft
            / sum(a_1_10 * a_1_10) FILTER (fit_for_use) OVER craft AS level_1_a_1_3
    FROM run_stats
    ANTI JOIN (FROM wave_stats WHERE is_ship) USING (trial_id, run_id, channel)
    WHERE coalesce(axis, 'z') = 'z'
    WINDOW craft AS (PARTITION BY craft_id, origin, filter)
),
rated AS (
    SELECT
        rides.*,
        CASE WHEN rides.a_1_10 IS NOT NULL THEN ride_severity_index(
            [level_1_a_1_100, 1, level_1_a_1_3], [rides.a_1_100, rides.a_1_10, rides.a_1_3]
        ) END AS ride_quality,
        -- Level I is taken as exact: it is the same whichever block is left out.
        {
            rms: NULL::DOUBLE[], a_1_3: repeat([level_1_a_1_3], 20), a_1_10: repeat([1.0], 20),
            a_1_100: repeat([level_1_a_1_100], 20), n_peaks: blocks.n_peaks, n_waves: n_waves,
            slam_weight: 0
        } AS level_1,
        ride_severity_limits(ride_quality, level_1, blocks, false) AS limits
    FROM rides LEFT JOIN peak_blocks AS blocks USING (trial_id, run_id, channel)
)
SELECT
    craft_id, trial_id, run_id, speed_kn, hs_ft, heading, channel, location, axis, a_1_10,
    crew_zone(a_1_10) AS crew_zone, ride_quality,
    level_1_a_1_100, level_1_a_1_3, filter, origin, fit_for_use,
    a_1_10_low, a_1_10_high, limits[1] AS ride_quality_low, limits[2] AS ride_quality_high
FROM rated;

COMMENT ON VIEW ride_quality IS
    'One row per run and vertical channel, but not a ship''s: crew zone, and severity on Level I.';
COMMENT ON COLUMN ride_quality.crew_zone IS 'The crew zone of `a_1_10`: I, II, III, IV or injury.';
COMMENT ON COLUMN ride_quality.ride_quality IS
    'The Ride Severity Index against Level I, this craft''s ride at an A1/10 of 1 g.';
COMMENT ON COLUMN ride_quality.level_1_a_1_100 IS 'A1/100 at Level I, in g.';
COMMENT ON COLUMN ride_quality.level_1_a_1_3 IS 'A1/3 at Level I, in g.';
COMMENT ON COLUMN ride_quality.ride_quality_low IS
    'The lower end of the interval for `ride_quality`.';
COMMENT ON COLUMN ride_quality.ride_quality_high IS
    'The upper end of the interval for `ride_quality`.';

CREATE VIEW gauge_severity AS
WITH pairs AS (
    SELECT
        craft_id, trial_id, run_id, gauge.speed_kn, gauge.hs_ft, gauge.heading,
        gauge.channel, gauge.location, gauge.axis, lcg.channel AS lcg_channel,
        CASE WHEN gauge.filter = lcg.filter THEN ride_severity_index(
            [lcg.rms, lcg.a_1_3, lcg.a_1_10, lcg.a_1_100],
            [gauge.rms, gauge.a_1_3, gauge.a_1_10, gauge.a_1_100]
        ) END AS rsi,
        gauge.filter = lcg.filter AS same_filter,
        gauge.duration_s / lcg.duration_s AS duration_ratio,
        gauge.origin, gauge.fit_for_use AND lcg.fit_for_use AS fit_for_use
    FROM run_stats AS gauge
    JOIN run_stats AS lcg USING (craft_id, trial_id, run_id)
    WHERE lcg.location = 'lcg'
        AND gauge.location IS DISTINCT FROM 'lcg'
        AND gauge.axis IS NOT DISTINCT FROM lcg.axis
),
limited AS (
    SELECT pairs.*, ride_severity_limits(rsi, baseline, other, true) AS limits
    FROM pairs
    LEFT JOIN peak_blocks AS other USING (trial_id, run_id, channel)
    LEFT JOIN peak_blocks AS baseline
        ON (baseline.trial_id, baseline.run_id, baseline.channel)
            = (pairs.trial_id, pairs.run_id, pairs.lcg_channel)
)
SELECT * EXCLUDE (limits), limits[1] AS rsi_low, limits[2] AS rsi_high FROM limited;

COMMENT ON VIEW gauge_severity IS
    'One row per run and gauge: its Ride Severity Index against the LCG gauge on the same axis.';
COMMENT ON COLUMN gauge_severity.lcg_channel IS 'The gauge at the LCG that it is compared with.';
COMMENT ON COLUMN gauge_severity.rsi IS
    'The Ride Severity Index; above 1 is harder than the LCG. NULL if filters differ.';
COMMENT ON COLUMN gauge_severity.same_filter IS 'Whether both gauges had the same low-pass filter.';
COMMENT ON COLUMN gauge_severity.duration_ratio IS
    'This gauge''s analysed time over that of the LCG gauge.';
COMMENT ON COLUMN gauge_severity.rsi_low IS 'The lower end of the interval for `rsi`.';
COMMENT ON COLUMN gauge_severity.rsi_high IS 'The upper end of the interval for `rsi`.';

-- The head-sea run is the nearest in speed and wave height, measured in the uncertainties of the
-- published data: 3 kn and 0.5 ft.
CREATE VIEW heading_severity AS
WITH pairs AS (
    SELECT
        craft_id, trial_id, run.run_id, run.speed_kn, run.hs_ft, run.heading,
        channel, run.location, run.axis,
        head.run_id AS head_run_id, head.speed_kn AS head_speed_kn, head.hs_ft AS head_hs_ft,
        CASE WHEN run.filter = head.filter THEN ride_severity_index(
            [head.rms, head.a_1_3, head.a_1_10, head.a_1_100],
            [run.rms, run.a_1_3, run.a_1_10, run.a_1_100]
        ) END AS rsi,
        abs(run.speed_kn - head.speed_kn) <= 3 AND abs(run.hs_ft - head.hs_ft) <= 0.5
            AS same_conditions,
        run.filter = head.filter AS same_filter,
        run.duration_s / head.duration_s AS duration_ratio,
        run.origin, run.fit_for_use AND head.fit_for_use AS fit_for_use
    FROM run_stats AS run
    JOIN run_stats AS head USING (craft_id, trial_id, channel)
    WHERE head.heading = 'head' AND run.heading <> 'head'
    QUALIFY row_number() OVER (
        PARTITION BY craft_id, trial_id, run.run_id, channel
        ORDER BY
            coalesce(((run.speed_kn - head.speed_kn) / 3) ** 2, 1)
                + coalesce(((run.hs_ft - head.hs_ft) / 0.5) ** 2, 1),
            head.fit_for_use DESC, head.run_id
    ) = 1
),
limited AS (
    SELECT pairs.*, ride_severity_limits(rsi, baseline, other, false) AS limits
    FROM pairs
    LEFT JOIN peak_blocks AS other USING (trial_id, run_id, channel)
    LEFT JOIN peak_blocks AS baseline
        ON (baseline.trial_id, baseline.run_id, baseline.channel)
            = (pairs.trial_id, pairs.head_run_id, pairs.channel)
)
SELECT * EXCLUDE (limits), limits[1] AS rsi_low, limits[2] AS rsi_high FROM limited;

COMMENT ON VIEW heading_severity IS
    'One row per run on another heading and channel: its Ride Severity Index against head seas.';
COMMENT ON COLUMN heading_severity.head_run_id IS 'The head-sea run that it is compared with.';
COMMENT ON COLUMN heading_severity.head_speed_kn IS 'That run''s speed.';
COMMENT ON COLUMN heading_severity.head_hs_ft IS 'That run''s significant wave height.';
COMMENT ON COLUMN heading_severity.rsi IS
    'The Ride Severity Index; above 1 is harder than head seas. NULL if filters differ.';
COMMENT ON COLUMN heading_severity.same_conditions IS
    'Whether the two runs are within 3 kn and 0.5 ft of each other.';
COMMENT ON COLUMN heading_severity.same_filter IS 'Whether both runs had the same low-pass filter.';
COMMENT ON COLUMN heading_severity.duration_ratio IS
    'This run''s analysed time over that of the head-sea run.';
COMMENT ON COLUMN heading_severity.rsi_low IS 'The lower end of the interval for `rsi`.';
COMMENT ON COLUMN heading_severity.rsi_high IS 'The upper end of the interval for `rsi`.';
