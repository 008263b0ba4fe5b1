-- Keys are compared within a lineage, since another database gives them to other rows. A row that a newer export repeats
-- unchanged is left to the comparison of exports, which relies on such rows.
CREATE TEMP TABLE replaced AS
WITH repeated AS (
    FROM keyed JOIN pieces USING (batch) JOIN files USING (version)
    WHERE key IN (SELECT key FROM keyed GROUP BY key HAVING count(*) > 1)
)
SELECT batch, line, lead(batch) OVER in_order AS by_batch, lead(line) OVER in_order AS by_line
FROM repeated
WINDOW
    in_order AS (PARTITION BY lineage, key ORDER BY batch, line),
    every AS (PARTITION BY lineage, key ORDER BY batch, line ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)
QUALIFY batch < last(batch) OVER every AND (
    NOT compares_exports() OR content <> last(content) OVER every OR version = lead(version) OVER in_order
);

-- Only a correction is listed: not a row that was merely closed, or edited in a column that its record does not show.
CREATE TEMP TABLE edits AS
WITH successors AS (
    FROM described SEMI JOIN replaced ON (described.batch, described.line) = (replaced.by_batch, replaced.by_line)
)
SELECT
    old.asset, old.time, old.end_time, old.detail,
    CASE
        WHEN old.is_rejected THEN 'unreadable'
        WHEN (by_batch, by_line) IN (SELECT (batch, line) FROM successors) THEN 'changed'
        ELSE 'removed'
    END AS reason,
    by_batch,
    old.time IS NOT NULL AND NOT EXISTS (
        FROM successors AS new
        WHERE (new.batch, new.line) = (by_batch, by_line) AND new.asset IS NOT DISTINCT FROM old.asset
            AND new.identity = old.identity AND (old.end_time IS NULL OR old.end_time = new.end_time)
    ) AS is_newest,
    old.further IS TRUE AS further, batch, line
FROM described AS old JOIN replaced USING (batch, line);
