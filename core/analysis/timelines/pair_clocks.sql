-- Finds recoveries that a clock put before their start: the line follows the start's, and no other recovery does.
-- Only an asset with lines out of order, a recovery that ended nothing and a start that nothing ended is looked at.
CREATE TEMP TABLE set_back AS
WITH suspects AS (
    SELECT asset FROM instants WHERE is_disordered
    INTERSECT
    SELECT asset FROM sightings GROUP BY asset
    HAVING sum(unmatched_ends) > 0 AND (sum(repeated_starts) > 0 OR asset IN (SELECT asset FROM spans WHERE end_us IS NULL))
),
lines AS (
    SELECT
        asset, problem, precedence, batch, line, state, time, lag(time) OVER same AS start_time,
        lag(state) OVER same = 'down' AND coalesce(lead(state) OVER same = 'down' AND lead(time) OVER same >= time, true) AS is_alone
    FROM all_events SEMI JOIN suspects USING (asset) JOIN precedence USING (batch)
    WHERE state IN ('up', 'down')
    WINDOW same AS (PARTITION BY asset, problem, precedence ORDER BY batch, line)
)
SELECT
    asset, problem, batch, line, epoch_us(start_time) AS start_us, epoch_us(time) AS logged_us,
    -- DuckDB reads a local time that occurs twice as its second occurrence.
    timezone(zone(), timezone(zone(), time)) AS second_time, second_time > time AND second_time >= start_time AS is_repeated_hour
FROM lines
WINDOW so_far AS (PARTITION BY asset, problem, precedence ORDER BY batch, line)
-- The order of lines is evidence only in a file that is otherwise in order.
QUALIFY count_if(time < start_time) OVER so_far <= 1 + count(*) OVER so_far / 10
    AND batch IN (FROM in_order) AND state = 'up' AND is_alone
    AND time BETWEEN start_time - INTERVAL 14 HOURS AND start_time - INTERVAL 1 MICROSECOND;

-- A recovery that ends an earlier outage only came late.
DELETE FROM set_back AS moved WHERE NOT is_repeated_hour AND EXISTS (
    FROM spans WHERE spans.asset = moved.asset AND spans.problem IS NOT DISTINCT FROM moved.problem
        AND state = 'down' AND end_us = moved.logged_us
);
