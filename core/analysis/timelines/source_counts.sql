-- Counts, for each source, the records that are duplicates, had no effect, disagree or were overwritten or withdrawn.
SELECT
    source,
    coalesce(sum(duplicates), 0)::BIGINT AS duplicates,
    coalesce(sum(repeated_starts), 0)::BIGINT AS repeated_starts,
    coalesce(sum(unmatched_ends), 0)::BIGINT AS unmatched_ends,
    coalesce(sum(disagreeing), 0)::BIGINT AS disagreeing,
    coalesce(sum(overwritten), 0)::BIGINT AS overwritten,
    count(*) FILTER (reason <> 'unreadable' AND NOT further) AS withdrawn,
    count(*) FILTER (reason = 'unreadable') AS withdrawn_rejects,
    count(*) FILTER (is_newest) AS corrected
FROM (
    SELECT source, duplicates, CASE WHEN NOT every_start THEN repeated_starts END AS repeated_starts, unmatched_ends
    FROM sightings JOIN log_facts USING (source)
    UNION ALL BY NAME
    SELECT source, count(*) AS duplicates
    FROM (
        SELECT source FROM stored_lifetimes
        UNION ALL SELECT source FROM stored_repairs
        UNION ALL SELECT source FROM stored_totals
        UNION ALL SELECT source FROM stored_trials
        UNION ALL SELECT source FROM stored_readings
        UNION ALL SELECT source FROM stored_maintenance
        UNION ALL SELECT source FROM stored_assets SEMI JOIN (FROM source_settings WHERE role = 'roster') USING (source)
    )
    GROUP BY source
    UNION ALL BY NAME
    SELECT source, -count(*) AS duplicates
    FROM (
        SELECT source FROM life_records
        UNION ALL SELECT source FROM repair_records
        UNION ALL SELECT source FROM total_records
        UNION ALL SELECT source FROM trial_versions WHERE latest
        UNION ALL SELECT source FROM reading_versions WHERE latest
        UNION ALL SELECT source FROM planned
        UNION ALL SELECT source FROM (SELECT DISTINCT * FROM listed_rows)
    )
    GROUP BY source
    UNION ALL BY NAME
    SELECT source, disagrees::INT AS disagreeing FROM trial_versions WHERE disagrees
    UNION ALL BY NAME
    SELECT source, disagrees::INT AS disagreeing FROM reading_versions WHERE disagrees
    UNION ALL BY NAME
    SELECT source, count(DISTINCT (duration_h, end_time, failed)) - 1 AS disagreeing
    FROM stored_lifetimes JOIN batches USING (source, batch) WHERE asset IS NOT NULL
    GROUP BY source, version, asset, start_time
    UNION ALL BY NAME
    -- A later file may extend a unit's life. It disagrees if it shortens the life, changes the group or undoes a
    -- failure.
    SELECT source, count(*) AS disagreeing
    FROM (FROM stored_lifetimes JOIN batches USING (source, batch) WHERE NOT overwritten) AS lost
    JOIN life_records AS won USING (source, asset)
    WHERE lost.file <> won.file AND lost.start_time IS NOT DISTINCT FROM won.start_time AND (
        lost.duration_h > won.duration_h OR lost.group_name <> won.group_name
        OR (lost.failed AND (NOT won.failed OR lost.duration_h < won.duration_h))
    )
    GROUP BY source
    UNION ALL BY NAME
    SELECT source, count(*) AS overwritten
    FROM stored_trials JOIN batches USING (source, batch) WHERE overwritten AND id IS NULL AND time IS NULL GROUP BY source
    UNION ALL BY NAME
    SELECT source, reason, further, is_newest FROM stored_withdrawn
)
GROUP BY source;
