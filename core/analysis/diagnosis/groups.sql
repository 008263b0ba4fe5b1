-- What each group has to analyse. Groups whose `clock` and `age_unit` agree can be compared. If most of a group's
-- failures name no asset, its spells leave them out, and it is not analysed.
WITH kinds AS (
    SELECT
        group_name AS name, count(*) AS spells, count(*) FILTER (failed AND cause <> '') > 0 AS has_causes,
        CASE
            WHEN count(start_time) = count(*) THEN 'uptime'
            WHEN count(end_age_h) = count(*) THEN 'running age'
            ELSE 'age'
        END AS clock
    FROM spells GROUP BY group_name
)
SELECT
    name, coalesce(age_unit, 'h') AS age_unit, coalesce(horizon_h, 'nan') AS horizon, up_h, failures, spells, clock,
    has_causes, name IN (SELECT group_name FROM attributes) AS has_attributes,
    clock = 'running age' AND name IN (SELECT name FROM trends WHERE verdict IN ('worsening', 'improving')) AS has_trend
FROM groups JOIN kinds USING (name)
WHERE 2 * coalesce(unassigned_failures, 0) <= failures AND up_h > 0
ORDER BY failures DESC, name;
