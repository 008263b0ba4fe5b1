-- Finds outages that count as downtime although their end may be lost. Returns the source, the kind of finding, the
-- number of such outages, their hours, and the oldest one.
WITH long_spans AS (
    SELECT source, asset, problem, start_us, end_us, batch, line, since_us, least(until_us, last_start_us()) AS until_us
    FROM logged_spans JOIN watches USING (source, asset) JOIN limits USING (source)
    SEMI JOIN (FROM log_facts WHERE repairable AND NOT ends_unknown) USING (source)
    WHERE state = 'down' AND coalesce(end_us > since_us, true)
        AND least(end_us, until_us, last_start_us()) - start_us > least(if(end_us IS NULL, epoch_us(INTERVAL 1 DAY), NULL), lost_after_us)
        AND NOT EXISTS (
            FROM settled WHERE settled.asset = logged_spans.asset AND start_us < after_us AND coalesce(end_us > first_us, true)
        )
),
-- An open outage whose reader has said where it stops counting is not in doubt.
open_spans AS (
    FROM long_spans ANTI JOIN (FROM unconfirmed WHERE end_us IS NULL) USING (source, asset) WHERE end_us IS NULL
),
-- Later records suggest that the asset was working.
outlived AS (
    SELECT open_spans.* FROM open_spans SEMI JOIN logged_spans AS later
        ON later.source = open_spans.source AND later.asset = open_spans.asset AND later.state = 'down'
        AND later.start_us > open_spans.start_us AND later.end_us <= open_spans.until_us
    UNION
    SELECT open_spans.* FROM open_spans JOIN (
        SELECT source, asset, max(last_us) AS last_us FROM sightings GROUP BY ALL HAVING sum(unmatched_ends) > 0
    ) USING (source, asset)
    WHERE problem IS NOT NULL AND last_us > start_us
    UNION
    -- The asset has repeated starts, and its log contains no end at all.
    SELECT open_spans.* FROM open_spans SEMI JOIN (FROM sightings WHERE repeated_starts > 0) USING (source, asset)
    WHERE source NOT IN (SELECT source FROM sightings WHERE unmatched_ends > 0)
        AND source NOT IN (SELECT DISTINCT source FROM logged_spans WHERE end_us IS NOT NULL)
),
-- In a log of events, each repeated start confirms the outage. One that comes after a long silence may be a new outage.
repeats AS (
    SELECT
        spans.*, epoch_us(time) AS at_us, snapshot,
        at_us - lag(at_us, 1, start_us) OVER (PARTITION BY spans.source, spans.asset, spans.problem, start_us ORDER BY at_us) AS silence_us
    FROM (FROM long_spans SEMI JOIN limits ON long_spans.source = limits.source AND least(end_us, until_us) - start_us > lost_after_us) AS spans
    JOIN stored_events AS events
        ON events.source = spans.source AND events.asset = spans.asset AND events.problem IS NOT DISTINCT FROM spans.problem
    WHERE state = 'down' AND epoch_us(time) > start_us AND epoch_us(time) <= least(end_us - 1, until_us)
),
doubtful AS (
    SELECT 'lost_end' AS kind, * FROM outlived
    UNION ALL BY NAME
    SELECT DISTINCT 'restarted_outages' AS kind, repeats.* EXCLUDE (at_us, snapshot, silence_us)
    FROM repeats JOIN limits USING (source) WHERE silence_us > lost_after_us AND snapshot IS NOT TRUE AND at_us > since_us
    UNION ALL BY NAME
    SELECT 'open_outages' AS kind, open_spans.*
    FROM open_spans JOIN limits USING (source) LEFT JOIN (
        SELECT source, asset, batch, line, max(at_us) AS last_us FROM repeats GROUP BY ALL
    ) USING (source, asset, batch, line)
    WHERE NOT lists_healthy AND until_us - coalesce(last_us, start_us) > lost_after_us
)
SELECT
    source, kind, count(*), sum(least(end_us, until_us) - greatest(start_us, since_us)) / 3.6e9,
    min({start_us: start_us, asset: asset, file: file, line: line})
FROM (FROM doubtful QUALIFY kind = min(kind) OVER (PARTITION BY source, asset, problem, start_us))
JOIN batches USING (source, batch) GROUP BY source, kind ORDER BY source, kind;
