-- The value of one attribute for each unit of `chosen_spells` that has one.
WITH known AS (FROM attributes WHERE attribute = $attribute)
SELECT unit, value, changed
FROM known JOIN (SELECT DISTINCT asset, unit FROM chosen_spells WHERE asset IS NOT NULL) USING (asset)
UNION ALL
SELECT unit, value, changed
FROM (FROM known WHERE asset IS NULL) JOIN (FROM chosen_spells WHERE asset IS NULL) USING (source, file, line)
ORDER BY unit, value;
