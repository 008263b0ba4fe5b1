-- A short cut to `corners` for the assets that keep each state once, at an even spacing, as in daily snapshots of units
-- that are not repaired. Grouping their checks takes half as long as sorting them. A run is evenly spaced if the sum of
-- its times' 64-bit hashes is that of evenly spaced times.
CREATE OR REPLACE TEMP TABLE steady_runs AS
WITH runs AS (
    SELECT asset, state, group_name, count(*) AS size, min(at_us) AS first_us, max(at_us) AS last_us,
        (last_us - first_us) // greatest(size - 1, 1) AS step_us, sum(hash(at_us)) AS fingerprint,
        arg_min((batch::BIGINT << 40) + line, at_us) AS first_origin, arg_min_null(cause, at_us) AS first_cause,
        arg_max((batch::BIGINT << 40) + line, at_us) AS last_origin, arg_max_null(cause, at_us) AS last_cause
    FROM checks GROUP BY asset, state, group_name
), evenly_spaced AS (
    SELECT first_us, step_us, size, sum(hash(first_us + n * step_us)) AS fingerprint, true AS is_even
    FROM (SELECT *, unnest(range(size)) AS n FROM (SELECT DISTINCT first_us, step_us, size FROM runs))
    WHERE step_us > 0 OR size = 1 GROUP BY ALL
)
SELECT *, (sum(size) OVER in_order)::BIGINT AS last_number, lead(first_us) OVER in_order AS next_us,
    (is_even AND coalesce(last_us < next_us, true)) IS TRUE AS is_steady
FROM runs LEFT JOIN evenly_spaced USING (first_us, step_us, size, fingerprint)
WINDOW in_order AS (PARTITION BY asset ORDER BY first_us);

CREATE OR REPLACE TEMP TABLE unsteady AS SELECT DISTINCT asset FROM steady_runs WHERE NOT is_steady;

CREATE OR REPLACE TEMP TABLE corners AS
SELECT asset, at_us, state, cause, group_name, (origin >> 40)::INT AS batch, origin % (1::BIGINT << 40) AS line, number
FROM (
    SELECT *, first_us AS at_us, first_cause AS cause, first_origin AS origin, last_number - size + 1 AS number
    FROM steady_runs
    UNION ALL
    SELECT *, last_us, last_cause, last_origin, last_number
    FROM steady_runs WHERE size > 1 AND next_us IS DISTINCT FROM last_us + step_us
) ANTI JOIN unsteady USING (asset);
