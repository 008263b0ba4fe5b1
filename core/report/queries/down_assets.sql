-- The assets that are down now, longest first, with the most common cause among them all.
WITH common AS (
    SELECT cause AS common_cause, count(*) AS with_common_cause
    FROM open_outages WHERE cause <> '' GROUP BY cause ORDER BY with_common_cause DESC, cause LIMIT 1
)
SELECT open_outages.*, count(*) OVER () AS total, common.*, failure
FROM open_outages LEFT JOIN common ON true LEFT JOIN outages USING (asset, start_time)
ORDER BY start_time, asset
LIMIT $most
