-- Unfit runs count too: the worst impact is the one that is likeliest to have clipped the gauge.
CREATE VIEW craft_drop_tests AS
SELECT
    * EXCLUDE (result_key) REPLACE (
        max(max_drop_height_m) OVER gauge AS max_drop_height_m,
        (sum(n_impacts) OVER gauge)::BIGINT AS n_impacts,
        bool_or(peak_is_lower_bound) OVER gauge AS peak_is_lower_bound
    ),
    count(*) OVER gauge AS n_runs
FROM drop_tests
WHERE NOT EXISTS (
    FROM problems AS copies
    WHERE code = 'duplicate_recording' AND copies.trial_id = drop_tests.trial_id
        AND copies.run_id = drop_tests.run_id
        AND coalesce(copies.channel = drop_tests.channel, true)
)
WINDOW gauge AS (PARTITION BY craft_id, channel, origin)
QUALIFY row_number() OVER (gauge ORDER BY peak_g DESC, trial_id, run_id) = 1;

COMMENT ON VIEW craft_drop_tests IS
    'One row per craft and vertical channel: the row of drop_tests with its tallest peak.';
COMMENT ON COLUMN craft_drop_tests.n_runs IS 'The runs from which the worst was taken.';
