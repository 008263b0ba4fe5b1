-- The assets that are known only from a `lifetimes` row.
SELECT
    asset AS name, min(group_name) AS group_name, min(source) AS source,
    fsum((duration_h - entry_h) * count ORDER BY source) AS up_h,
    coalesce(sum(count) FILTER (failed), 0) AS failures,
    CASE WHEN bool_or(upper_h > lower_h) IS NOT TRUE THEN up_h / nullif(failures, 0) END AS mtbf_h,
    CASE WHEN NOT bool_or(failed) THEN max(duration_h) END AS age_h
FROM lifetimes ANTI JOIN watches USING (asset) WHERE asset IS NOT NULL GROUP BY asset;
