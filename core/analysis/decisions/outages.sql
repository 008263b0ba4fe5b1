-- The unplanned outages, in a fixed order. One that began with several causes has a row for each, with its share.
-- Assets and groups are numbered in order of name, and `cause` by its position in `cause_names`; none is −1.
WITH rows AS (
    SELECT asset, group_name, start_time, cause, failure, down_h, cost, false AS is_joint
    FROM outages WHERE NOT planned AND causes <= 1
    UNION ALL
    SELECT asset, group_name, start_time, cause, failure, down_h, cost, true FROM joint_causes
)
SELECT
    group_number AS "group", coalesce(asset_number, -1) AS asset, epoch_us(start_time) AS start,
    coalesce(cause_number, -1) AS cause, failure AND NOT is_joint AS failure, coalesce(down_h, 0) AS down_h,
    coalesce(cost, 'nan') AS cost, is_joint
FROM rows
JOIN (SELECT name AS group_name, row_number() OVER (ORDER BY name) - 1 AS group_number FROM group_totals) USING (group_name)
LEFT JOIN (SELECT name AS asset, row_number() OVER (ORDER BY name) - 1 AS asset_number FROM asset_totals) USING (asset)
LEFT JOIN cause_names USING (cause)
ORDER BY ALL
