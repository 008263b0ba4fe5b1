-- Judges each record that a newer export lacks: it was changed, removed or renamed, it is unclear, or it simply stays.
CREATE TEMP TABLE placed AS
WITH lacking AS (
    SELECT pairs.*, fact.*, fact.start_us + coalesce(shift_us, 0) AS at_us
    FROM (FROM pairs WHERE relation <> 'parts') AS pairs JOIN newest AS fact ON fact.version = older
    ANTI JOIN facts AS kept ON kept.version = newer AND kept.record = fact.record
),
first_records AS (SELECT older, newer, subject, min(start_us) AS start_us FROM mine GROUP BY ALL)
SELECT
    lacking.*, subjects.subject IS NULL AS is_absent, new_name, new.first_rank AS newer_rank,
    new.first_us <= old.first_us AS keeps_start,
    new.last_rank = (SELECT max(last_rank) FROM versions) AND NOT goes_on AS is_only_trimmed,
    CASE
        WHEN same.identity IS NOT NULL THEN CASE
            WHEN same.rank < lacking.rank OR lacking.end_us IS NULL THEN 'none'
            WHEN same.has_end OR (same_path AND new.last_us >= old.last_us) THEN 'changed' ELSE 'none'
        END
        WHEN is_ordered AND covers.version IS NULL THEN 'none'
        WHEN new_name IS NOT NULL AND lies_in(lacking, new) THEN 'renamed'
        WHEN shift_us IS NOT NULL AND at_us BETWEEN new.first_us AND new.last_us THEN 'shifted'
        -- An export may leave out the end of a problem that began before it.
        WHEN closes AND lacking.start_us = first_records.start_us AND NOT keeps_start
            AND subjects.begins_closing IS NOT TRUE THEN 'none'
        WHEN lacking.start_us <= new.first_us OR lacking.end_us < new.first_end_us THEN 'before'
        WHEN is_ordered AND lacking.start_us <= covers.after_us THEN 'none'
        WHEN lacking.start_us >= new.last_us THEN 'after'
        ELSE 'inside'
    END AS place
FROM lacking ASOF LEFT JOIN covers ON covers.version = newer AND lacking.rank < covers.rank
JOIN versions AS new ON new.version = newer JOIN versions AS old ON old.version = older
LEFT JOIN subjects ON subjects.version = newer AND subjects.subject = lacking.subject
LEFT JOIN held AS same ON same.version = newer AND same.identity = lacking.identity
LEFT JOIN renames ON (renames.older, renames.newer, renames.subject) = (lacking.older, lacking.newer, lacking.subject)
LEFT JOIN first_records
    ON (first_records.older, first_records.newer, first_records.subject) = (lacking.older, lacking.newer, lacking.subject);

-- Many records in a row with none of the newer file's between them are a hole in it, as when an export of the last
-- month also has one old record.
CREATE TEMP TABLE in_holes AS
SELECT newer, record
FROM (FROM placed WHERE place = 'inside') AS placed
ASOF JOIN (SELECT version, start_us FROM facts WHERE version IN (SELECT newer FROM placed WHERE place = 'inside')) AS fact
    ON fact.version = newer AND placed.start_us >= fact.start_us
QUALIFY count(DISTINCT identity) OVER (PARTITION BY newer, fact.start_us) > 5 * rows_per_outage();

CREATE TEMP TABLE verdicts AS
WITH gains AS (
    SELECT older, newer, subject, sum(change) AS gained FROM (
        SELECT older, newer, subject, 1 AS change FROM theirs WHERE NOT is_shared
        UNION ALL SELECT older, newer, subject, -1 FROM mine WHERE NOT is_shared
    ) GROUP BY ALL
),
measured AS (
    SELECT
        *, coalesce(gained, 0) AS surplus, (newer, record) IN (SELECT (newer, record) FROM in_holes) AS is_in_hole,
        count(*) OVER (PARTITION BY older, newer, place) <= rows_per_outage() AS is_one_outage,
        count(*) OVER (PARTITION BY older, newer, subject) AS of_subject,
        (SELECT count(DISTINCT older) FROM placed WHERE place = 'before') = 1 AS is_first_loss
    FROM placed LEFT JOIN gains USING (older, newer, subject)
),
judged AS (
    SELECT *, CASE
        WHEN place = 'none' THEN NULL
        WHEN place = 'changed' THEN CASE WHEN relation = 'export' AND is_ordered THEN 'changed' END
        -- A rolling export loses its first records, which is no correction, unless they turn up at another time.
        WHEN place = 'before' THEN CASE
            WHEN relation = 'export' AND is_one_outage
                AND (surplus > 0 OR (same_path AND is_only_trimmed AND is_first_loss)) THEN 'unclear'
        END
        WHEN place = 'after' THEN CASE
            WHEN shared = 0 OR NOT (is_replaced OR (is_one_outage AND surplus > 0)) THEN NULL
            WHEN relation = 'export' AND is_replaced AND is_one_outage AND keeps_start AND surplus >= 1 THEN 'removed'
            ELSE 'unclear'
        END
        -- An export of a few assets says nothing about the others.
        WHEN place = 'inside' AND is_absent AND absent > shared AND NOT (is_replaced AND shared > 0) THEN NULL
        WHEN newer_always_wins() AND is_ordered THEN CASE place WHEN 'renamed' THEN 'renamed' ELSE 'removed' END
        WHEN relation = 'unclear' OR is_in_hole THEN 'unclear'
        WHEN place = 'renamed' THEN 'renamed'
        -- An export of the rows that changed shares only those, and leaves out all others.
        WHEN place = 'inside' AND identical < 2 AND NOT (keeps_start AND surplus >= 0) THEN 'unclear'
        -- Some systems no longer export an asset that was retired.
        WHEN is_absent AND NOT (same_path AND keeps_start AND of_subject <= rows_per_outage()) THEN 'unclear'
        ELSE 'removed'
    END AS found
    FROM measured
)
SELECT * EXCLUDE (found), CASE WHEN found = 'unclear' AND newer_always_wins() AND is_ordered THEN 'removed' ELSE found END AS verdict
FROM judged WHERE found IS NOT NULL
QUALIFY row_number() OVER (PARTITION BY record ORDER BY is_in_hole DESC, verdict = 'unclear', newer_rank) = 1;
