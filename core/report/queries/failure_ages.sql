-- For each age on a group's curve, the greatest age up to it at which a unit failed.
SELECT ages.name, t_h, duration_h AS failed_at_h
FROM (SELECT name, t_h FROM curves WHERE list_contains($names, name)) AS ages
ASOF JOIN (
    SELECT group_name, duration_h FROM spells WHERE failed AND upper_h IS NULL AND list_contains($names, group_name)
) AS failures ON ages.name = failures.group_name AND t_h >= duration_h
