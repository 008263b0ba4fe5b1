-- The spans of the view {spans}, each cut at its `restarts`. The outage before a restart lasts until its last record, and
-- the time from there to the asset's next outage is unknown.
WITH cuts AS (
    SELECT *, lead(seen_us) OVER own AS next_seen_us, row_number() OVER own = 1 AS is_first
    FROM restarts SEMI JOIN {spans} USING (source, asset)
    WINDOW own AS (PARTITION BY source, asset, problem, start_us ORDER BY at_us)
)
SELECT spans.* REPLACE (
    coalesce(seen_us, spans.end_us) AS end_us, coalesce(seen_us = spans.start_us, unrecorded) AS unrecorded
)
FROM {spans} AS spans LEFT JOIN (FROM cuts WHERE is_first) AS cuts
    ON spans.state = 'down' AND (cuts.source, cuts.asset, cuts.start_us) = (spans.source, spans.asset, spans.start_us)
    AND cuts.problem IS NOT DISTINCT FROM spans.problem
UNION ALL BY NAME
SELECT
    source, asset, problem, 'down' AS state, at_us AS start_us, coalesce(next_seen_us, end_us) AS end_us, true AS seen,
    cause, batch, line, next_seen_us = at_us AS unrecorded
FROM cuts
UNION ALL BY NAME
SELECT cuts.source, cuts.asset, 'unknown' AS state, seen_us AS start_us, least(at_us, next.start_us) AS end_us
FROM (FROM cuts WHERE NOT is_settled) AS cuts
ASOF LEFT JOIN (FROM {spans} SEMI JOIN restarts USING (source, asset) WHERE state = 'down') AS next
    ON next.source = cuts.source AND next.asset = cuts.asset AND seen_us < next.start_us
