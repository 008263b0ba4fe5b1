-- Drops the checks that repeat the check before them at an even spacing, which `number`
-- still counts. Of checks at one instant, the one that counts comes last: from the file read last, and then the worst.
SELECT asset, at_us, state, cause, group_name, batch, line, row_number() OVER in_order AS number
FROM $checks
WINDOW in_order AS (PARTITION BY asset ORDER BY at_us, batch, state, line DESC)
QUALIFY (
    lag(at_us) OVER in_order < at_us
    AND lag(at_us) OVER in_order + lead(at_us) OVER in_order = 2 * at_us
    AND lag(state) OVER in_order = state
    AND lag(group_name) OVER in_order IS NOT DISTINCT FROM group_name
) IS NOT TRUE;
