CREATE VIEW crew_exposure AS
SELECT
    craft_id, trial_id, run_id, any_value(speed_kn) AS speed_kn, any_value(hs_ft) AS hs_ft,
    any_value(heading) AS heading, coalesce(location, channel) AS location,
    string_agg(DISTINCT coalesce(axis, '?'), '' ORDER BY coalesce(axis, '?')) AS axes,
    arg_max(channel, a8_m_s2) AS worst_channel,
    any_value(daily_exposure_h) AS daily_exposure_h,
    max(a8_m_s2) AS a8_m_s2, max(daily_vdv_m_s1_75) AS daily_vdv_m_s1_75,
    min(action_by_a8_h) AS action_by_a8_h, min(action_by_vdv_h) AS action_by_vdv_h,
    min(limit_by_a8_h) AS limit_by_a8_h, min(limit_by_vdv_h) AS limit_by_vdv_h,
    min(bandwidth_hz) AS bandwidth_hz, bool_or(is_lower_bound) AS is_lower_bound,
    any_value(exposure.origin) AS origin, bool_and(fit_for_use) AS fit_for_use
FROM exposure
JOIN runs USING (craft_id, trial_id, run_id)
JOIN channels USING (craft_id, trial_id, channel)
GROUP BY craft_id, trial_id, run_id, coalesce(location, channel);

COMMENT ON VIEW crew_exposure IS
    'One row per run and location: the worst axis, as Directive 2002/44/EC asks.';
COMMENT ON COLUMN crew_exposure.location IS
    'Where it is on the craft, or else the channel''s name.';
COMMENT ON COLUMN crew_exposure.axes IS
    'The axes that were recorded there, such as xyz; ? for an unknown axis.';
COMMENT ON COLUMN crew_exposure.worst_channel IS 'The channel with the highest A(8).';

-- A seat at "helm seat" stands on "helm deck" if there is such a gauge, else "deck", else "lcg".
CREATE VIEW seat_transmission AS
WITH gauges AS (
    SELECT
        exposure.*, location, axis, spinal_dose.dose_m_s2, peak_stats.filter,
        [rms, a_1_3, a_1_10, a_1_100] AS statistics
    FROM exposure
    JOIN channels USING (craft_id, trial_id, channel)
    LEFT JOIN (FROM spinal_dose WHERE sex = 'male') AS spinal_dose
        USING (craft_id, trial_id, run_id, channel)
    LEFT JOIN peak_stats USING (craft_id, trial_id, run_id, channel)
),
pairs AS (
    SELECT
        craft_id, trial_id, run_id, seat.channel, seat.location, seat.axis,
        deck.channel AS deck_channel,
        seat.weighted_rms_m_s2 / deck.weighted_rms_m_s2 AS rms_ratio,
        seat.vdv_m_s1_75 / deck.vdv_m_s1_75 * (deck.duration_s / seat.duration_s) ** (1 / 4)
            AS vdv_ratio,
        seat.dose_m_s2 / deck.dose_m_s2 * (deck.duration_s / seat.duration_s) ** (1 / 6) AS dose_ratio,
        CASE WHEN seat.filter = deck.filter
            THEN ride_severity_index(deck.statistics, seat.statistics) END AS rsi,
        abs(seat.bandwidth_hz / deck.bandwidth_hz - 1) < 0.01 AS same_bandwidth,
        seat.duration_s / deck.duration_s AS duration_ratio,
        seat.origin, seat.fit_for_use AND deck.fit_for_use AS fit_for_use
    FROM gauges AS seat
    JOIN gauges AS deck USING (craft_id, trial_id, run_id)
    WHERE regexp_matches(seat.location, '(^|[^a-z])seat([^a-z]|$)')
        AND NOT regexp_matches(seat.location, 'base|deck|floor')
        AND deck.location IN (replace(seat.location, 'seat', 'deck'), 'deck', 'lcg')
        AND seat.axis IS NOT DISTINCT FROM deck.axis
    QUALIFY row_number() OVER (
        PARTITION BY craft_id, trial_id, run_id, seat.channel
        ORDER BY deck.location = 'lcg', deck.location = 'deck', deck.channel
    ) = 1
),
limited AS (
    SELECT pairs.*, ride_severity_limits(rsi, baseline, other, true) AS limits
    FROM pairs
    LEFT JOIN peak_blocks AS other USING (trial_id, run_id, channel)
    LEFT JOIN peak_blocks AS baseline
        ON (baseline.trial_id, baseline.run_id, baseline.channel)
            = (pairs.trial_id, pairs.run_id, pairs.deck_channel)
)
SELECT * EXCLUDE (limits), limits[1] AS rsi_low, limits[2] AS rsi_high FROM limited;

COMMENT ON VIEW seat_transmission IS
    'One row per run and seat channel: the seat over the deck. Under 1, the seat helps.';
COMMENT ON COLUMN seat_transmission.deck_channel IS
    'The gauge on the deck that the seat is compared with.';
COMMENT ON COLUMN seat_transmission.rms_ratio IS 'The ratio of frequency-weighted RMS.';
COMMENT ON COLUMN seat_transmission.vdv_ratio IS
    'The ratio of vibration dose values (VDV), for equal durations.';
COMMENT ON COLUMN seat_transmission.dose_ratio IS 'The ratio of spinal doses, for equal durations.';
COMMENT ON COLUMN seat_transmission.rsi IS
    'The Ride Severity Index of the seat against the deck. NULL if filters differ.';
COMMENT ON COLUMN seat_transmission.same_bandwidth IS
    'Whether both sample rates carry the same share of the 80 Hz band.';
COMMENT ON COLUMN seat_transmission.duration_ratio IS
    'The seat''s analysed time over that of the deck.';
COMMENT ON COLUMN seat_transmission.rsi_low IS 'The lower end of the interval for `rsi`.';
COMMENT ON COLUMN seat_transmission.rsi_high IS 'The upper end of the interval for `rsi`.';
