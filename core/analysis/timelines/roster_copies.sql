-- Adds the unnamed units to `members`, but only one of each large set that nothing tells apart.
CREATE TEMP TABLE likeness AS
SELECT asset, group_name, patterns, asset IN (
    SELECT asset FROM members UNION ALL SELECT asset FROM lifetimes UNION ALL SELECT asset FROM stored_maintenance
    UNION ALL SELECT group_name || ending FROM shortfall, mentioned
) IS TRUE AS is_named
FROM unnamed LEFT JOIN (
    SELECT asset, string_agg(pattern, chr(0) ORDER BY pattern) AS patterns FROM unnamed_matches GROUP BY asset
) USING (asset);

CREATE TEMP TABLE alike AS
SELECT group_name, patterns, min(asset) AS stand_in, count(*) AS units
FROM likeness WHERE NOT is_named GROUP BY ALL HAVING units >= min_alike();

CREATE VIEW stood_for AS
SELECT asset, likeness.group_name, coalesce(stand_in, asset) AS stand_in, coalesce(units, 1) AS units
FROM likeness LEFT JOIN alike
    ON likeness.group_name = alike.group_name AND likeness.patterns IS NOT DISTINCT FROM alike.patterns AND NOT is_named;

INSERT INTO members BY NAME SELECT asset, group_name, false AS in_a_log, units FROM stood_for WHERE asset = stand_in;

CREATE VIEW copies AS SELECT asset, stand_in FROM stood_for WHERE asset <> stand_in;
