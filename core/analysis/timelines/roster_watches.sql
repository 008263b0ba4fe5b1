-- A watch is one log's observation of one asset. An asset that appears in no log is observed by its group's logs. It
-- counts as up if those logs record only failures, and as unknown (`blind`) if they list healthy assets too.
CREATE TEMP TABLE logs AS FROM source_settings WHERE role = 'log' AND since_us IS NOT NULL AND until_us IS NOT NULL;

CREATE TEMP TABLE group_logs AS
WITH own AS (
    SELECT DISTINCT members.group_name, sighted.source FROM members JOIN sighted USING (asset)
    UNION SELECT group_name, source FROM rules SEMI JOIN logs USING (source)
    UNION SELECT source, source FROM logs
),
-- A group that names the sources of its failures is not observed by any other log, even if those sources are empty.
restricted AS (
    SELECT group_name FROM rules JOIN source_settings USING (source)
    GROUP BY group_name HAVING bool_and(role IN ('log', 'lifetimes'))
)
FROM own
UNION ALL
SELECT group_name, source
FROM (SELECT DISTINCT group_name FROM members) ANTI JOIN own USING (group_name) ANTI JOIN restricted USING (group_name), logs;

CREATE TEMP TABLE service AS
SELECT
    asset,
    CASE WHEN count(since_us) = count(*) THEN min(since_us) END AS since_us,
    CASE WHEN count(until_us) = count(*) THEN max(until_us) END AS until_us
FROM listed_rows GROUP BY asset;

CREATE TEMP TABLE watches AS
WITH pairs AS (
    SELECT asset, source, since_us AS seen_since_us, until_us AS seen_until_us, true AS in_this_log FROM sighted
    UNION ALL
    SELECT asset, group_logs.source, NULL, NULL, false FROM members JOIN group_logs USING (group_name) WHERE NOT in_a_log
),
cut AS (
    SELECT
        asset, members.group_name, members.source AS named_by, units, pairs.source, position, min_outage_us, flap_gap_us,
        lists_healthy AND NOT in_this_log AS blind,
        greatest(
            seen_since_us, service.since_us, CASE WHEN since_configured OR service.since_us IS NULL THEN logs.since_us END
        ) AS since_us,
        least(
            seen_until_us, service.until_us, CASE WHEN until_configured OR service.until_us IS NULL THEN logs.until_us END,
            known_until_us, as_of_us()
        ) AS until_us
    FROM pairs JOIN logs USING (source) JOIN members USING (asset) LEFT JOIN service USING (asset)
)
FROM cut WHERE since_us <= least(until_us, last_start_us());

-- Between two times in service, an asset's state is unknown.
CREATE TEMP TABLE out_of_service AS
SELECT
    asset,
    max(coalesce(until_us, as_of_us())) OVER (
        PARTITION BY asset ORDER BY since_us NULLS FIRST, until_us ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ) AS start_us,
    since_us AS end_us
FROM listed_rows QUALIFY start_us < end_us;
