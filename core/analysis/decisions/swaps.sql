-- The planned replacements in the group $name: spells that ended with no outage, and were followed by another.
SELECT coalesce(epoch_us(end_time), 0) AS time, duration_h AS age_h,
    CASE WHEN start_time IS NULL THEN 1 ELSE count END AS count
FROM (
    FROM spells WHERE group_name = $name AND asset IS NOT NULL
    QUALIFY NOT failed AND number < max(number) OVER (PARTITION BY asset)
)
ANTI JOIN (SELECT asset, start_time AS end_time FROM outages WHERE NOT planned) USING (asset, end_time)
ORDER BY ALL
