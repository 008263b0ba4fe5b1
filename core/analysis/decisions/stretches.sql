-- The intervals in which assets were down, in order of asset and time. Assets are numbered in order of name.
SELECT asset_number AS asset, epoch_us(start_time) AS start, epoch_us(end_time) AS "end"
FROM intervals
JOIN (SELECT name AS asset, row_number() OVER (ORDER BY name) - 1 AS asset_number FROM asset_totals) USING (asset)
WHERE state = 'down' AND end_time > start_time
ORDER BY ALL
