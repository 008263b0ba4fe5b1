-- The latest outages of the named assets and groups and of every model, and their latest planned or unknown intervals.
WITH assets_named AS (
    SELECT unnest($asset_names::VARCHAR[]) AS asset
), group_starts AS (
    -- A large fleet's outages are too many to sort, so they are first cut at the start of each group's last kept one.
    SELECT group_name, max(start_time, $each)[-1] AS since
    FROM outages SEMI JOIN (SELECT unnest($group_names::VARCHAR[]) AS group_name) USING (group_name)
    GROUP BY group_name
), named_outages AS (
    SELECT 'asset' AS kind, asset AS name, * FROM outages SEMI JOIN assets_named USING (asset)
    UNION ALL
    SELECT 'group', group_name, outages.* FROM outages JOIN group_starts USING (group_name) WHERE start_time >= since
), events AS (
    SELECT
        kind, name, 'down' AS state, named_outages.asset, start_time, ending, down_h, planned, cause,
        if(ending = 'open', coalesce(until, (SELECT as_of FROM run)), end_time) AS end_time,
        coalesce(file || ':' || line, source) AS record
    FROM named_outages LEFT JOIN (SELECT name AS asset, until FROM asset_totals) USING (asset)
    UNION ALL BY NAME
    SELECT 'asset' AS kind, asset AS name, state, start_time, end_time
    FROM intervals SEMI JOIN assets_named USING (asset)
    WHERE state IN ('planned', 'unknown')
    UNION ALL BY NAME
    SELECT
        if(section = 'systems', 'system', 'vitality') AS kind, name, state, start_time, end_time,
        if(end_time = last_time, 'open', 'known') AS ending, (epoch(end_time) - epoch(start_time)) / 3600 AS down_h
    FROM model_intervals
    JOIN (SELECT section, name, max(end_time) AS last_time FROM model_intervals GROUP BY ALL) USING (section, name)
    WHERE state <> 'up'
)
FROM events
QUALIFY row_number() OVER (PARTITION BY kind, name, state = 'down' ORDER BY start_time DESC, asset, record) <= $each
ORDER BY kind, name, start_time DESC, asset, record
