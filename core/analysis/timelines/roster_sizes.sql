-- Lists the unnamed units of the groups that have fewer than their `size`.
CREATE TEMP TABLE shortfall AS
SELECT group_name, size, size - coalesce(found, 0) AS missing
FROM sizes LEFT JOIN (
    SELECT group_name, sum(units) AS found
    FROM (
        SELECT group_name, 1 AS units FROM members
        UNION ALL SELECT group_name, count FROM lifetimes ANTI JOIN members USING (asset) WHERE number = 0
    )
    GROUP BY ALL
) USING (group_name);

ALTER TABLE members ADD COLUMN units BIGINT DEFAULT 1;

CREATE VIEW unnamed AS
SELECT group_name, group_name || ' (unnamed ' || unnest(range(1, missing::BIGINT + 1)) || ')' AS asset, false AS in_a_log
FROM shortfall
WHERE group_name NOT IN (SELECT group_name FROM lifetimes) OR group_name IN (SELECT group_name FROM members);
