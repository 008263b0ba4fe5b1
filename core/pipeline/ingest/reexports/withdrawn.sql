-- Lists every copy of the withdrawn records, and what is no longer worth a warning in files that are gone.
CREATE TEMP TABLE gone_lines AS
WITH own AS (FROM newest ANTI JOIN (FROM verdicts WHERE verdict <> 'unclear') USING (record))
SELECT
    facts.version, min(facts.line) FILTER (own.record IS NULL) AS first_replaced,
    max(facts.line) FILTER (own.record IS NULL) AS last_replaced, min(own.line) AS first_own, max(own.line) AS last_own
FROM facts LEFT JOIN own USING (version, record)
WHERE version IN (SELECT version FROM versions WHERE is_overwritten OR missing_since IS NOT NULL)
GROUP BY ALL;

CREATE VIEW superseded_batches AS
SELECT batch FROM pieces SEMI JOIN (FROM gone_lines WHERE first_own IS NULL) USING (version);

-- A rejected row has no time, so its line says whether it lies among the rows that were exported again.
CREATE TEMP TABLE withdrawn AS
SELECT
    nullif(facts.subject, '') AS asset, make_timestamptz(facts.start_us) AS time, make_timestamptz(facts.end_us) AS end_time,
    facts.detail, verdict AS reason, new_name, (SELECT min(batch) FROM pieces WHERE pieces.version = newer) AS by_batch,
    (facts.batch, facts.line) = (verdicts.batch, verdicts.line) AS is_newest, facts.further, facts.batch, facts.line
FROM facts JOIN verdicts USING (record) WHERE verdict <> 'unclear'
UNION ALL BY NAME
SELECT 'unreadable' AS reason, false AS is_newest, false AS further, batch, line
FROM rejects JOIN pieces USING (batch) JOIN gone_lines USING (version)
WHERE first_replaced IS NOT NULL
    AND (line > first_replaced OR coalesce(first_own > first_replaced, true))
    AND (line < last_replaced OR coalesce(last_own < last_replaced, true));
