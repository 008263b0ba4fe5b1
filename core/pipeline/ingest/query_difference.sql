-- Compares the rows that a query gave with the stored ones, in any order. Rows may be identical, so they are counted.
CREATE OR REPLACE TEMP TABLE fresh AS SELECT line, key, has_cursor, link, content FROM compared WHERE is_read;

-- Of the stored rows with one key, the last one stands.
CREATE OR REPLACE TEMP TABLE standing AS
SELECT key, arg_max(content, line) AS content
FROM compared WHERE NOT is_read AND (link = '' OR link IN (SELECT link FROM fresh))
GROUP BY key, CASE WHEN key IS NULL THEN line END;

CREATE OR REPLACE TEMP TABLE added AS
WITH counts AS (
    SELECT content, sum(is_read) AS read, sum(1 - is_read) AS stored
    FROM (SELECT content, 1 AS is_read FROM fresh UNION ALL SELECT content, 0 FROM standing)
    GROUP BY content HAVING read > stored
)
SELECT line, key, has_cursor FROM fresh JOIN counts USING (content)
QUALIFY row_number() OVER (PARTITION BY content ORDER BY line) > stored;

SELECT read - new, read_with_cursor - new_with_cursor, new - edited, edited, stored - (read - new) - edited
FROM (SELECT count(*) AS read, count(*) FILTER (has_cursor) AS read_with_cursor FROM fresh),
    (SELECT count(*) AS new, count(*) FILTER (has_cursor) AS new_with_cursor FROM added),
    (SELECT count(*) AS edited FROM added SEMI JOIN standing USING (key)),
    (SELECT count(*) AS stored FROM standing);
