-- The findings about groups and maintenance windows, as subject, kind and amount. roster_findings.py has the messages.
CREATE MACRO count_units(asset, units) AS list_sum([each[2] FOR each IN list(DISTINCT (asset, units))])::BIGINT;

SELECT group_name, 'no_roster', count(*)
FROM members
WHERE group_name NOT IN (SELECT group_name FROM sizes)
GROUP BY group_name
HAVING bool_and(asset NOT IN (SELECT asset FROM listed) AND asset <> source AND source NOT IN (FROM of_one_asset))
    AND bool_and(asset NOT IN (SELECT asset FROM sighted JOIN logs USING (source) WHERE lists_healthy))
UNION ALL
SELECT group_name, 'not_on_roster', count_if(asset NOT IN (SELECT asset FROM listed))::BIGINT AS amount
FROM members WHERE source IS NOT NULL GROUP BY group_name HAVING amount BETWEEN 1 AND count(*) - 1
UNION ALL
SELECT group_name, 'similar_names', count(*)
FROM (FROM members QUALIFY count(DISTINCT source) OVER (PARTITION BY lower(asset)) > 1) GROUP BY group_name
UNION ALL
SELECT group_name, 'size_exceeded', -missing::BIGINT FROM shortfall WHERE missing < 0
UNION ALL
SELECT group_name, 'not_watched', sum(units)::BIGINT FROM members ANTI JOIN watches USING (asset) GROUP BY group_name
UNION ALL
SELECT group_name, 'mixed_windows', count_units(asset, units)
FROM watches SEMI JOIN (FROM members WHERE NOT in_a_log) USING (asset)
WHERE NOT blind GROUP BY group_name HAVING count(DISTINCT (asset, since_us, until_us)) > count(DISTINCT asset)
UNION ALL
SELECT group_name, 'logged_and_tested', count(*) FROM lifetimes SEMI JOIN members USING (asset, group_name) GROUP BY group_name
UNION ALL
SELECT group_name, 'in_no_log', count_units(asset, units)
FROM watches
WHERE NOT blind AND EXISTS (FROM sighted)
    AND group_name NOT IN (
        SELECT group_name FROM members WHERE in_a_log
        UNION SELECT group_name FROM rules SEMI JOIN logs USING (source)
        UNION SELECT source FROM logs
    )
GROUP BY group_name
UNION ALL
SELECT group_name, 'beyond_log', count_units(asset, units)
FROM watches JOIN logs USING (source)
WHERE NOT lists_healthy
    AND greatest(logs.since_us - watches.since_us, watches.until_us - logs.until_us) > (logs.until_us - logs.since_us) / 4
GROUP BY group_name
UNION ALL
SELECT members.group_name, 'outside_service', count(DISTINCT asset)
FROM sightings JOIN logs USING (source) JOIN service USING (asset) JOIN members USING (asset)
WHERE NOT lists_healthy AND (
    first_us BETWEEN logs.since_us AND least(service.since_us - 1, last_start_us()) AND service.since_us IS NOT NULL
    OR last_us BETWEEN service.until_us + 1 AND least(logs.until_us, last_start_us())
)
GROUP BY members.group_name
UNION ALL
-- Logs that share an asset may cover the same fleet. An asset that is named in only one of them then loses its uptime
-- from the others.
SELECT group_name, 'in_some_logs', count(*)
FROM (
    SELECT members.group_name, count(*) AS naming, max(logs.until_us) - min(logs.since_us) AS length_us
    FROM sighted JOIN logs USING (source) JOIN members USING (asset)
    WHERE NOT lists_healthy AND logs.since_us <= last_start_us() AND (SELECT count(*) > 1 FROM logs)
    GROUP BY members.group_name, asset
    QUALIFY length_us < 0.8 * max(CASE WHEN naming > 1 THEN length_us END) OVER (PARTITION BY members.group_name)
)
GROUP BY group_name
UNION ALL
SELECT source, CASE WHEN end_us = start_us THEN 'empty_maintenance' ELSE 'open_maintenance' END, count(*)
FROM planned SEMI JOIN (FROM source_settings WHERE role = 'maintenance' AND NOT renews) USING (source)
WHERE end_us = start_us OR (is_open AND as_of_us() - start_us > epoch_us(INTERVAL 1 DAY)) GROUP BY ALL
UNION ALL
SELECT coalesce(source, 'maintenance'), 'unused_maintenance', count(DISTINCT pattern)
FROM planned ANTI JOIN planned_assets USING (pattern, is_glob) GROUP BY ALL
UNION ALL
SELECT name, 'empty_group', NULL FROM configured_groups
WHERE name NOT IN (SELECT group_name FROM members UNION SELECT group_name FROM lifetimes UNION SELECT group_name FROM unassigned);
