-- Finds the checks that a newer file lacks, although it repeats an earlier check of the asset and has a later one.
-- Two pollers whose checks only coincide now and then lack more than they share.
WITH newest AS (
    SELECT asset, at_us, max(batch) AS batch, arg_max(line, batch) AS line, min(batch) < max(batch) AS is_repeated
    FROM checks GROUP BY asset, at_us
),
placed AS (
    SELECT *, last_value(CASE WHEN is_repeated THEN batch END IGNORE NULLS) OVER (PARTITION BY asset ORDER BY at_us) AS newer
    FROM newest
),
reach AS (
    SELECT asset, batch AS newer, max(at_us) AS last_us, sum(count_if(is_repeated)) OVER (PARTITION BY batch) AS shared
    FROM newest GROUP BY asset, batch
)
SELECT batch, newer, count(*), min(at_us), max(at_us), min((at_us, line, asset))
FROM placed JOIN reach USING (asset, newer) WHERE batch < newer AND at_us < last_us
GROUP BY batch, newer, shared HAVING count(*) <= shared
ORDER BY newer DESC, batch DESC
