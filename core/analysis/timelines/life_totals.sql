-- Each group's totals from life data, which group_totals.sql adds to those from logs. A group's rows of totals may be
-- periods of one fleet, so their units are not added up.
CREATE TEMP TABLE tested AS
SELECT
    group_name, coalesce(sum(units), 0) + coalesce(max(fleet), 0) AS units, coalesce(sum(failures), 0) AS failures,
    fsum(up_h ORDER BY up_h) AS up_h, bool_or(inexact) AS inexact, min(age_unit) AS age_unit,
    CASE WHEN count(down_h) = count(*) THEN fsum(down_h ORDER BY down_h) END AS summed_down_h
FROM (
    SELECT
        spells.group_name, age_unit, (duration_h - entry_h) * count AS up_h, upper_h > lower_h AS inexact,
        CASE WHEN failed THEN count END AS failures,
        CASE WHEN timeline.name IS NULL AND number = 0 THEN count END AS units
    FROM spells LEFT JOIN (SELECT name, group_name FROM asset_totals WHERE since IS NOT NULL) AS timeline
        ON (timeline.name, timeline.group_name) = (spells.asset, spells.group_name)
    WHERE start_time IS NULL
    UNION ALL BY NAME
    SELECT group_name, age_unit, exposure_h AS up_h, down_h, failures, units AS fleet FROM exposures
)
GROUP BY group_name;
