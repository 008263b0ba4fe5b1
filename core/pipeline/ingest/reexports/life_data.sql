-- Finds the files of life data that a newer file seems to export again, and their rows that count although it is there.
-- Equal failures in one file are separate ones. Equal suspensions are taken once, since many units end a test together.
WITH numbered AS (
    SELECT version, line, kind, asset, age_h, is_failure, hash(
        identity, CASE WHEN is_failure THEN row_number() OVER (PARTITION BY version, identity ORDER BY line) END
    ) AS record
    FROM life_facts JOIN pieces USING (batch) SEMI JOIN in_force USING (version)
),
-- Each row is compared with its next copy only, which keeps the work linear.
copies AS (
    SELECT *, lead(version) OVER (PARTITION BY record ORDER BY version) AS newer
    FROM (FROM numbered QUALIFY row_number() OVER (PARTITION BY version, record ORDER BY line) = 1)
),
later_ages AS (
    SELECT asset, version, max(max(age_h)) OVER (
        PARTITION BY asset ORDER BY version ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING
    ) AS later_h
    FROM numbered GROUP BY asset, version
),
-- A newer export takes the end of observation further, which corrects nothing.
judged AS (
    SELECT *, kind = 'unnamed' OR (newer IS NULL AND (kind <> 'end' OR later_h < age_h) IS TRUE) AS stays
    FROM copies LEFT JOIN later_ages USING (asset, version)
),
sizes AS (
    SELECT version, count(*) AS records, count_if(is_failure) AS failures, count_if(stays) AS staying,
        min(line) FILTER (stays) AS line
    FROM judged GROUP BY version
),
pairs AS (
    SELECT version, newer, count(*) AS shared, count_if(is_failure) AS shared_failures,
        bool_or(kind = 'repair') AS shares_repair
    FROM judged WHERE newer IS NOT NULL GROUP BY ALL
)
SELECT version, newer, staying, line FROM pairs JOIN sizes USING (version)
WHERE staying > 0 AND (
    shares_repair OR records - shared <= greatest(1, shared / 2)
    OR (shared_failures > 0 AND failures - shared_failures <= greatest(1, shared_failures / 2))
)
QUALIFY row_number() OVER (PARTITION BY version ORDER BY shared DESC, newer) = 1
ORDER BY version DESC
