-- The unplanned outages of the assets of `chosen_units`. Without a recorded end, one ends after its known downtime.
SELECT
    chosen.unit,
    (epoch_us(start_time) - $as_of_us) / $hour_us AS start_h,
    coalesce((epoch_us(end_time) - $as_of_us) / $hour_us, start_h + coalesce(down_h, 0)) AS end_h,
    coalesce(down_h, 0) AS known_down_h,
    ending = 'known' AND down_h IS NOT NULL AS ended,
    ending = 'open' AS is_open,
    failure
FROM outages JOIN chosen_units AS chosen USING (asset)
WHERE NOT planned
