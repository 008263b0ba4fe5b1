-- Each change in a failure rate, with the cause whose failures moved furthest in its direction.
WITH counted AS (
    SELECT
        name, detected_us, cause, count(*) FILTER (epoch_us(start_time) >= since_us) AS cause_failures,
        count(*) FILTER (epoch_us(start_time) < since_us) * uptime_ratio AS cause_failures_expected,
        (cause_failures - cause_failures_expected) * if(direction = 'rise', 1, -1) AS moved
    FROM changes JOIN outages ON group_name = name
    WHERE failure AND asset IS NOT NULL AND epoch_us(start_time) >= reference_us AND epoch_us(start_time) < until_us
    GROUP BY name, detected_us, cause, direction, uptime_ratio
),
furthest AS (
    FROM counted WHERE moved > 0
    QUALIFY row_number() OVER (PARTITION BY name, detected_us ORDER BY moved DESC, cause) = 1
)
SELECT
    name, direction, make_timestamptz(since_us) AS since, make_timestamptz(detected_us) AS detected,
    make_timestamptz(until_us) AS until, recent, afr_before, afr_after, failures, failures_expected, cause,
    cause_failures, cause_failures_expected
-- If failures with no recorded cause moved furthest, no cause is named.
FROM changes LEFT JOIN (FROM furthest WHERE cause IS NOT NULL) USING (name, detected_us);
