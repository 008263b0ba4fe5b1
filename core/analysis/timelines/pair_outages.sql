-- An outage is known by its asset, problem and start. A version with an end wins over an open one, then the file read
-- last; within one file, rows that share a start overlap, so the longest covers them all.
CREATE TEMP TABLE latest_outages AS
SELECT
    asset, problem, epoch_us(start_time) AS start_us, count(*) AS versions,
    max({
        ended: end_time IS NOT NULL, precedence: precedence, end_us: epoch_us(end_time),
        cause: cause, group_name: group_name, batch: batch, line: -line
    }) AS won
FROM outage_records JOIN precedence USING (batch) GROUP BY ALL;

INSERT INTO spans
SELECT asset, problem, 'down', start_us, won.end_us, true, won.cause, won.batch, -won.line FROM latest_outages;

INSERT INTO sightings BY NAME
SELECT
    asset, won.group_name AS group_name, min(start_us) AS first_us, max(start_us) AS last_us,
    sum(versions - 1) AS duplicates
FROM latest_outages GROUP BY ALL;
