-- Finds the starts of an open problem that come after a silence longer than `lost_after`. Its recovery was lost, so each
-- begins a new outage. `seen_us` is the last record of the outage before it.
CREATE TEMP TABLE restarts AS
WITH long_spans AS (
    SELECT source, asset, problem, start_us, end_us, lost_after_us
    FROM every_span JOIN limits USING (source) SEMI JOIN (FROM log_facts WHERE repairable AND NOT ends_unknown) USING (source)
    WHERE state = 'down' AND is_table AND least(end_us, last_start_us()) - start_us > lost_after_us
),
starts AS (
    SELECT
        spans.*, epoch_us(time) AS at_us, events.cause, events.batch, events.line,
        lag(at_us, 1, start_us) OVER (
            PARTITION BY spans.source, spans.asset, spans.problem, start_us ORDER BY at_us, events.batch DESC, events.line
        ) AS seen_us
    FROM long_spans AS spans JOIN stored_events AS events
        ON events.source = spans.source AND events.asset = spans.asset AND events.problem IS NOT DISTINCT FROM spans.problem
    WHERE state = 'down' AND epoch_us(time) > start_us AND epoch_us(time) <= least(end_us - 1, last_start_us())
)
-- A correction by hand may have said when that outage ended.
SELECT * EXCLUDE (lost_after_us), EXISTS (
    FROM settled WHERE settled.asset = starts.asset AND after_us > seen_us AND first_us < at_us
) AS is_settled
FROM starts WHERE at_us - seen_us > lost_after_us;
