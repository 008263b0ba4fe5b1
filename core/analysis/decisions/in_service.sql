-- The units of the group $name that are in service, with their ages. One under repair will return as new. A unit whose
-- log ended long before the group's has left. Life data count only in a group with no log.
WITH logged AS (FROM asset_totals WHERE group_name = $name AND until IS NOT NULL)
SELECT CASE WHEN count = 1 THEN name END AS asset, coalesce(age_h, 0) AS age_h, count AS units
FROM logged
WHERE state <> 'failed' AND epoch_us(until) >= (SELECT epoch_us(max(until)) FROM logged) - $slack_us
UNION ALL
SELECT asset, duration_h * (NOT failed)::INT, sum(count)::BIGINT
FROM (
    FROM spells WHERE group_name = $name AND NOT EXISTS (FROM logged)
    QUALIFY asset IS NULL OR row_number() OVER (PARTITION BY asset ORDER BY number DESC, failed, duration_h DESC) = 1
)
WHERE (NOT failed OR end_age_h IS NOT NULL) AND removed IS NOT TRUE AND count > 0
GROUP BY ALL
ORDER BY ALL
