-- The intervals of the assets with the most downtime since $since. The chart is divided into a thousand time slices;
-- intervals that start in the same slice are merged, since no screen could show them separately.
WITH worst AS (
    SELECT asset, sum(epoch_us(end_time) - epoch_us(greatest(start_time, $since))) AS down_us, count(*) OVER () AS assets
    FROM intervals
    WHERE state = 'down' AND end_time >= $since
    GROUP BY asset
    ORDER BY down_us DESC, asset
    LIMIT $lanes
)
SELECT
    asset, assets, state, min(start_time) AS start_time, max(end_time) AS end_time, count(*) AS intervals,
    sum(epoch_us(end_time) - epoch_us(start_time)) / 3.6e9 AS length_h
FROM intervals JOIN worst USING (asset)
WHERE state <> 'up' AND end_time >= $since
GROUP BY asset, assets, down_us, state, epoch_us(start_time) // $slice_us
ORDER BY down_us DESC, asset, start_time
