-- The records that were withdrawn last.
SELECT *, count(*) OVER () AS total FROM withdrawn ORDER BY read DESC, time DESC, source, asset, file, line LIMIT $most
