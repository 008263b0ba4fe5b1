-- The records of life data that are in force, and the lives that they give. A named unit has one life, or with dates
-- one for each start, and its latest file decides.
CREATE TEMP TABLE life_records AS
FROM stored_lifetimes JOIN batches USING (source, batch)
WHERE (asset IS NOT NULL AND start_time IS NULL) OR NOT overwritten
QUALIFY asset IS NULL OR row_number() OVER (
    PARTITION BY source, asset, start_time
    ORDER BY version DESC, duration_h DESC, end_time DESC NULLS LAST, failed DESC, group_name, line
) = 1;

CREATE TEMP TABLE total_records AS FROM stored_totals JOIN batches USING (source, batch) WHERE NOT overwritten;

-- A life from dates is cut to its source's window: it is left-truncated at the start, and right-censored at the end.
CREATE TEMP TABLE dated_lives AS
WITH lives AS (
    SELECT
        life_records.*, epoch_us(start_time) AS start_us, epoch_us(end_time) AS end_us,
        greatest(start_us, since_us, period_start_us()) AS first_us, least(until_us, as_of_us()) AS last_us,
        coalesce(end_us <= least(until_us, last_start_us()), false) AS has_ended
    FROM life_records JOIN source_settings USING (source) WHERE start_time IS NOT NULL
)
SELECT
    source, file, line, asset, group_name, count, end_time IS NULL AS is_open,
    CASE WHEN asset IS NULL THEN 0 ELSE row_number() OVER unit - 1 END AS number,
    entry_h + (least(end_us, last_us) - start_us) / 3.6e9 AS duration_h,
    entry_h + (first_us - start_us) / 3.6e9 AS entry_h,
    failed AND has_ended AS failed,
    CASE WHEN has_ended THEN cause END AS cause,
    coalesce(NOT lives.failed AND end_us < last_us, false) AS removed,
    asset IS NOT NULL AND lag(coalesce(end_us, last_us)) OVER unit > start_us AS overlaps_last,
    asset IS NOT NULL AND NOT lag(lives.failed) OVER unit AND lives.entry_h = 0 AS returns_as_new
FROM lives
WHERE first_us <= least(end_us, last_us, last_start_us())
WINDOW unit AS (PARTITION BY source, asset ORDER BY start_time);

CREATE TEMP TABLE lifetime_rows AS
SELECT * EXCLUDE (batch, version, overwritten, start_time, end_time), 0 AS number
FROM life_records WHERE start_time IS NULL
UNION ALL BY NAME
SELECT * EXCLUDE (is_open, overlaps_last, returns_as_new) FROM dated_lives
UNION ALL BY NAME
FROM repair_gaps
UNION ALL BY NAME
SELECT
    source, file, line, group_name, age_unit, exposure_h, failures, down_h, coalesce(units, 0) AS count,
    row_number() OVER (PARTITION BY source, group_name ORDER BY units DESC, file, line) - 1 AS number
FROM total_records;

INSERT INTO redundant_records BY NAME
SELECT source, count(*) AS duplicates
FROM (SELECT source FROM stored_lifetimes UNION ALL SELECT source FROM stored_repairs UNION ALL SELECT source FROM stored_totals)
GROUP BY source
UNION ALL BY NAME
SELECT source, -count(*) AS duplicates
FROM (SELECT source FROM life_records UNION ALL SELECT source FROM repair_records UNION ALL SELECT source FROM total_records)
GROUP BY source
UNION ALL BY NAME
SELECT source, count(DISTINCT (duration_h, end_time, failed)) - 1 AS disagreeing
FROM stored_lifetimes JOIN batches USING (source, batch) WHERE asset IS NOT NULL
GROUP BY source, version, asset, start_time
UNION ALL BY NAME
-- A later file may extend a unit's life. It disagrees if it shortens the life, changes the group or undoes a
-- failure.
SELECT source, count(*) AS disagreeing
FROM (FROM stored_lifetimes JOIN batches USING (source, batch) WHERE NOT overwritten) AS lost
JOIN life_records AS won USING (source, asset)
WHERE lost.file <> won.file AND lost.start_time IS NOT DISTINCT FROM won.start_time AND (
    lost.duration_h > won.duration_h OR lost.group_name <> won.group_name
    OR (lost.failed AND (NOT won.failed OR lost.duration_h < won.duration_h))
)
GROUP BY source;
