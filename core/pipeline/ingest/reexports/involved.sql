-- Finds the versions that are worth comparing row by row. Files that each hold their own assets or their own time end here.
CREATE TEMP TABLE reach AS
SELECT
    version, rank, subject, min(start_us) AS first_us, max(start_us) AS last_us, min(end_us) AS first_end_us,
    max(end_us) AS last_end_us, arg_min(closes, (start_us, closes)) AS begins_closing
FROM all_facts GROUP BY ALL;

CREATE TEMP TABLE subjects AS
SELECT
    version, subject, min(first_us) AS first_us, max(last_us) AS last_us, min(rank) AS rank,
    arg_min(begins_closing, (first_us, rank)) AS begins_closing
FROM reach GROUP BY ALL;

CREATE TEMP TABLE versions AS
SELECT *, last_rank < max(last_rank) OVER (PARTITION BY lineage) AS is_overwritten
FROM files JOIN (
    SELECT version, min(first_us) AS first_us, max(last_us) AS last_us, min(first_end_us) AS first_end_us,
        max(last_end_us) AS last_end_us
    FROM reach GROUP BY version
) USING (version);

-- The newer file took the older one's place: it overwrote it, or came in the run that found it missing.
CREATE TEMP TABLE successors AS
SELECT old.version AS older, new.version AS newer
FROM (
    SELECT *, CASE WHEN is_overwritten THEN -lineage ELSE missing_since END AS place FROM versions
) AS old
JOIN (SELECT *, unnest([-lineage, first_read]) AS place FROM versions) AS new USING (place)
WHERE new.last_rank > old.last_rank AND old.first_us <= new.last_us AND new.first_us <= old.last_us;

CREATE TEMP TABLE involved AS
FROM (
    SELECT version FROM subjects
    WINDOW in_order AS (PARTITION BY subject ORDER BY first_us, version)
    QUALIFY lead(first_us) OVER in_order <= last_us
        OR max(last_us) OVER (in_order ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) >= first_us
)
UNION
SELECT unnest([older, newer]) FROM successors;
