-- The first rejected rows of each source.
SELECT source, file, line, left(reason, 300) AS reason, left(text, 200) AS text
FROM rejects
QUALIFY row_number() OVER (PARTITION BY source ORDER BY file, line, reason) <= $each
ORDER BY source, file, line, reason
