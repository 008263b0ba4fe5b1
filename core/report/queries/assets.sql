-- Assets with a log, a repair history or attributes, those that need attention first. If there are too many to list, the top of each ranking.
WITH listed AS MATERIALIZED (
    SELECT name, p_failure, failures, down_h, outlier, state
    FROM assets
    WHERE (source IS NOT NULL OR failures > 0) AND (
        since IS NOT NULL
        OR group_name IN (SELECT name FROM mean_cumulative)
        OR name IN (SELECT asset FROM attributes WHERE asset IS NOT NULL)
    )
), chosen AS (
    SELECT name FROM listed WHERE (SELECT count(*) FROM listed) <= $all_up_to
    UNION (SELECT name FROM listed ORDER BY p_failure DESC NULLS LAST, failures DESC, name LIMIT $each)
    UNION (SELECT name FROM listed ORDER BY down_h DESC, failures DESC, name LIMIT $each)
    UNION (SELECT name FROM listed ORDER BY outlier DESC NULLS LAST, failures DESC, name LIMIT $each)
    UNION (SELECT name FROM listed ORDER BY state = 'down' DESC, down_h DESC, failures DESC, name LIMIT $each)
)
SELECT *, (SELECT count(*) FROM listed) AS total
FROM assets SEMI JOIN chosen USING (name)
ORDER BY coalesce(outlier, false) DESC, p_failure DESC NULLS LAST, failures DESC, name
