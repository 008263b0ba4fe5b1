-- The named assets and groups, and the systems and vitality models that have a timeline, with their numbers of events.
WITH assets_named AS (
    FROM asset_totals SEMI JOIN (SELECT unnest($assets::VARCHAR[]) AS name) USING (name) WHERE since IS NOT NULL
), asset_outages AS (
    SELECT asset AS name, count(*) AS outages FROM outages SEMI JOIN assets_named ON name = asset GROUP BY asset
), asset_gaps AS (
    SELECT asset AS name, count(*) AS gaps
    FROM intervals SEMI JOIN assets_named ON name = asset
    WHERE state IN ('planned', 'unknown')
    GROUP BY asset
), group_outages AS (
    SELECT group_name AS name, count(*) AS outages FROM outages GROUP BY group_name
), models AS (
    SELECT
        if(section = 'systems', 'system', 'vitality'), name, NULL, min(start_time), max(end_time),
        count(*) FILTER (state = 'down') AS outages, count(*) FILTER (state = 'excluded')
    FROM model_intervals
    GROUP BY section, name
    ORDER BY outages DESC, section, name
    LIMIT $models
)
SELECT 'asset' AS kind, name, group_name, since, until, coalesce(outages, 0) AS outages, coalesce(gaps, 0) AS gaps
FROM assets_named LEFT JOIN asset_outages USING (name) LEFT JOIN asset_gaps USING (name)
UNION ALL
SELECT 'group', name, NULL, since, until, coalesce(outages, 0), 0
FROM groups LEFT JOIN group_outages USING (name)
WHERE list_contains($groups::VARCHAR[], name)
UNION ALL
FROM models
ORDER BY kind, name
