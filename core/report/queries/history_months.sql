-- The latest months of the named groups, and of every system and vitality model.
WITH months AS (
    SELECT 'group' AS kind, name, month, down_h, planned_h + unknown_h AS excluded_h, failures, availability, NULL AS mean
    FROM monthly
    WHERE list_contains($groups::VARCHAR[], name)
    UNION ALL
    SELECT if(section = 'systems', 'system', 'vitality'), name, month, down_h, excluded_h, failures, availability, mean
    FROM model_monthly
)
FROM months
QUALIFY row_number() OVER (PARTITION BY kind, name ORDER BY month DESC) <= $each
ORDER BY kind, name, month DESC
