-- An asset that is known only from life data has no timeline, and so no totals here.
SELECT
    name,
    group_name,
    count,
    (epoch_us(since) - $as_of_us) / $hour_us AS since_h,
    (epoch_us(until) - $as_of_us) / $hour_us AS until_h,
    CASE WHEN until IS NULL THEN 0 ELSE up_h * count END AS up_h,
    coalesce(down_h, 0) AS down_h,
    CASE WHEN until IS NULL THEN 0 ELSE failures END AS failures,
    coalesce(ended_outages, 0) AS ended_outages,
    coalesce(untimed_failures, 0) AS untimed_failures,
    down_h IS NOT NULL AS is_timed,
    repairable IS FALSE AS is_final,
    coalesce(state = 'failed', false) AS has_failed,
    coalesce(state = 'up', false) AS ends_up,
    coalesce(state = 'down', false) AS ends_down,
    coalesce(state = 'planned', false) AS ends_planned
FROM asset_totals
ORDER BY name
