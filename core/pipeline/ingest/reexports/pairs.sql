-- Decides, for an older and a newer version, whether the newer is an export of the same records or another part of the log.

-- Files that are copied together get their modification times in any order, a few seconds apart at most. A file whose
-- records reach further is the newer one, unless they reach into the future.
CREATE MACRO is_surely_newer(new, old) AS new.last_rank > old.first_rank AND (
    new.lineage = old.lineage
    OR new.last_us BETWEEN old.last_us + 1 AND coalesce(new.last_read + epoch_us(INTERVAL 1 DAY), new.last_us)
    OR coalesce(
        new.last_modified >= old.first_modified + (new.last_read = old.first_read)::INT * epoch_us(INTERVAL 5 SECONDS),
        true
    )
);

-- If neither is surely newer, each is compared with the other. A version is compared with its 8 nearest successors
-- and, apart from those, with the 8 nearest that surround a record of its own, which keeps the work linear.
CREATE TEMP TABLE candidates AS
WITH own AS (
    SELECT version, max(start_us) AS last_us FROM newest GROUP BY version
),
-- A few further assets find the export in which those of the version's own records were renamed.
probes AS (
    SELECT version, subject FROM newest
    UNION
    SELECT version, subject FROM subjects SEMI JOIN own USING (version)
    QUALIFY row_number() OVER (PARTITION BY version ORDER BY last_us - first_us DESC, subject) <= 20
),
related AS (
    SELECT older, newer, bool_or(shares_asset) AS shares_asset, NOT bool_and(shares_asset) AS is_replaced
    FROM (
        SELECT DISTINCT probes.version AS older, theirs.version AS newer, true AS shares_asset
        FROM probes JOIN (FROM subjects SEMI JOIN involved USING (version)) AS theirs USING (subject)
        UNION ALL SELECT older, newer, false FROM successors
    )
    WHERE older <> newer GROUP BY ALL
)
SELECT older, newer, is_surely_newer(new, old) AS is_ordered, is_replaced, new.lineage = old.lineage AS same_path,
    new.last_us > old.last_us AS goes_on
FROM related JOIN own ON own.version = older JOIN versions AS old ON old.version = older
JOIN versions AS new ON new.version = newer
WHERE old.first_us <= new.last_us AND new.first_us <= old.last_us
    AND (is_surely_newer(new, old) OR NOT is_surely_newer(old, new))
QUALIFY row_number() OVER (
    PARTITION BY older, own.last_us > new.first_us AND own.last_us < new.last_us
    ORDER BY shares_asset DESC, is_replaced DESC, abs(new.last_rank - old.last_rank), newer
) <= 8;

-- A file's span runs from its first record to its last. An export by closing time may begin with a long outage, so a
-- record must also end within it.
CREATE MACRO lies_in(fact, file) AS
    fact.start_us BETWEEN file.first_us AND file.last_us AND coalesce(fact.end_us >= file.first_end_us, true);

CREATE TEMP TABLE held AS
SELECT version, identity, max(rank) AS rank, min(record) AS record, bool_or(end_us IS NOT NULL) AS has_end
FROM facts GROUP BY ALL;

CREATE TEMP TABLE theirs AS
SELECT older, newer, fact.subject, fact.start_us, fact.shape, held.identity IS NOT NULL AS is_shared
FROM candidates JOIN facts AS fact ON fact.version = newer JOIN versions AS old ON old.version = older
LEFT JOIN held ON held.version = older AND held.identity = fact.identity
WHERE is_shared OR (fact.start_us BETWEEN old.first_us AND old.last_us AND coalesce(fact.end_us <= old.last_end_us, true));

CREATE TEMP TABLE mine AS
SELECT older, newer, fact.subject, fact.start_us, fact.shape, held.identity IS NOT NULL AS is_shared,
    coalesce(held.record = fact.record, false) AS is_identical, subjects.subject IS NULL AS is_absent
FROM candidates JOIN facts AS fact ON fact.version = older JOIN versions AS new ON new.version = newer
LEFT JOIN held ON held.version = newer AND held.identity = fact.identity
LEFT JOIN subjects ON subjects.version = newer AND subjects.subject = fact.subject
WHERE is_shared OR lies_in(fact, new);

-- An asset was renamed if it is absent, and most of its records are there under a name that no older file has. Several
-- assets that failed together have the same records, so the old and the new names are matched in order.
CREATE TEMP TABLE renames AS
WITH fresh AS (
    FROM theirs JOIN versions AS old ON old.version = older
    JOIN (SELECT subject, min(rank) AS rank FROM subjects GROUP BY subject) USING (subject)
    WHERE NOT is_shared AND rank > old.first_rank
),
absent AS (SELECT *, count(*) OVER (PARTITION BY older, newer, subject) AS records FROM mine WHERE is_absent)
SELECT older, newer, absent.subject, fresh.subject AS new_name, least(count(*), records) AS twins
FROM (FROM absent QUALIFY count(*) OVER (PARTITION BY older, newer, shape) <= 100) AS absent
JOIN fresh USING (older, newer, shape)
GROUP BY older, newer, absent.subject, fresh.subject, records HAVING 2 * count(*) >= records
QUALIFY row_number() OVER (PARTITION BY older, newer, absent.subject ORDER BY count(*) DESC, fresh.subject) = 1;

-- An export in another time zone shares no record, but its assets begin or end later by one amount.
CREATE TEMP TABLE shifts AS
WITH differences AS (
    SELECT older, newer, subject,
        unnest([new.first_us - old.first_us, CASE WHEN new.last_us > new.first_us THEN new.last_us - old.last_us END]) AS shift_us
    FROM candidates JOIN subjects AS old ON old.version = older
    JOIN (SELECT * RENAME (version AS newer) FROM subjects) AS new USING (newer, subject)
)
SELECT older, newer, shift_us
FROM differences JOIN (SELECT older, newer, count(DISTINCT subject) AS assets FROM differences GROUP BY ALL) USING (older, newer)
WHERE abs(shift_us) BETWEEN 1 AND epoch_us(INTERVAL 14 HOURS) AND shift_us % epoch_us(INTERVAL 15 MINUTES) = 0
GROUP BY older, newer, shift_us, assets HAVING count(*) >= greatest(2, assets)
QUALIFY row_number() OVER (PARTITION BY older, newer ORDER BY count(*) DESC, shift_us) = 1;

CREATE TEMP TABLE pairs AS
WITH counted AS (
    SELECT older, newer, sum(shared) AS shared, sum(lacking) AS lacking, sum(absent) AS absent, sum(added) AS added,
        sum(twins) AS twins, sum(identical) AS identical
    FROM (
        SELECT older, newer, is_shared::INT AS shared, (NOT is_shared AND NOT is_absent)::INT AS lacking,
            is_absent::INT AS absent, 0 AS added, 0 AS twins, is_identical::INT AS identical
        FROM mine
        UNION ALL SELECT older, newer, 0, 0, 0, 1, 0, 0 FROM theirs WHERE NOT is_shared
        UNION ALL SELECT older, newer, twins, 0, -twins, -twins, twins, twins FROM renames
    )
    GROUP BY ALL
)
SELECT
    candidates.*, shared, identical, absent, CASE WHEN shared = twins THEN shift_us END AS shift_us,
    CASE
        WHEN shared = twins AND shift_us IS NOT NULL THEN CASE WHEN is_replaced THEN 'export' ELSE 'unclear' END
        WHEN shared = 0 THEN CASE WHEN is_replaced AND lacking > 0 THEN 'unclear' ELSE 'parts' END
        -- One record at the same time under another name may be a common cause.
        WHEN shared = twins AND NOT same_path AND (twins <= rows_per_outage() OR NOT is_replaced) THEN 'parts'
        WHEN same_path AND lacking <= greatest(shared, 2 * rows_per_outage()) THEN 'export'
        WHEN is_replaced AND lacking <= shared AND (added <= shared OR lacking <= rows_per_outage()) THEN 'export'
        -- A file beside the older one that has nothing new may be an extract, such as its critical alerts.
        -- Two test benches may well give the same results at the same times.
        WHEN is_ordered AND is_log() AND 2 * lacking <= shared AND 2 * added <= shared
            AND (added > 0 OR goes_on OR lacking = 0) THEN 'export'
        WHEN NOT is_replaced AND 3 * shared < least(lacking + absent, added) THEN 'parts'
        ELSE 'unclear'
    END AS relation
FROM candidates JOIN counted USING (older, newer) LEFT JOIN shifts USING (older, newer);
