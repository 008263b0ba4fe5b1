-- The groups in $names, with what their repairs cost and how many of their spells ended in a planned replacement.
WITH own AS (FROM spells WHERE list_contains($names, group_name)),
costs AS (
    SELECT group_name AS name, fsum(cost ORDER BY cost) / sum(count) AS recorded_cost
    FROM (
        SELECT group_name, cost, 1 AS count FROM outages WHERE failure AND list_contains($names, group_name)
        UNION ALL
        SELECT group_name, cost, count FROM own WHERE failed AND start_time IS NULL
    )
    WHERE cost IS NOT NULL GROUP BY ALL
)
SELECT
    groups.*, recorded_cost, current_mtbf_h, trends.verdict AS trend,
    name IN (SELECT name FROM rate_changes WHERE recent) AS has_changed
FROM groups LEFT JOIN costs USING (name) LEFT JOIN trends USING (name)
WHERE list_contains($names, name)
ORDER BY name
