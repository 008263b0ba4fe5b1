-- Each asset's observation window (layer 0), and its down, planned and unknown intervals (layers 1 to 3). Up intervals
-- are half of all intervals and are not read: uptime is the window minus the other layers.
WITH numbered AS (
    SELECT name, (row_number() OVER (ORDER BY name) - 1)::INTEGER AS position
    FROM group_totals
    WHERE since IS NOT NULL
), stretches AS (
    SELECT group_name, 0 AS layer, since AS start_time, until AS end_time, count
    FROM asset_totals
    WHERE since IS NOT NULL
    UNION ALL
    SELECT group_name, CASE state WHEN 'down' THEN 1 WHEN 'planned' THEN 2 ELSE 3 END, start_time, end_time, count
    FROM intervals
    WHERE state <> 'up'
)
SELECT position * 4 + layer AS lane, epoch_us(start_time) AS start_us, epoch_us(end_time) AS end_us, count
FROM stretches JOIN numbered ON name = group_name
