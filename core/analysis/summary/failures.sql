WITH numbered AS (
    SELECT name, (row_number() OVER (ORDER BY name) - 1)::INTEGER AS position
    FROM group_totals
    WHERE since IS NOT NULL
)
SELECT position, epoch_us(start_time) AS start_us
FROM outages JOIN numbered ON name = group_name
WHERE failure
