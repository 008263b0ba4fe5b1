-- The spells of the groups in $names, in a fixed order. A unit is an asset, or a row of life data that names none.
CREATE OR REPLACE TEMP TABLE chosen_spells AS
SELECT
    *, dense_rank() OVER (
        ORDER BY code, asset, CASE WHEN asset IS NULL THEN source END, CASE WHEN asset IS NULL THEN file END,
            CASE WHEN asset IS NULL THEN line END
    ) - 1 AS unit
FROM spells JOIN (SELECT unnest($names) AS group_name, unnest(range(len($names))) AS code) USING (group_name);
