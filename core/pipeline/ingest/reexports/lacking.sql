-- Finds each distinct record's newest copy. Only that can be lacking from a newer file.
CREATE TEMP TABLE facts AS
SELECT * EXCLUDE (content), hash(subject, shape) AS identity, hash(subject, shape, content) AS record
FROM all_facts SEMI JOIN involved USING (version);

-- An outage that is open in one file and repeated in a newer one has not been corrected, whether or not it ends there.
CREATE TEMP TABLE newest AS
WITH copies AS (SELECT record, max((rank << 40) - line) AS place FROM facts GROUP BY record),
open_ranks AS (
    SELECT identity, max(rank) AS rank FROM facts WHERE identity IN (SELECT identity FROM facts WHERE end_us IS NULL)
    GROUP BY identity
)
FROM facts SEMI JOIN copies ON copies.record = facts.record AND place = (facts.rank << 40) - line
WHERE end_us IS NOT NULL OR (identity, rank) IN (SELECT (identity, rank) FROM open_ranks);

-- The rows that a file gained in a later run speak only for the time after its earlier rows.
CREATE TEMP TABLE covers AS
SELECT version, rank, coalesce(max(max(last_us)) OVER earlier, min(min(first_us)) OVER (PARTITION BY version)) AS after_us
FROM reach GROUP BY version, rank
WINDOW earlier AS (PARTITION BY version ORDER BY rank ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING);
