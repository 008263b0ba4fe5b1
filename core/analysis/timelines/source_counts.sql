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
    SELECT source, 1 AS duplicates FROM stored_maintenance
    UNION ALL BY NAME
    SELECT source, 1 AS duplicates FROM stored_assets SEMI JOIN (FROM source_settings WHERE role = 'roster') USING (source)
    UNION ALL BY NAME
    SELECT source, -1 AS duplicates FROM (SELECT source FROM planned UNION ALL SELECT source FROM (SELECT DISTINCT * FROM listed_rows))
    UNION ALL BY NAME
    FROM redundant_records
    UNION ALL BY NAME
    SELECT source, reason, further, is_newest FROM stored_withdrawn
)
GROUP BY source;
