-- Each group's totals. Hours are summed in a fixed order, so that every run gives the same bits.
WITH logged AS (
    SELECT
        group_name, sum(count)::BIGINT AS units, min(since) AS since, max(until) AS until,
        fsum(up_h * count ORDER BY name) AS up_h, fsum(down_h ORDER BY name) AS down_h,
        fsum(planned_h * count ORDER BY name) AS planned_h, fsum(unknown_h * count ORDER BY name) AS unknown_h,
        sum(failures) AS failures, sum(ended_outages) AS ended, sum(untimed_failures) AS untimed,
        bool_and(repairable) AS repairable
    FROM asset_totals WHERE since IS NOT NULL GROUP BY group_name
),
unassigned AS (
    SELECT
        group_name, count(*) AS failures, count(end_time) AS ended, count(*) - count(down_h) AS untimed,
        fsum(down_h ORDER BY down_h) FILTER (ending = 'known') AS ended_h, bool_and(ending <> 'final') AS repairable,
        min(start_time) AS since, max(coalesce(end_time, start_time)) AS until
    FROM outages WHERE asset IS NULL GROUP BY group_name
),
-- A group with no asset was observed for as long as its logs were kept.
logs AS (
    SELECT group_name, min(greatest(sources.since, period_start)) AS since, max(least(sources.until, as_of)) AS until
    FROM (SELECT DISTINCT group_name, source FROM outages WHERE asset IS NULL) JOIN sources ON sources.name = source, run
    WHERE group_name NOT IN (SELECT group_name FROM logged) GROUP BY group_name
),
summed AS (
    SELECT
        group_name AS name,
        coalesce(logged.units, 0) + coalesce(tested.units, 0) AS units,
        coalesce(logged.units, 0) AS logged_units,
        coalesce(unassigned.failures, 0) AS unassigned_failures,
        coalesce(tested.age_unit, 'h') AS age_unit,
        coalesce(logged.up_h + tested.up_h, logged.up_h, tested.up_h) AS up_h,
        planned_h, unknown_h,
        coalesce(logged.failures, 0) + coalesce(unassigned.failures, 0) + coalesce(tested.failures, 0) AS failures,
        coalesce(logged.untimed + unassigned.untimed, logged.untimed, unassigned.untimed) AS untimed_failures,
        coalesce(logged.ended + unassigned.ended, logged.ended, unassigned.ended) AS ended_outages,
        least(logged.repairable, unassigned.repairable) AS repairable,
        least(logged.since, unassigned.since, logs.since) AS since,
        greatest(logged.until, unassigned.until, logs.until) AS until,
        coalesce(logged.down_h, 0) + coalesce(ended_h, 0) AS repair_h, logged.up_h AS logged_up_h, inexact,
        -- The assets' downtime says nothing of the group if no failure has any, or if most failures name no asset.
        CASE
            WHEN unassigned.failures > logged.failures THEN NULL
            WHEN logged.untimed > 0 AND logged.ended = 0 AND logged.down_h = 0 THEN NULL
            ELSE logged.down_h
        END AS down_h,
        -- Totals give a downtime only if they are all that is known of the group.
        CASE WHEN logged.units IS NULL AND unassigned.failures IS NULL THEN summed_down_h END AS summed_down_h
    FROM logged FULL JOIN tested USING (group_name) FULL JOIN unassigned USING (group_name) LEFT JOIN logs USING (group_name)
)
SELECT
    * EXCLUDE (repair_h, logged_up_h, inexact, summed_down_h) REPLACE (coalesce(down_h, summed_down_h) AS down_h),
    coalesce(logged_up_h / nullif(logged_up_h + down_h, 0), up_h / nullif(up_h + summed_down_h, 0)) AS availability,
    CASE WHEN inexact IS NOT TRUE THEN up_h / nullif(failures, 0) END AS mtbf_h,
    coalesce(repair_h / nullif(ended_outages, 0), summed_down_h / nullif(failures, 0)) AS mttr_h
FROM summed;
