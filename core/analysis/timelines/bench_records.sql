-- Removes duplicate trials and readings. A trial is identified by its id. Without an id, it is identified by its time
-- and its position among the file's trials of that time. Without either, it is identified by its file and line.
CREATE TEMP TABLE trial_versions AS
WITH keyed AS (
    SELECT
        *,
        CASE WHEN id IS NULL THEN time END AS key_time,
        CASE WHEN id IS NULL AND time IS NULL THEN version END AS key_version,
        CASE WHEN id IS NULL THEN
            row_number() OVER (PARTITION BY source, version, item, id, time ORDER BY failures, trials, value, line)
        END AS turn
    FROM stored_trials JOIN batches USING (source, batch)
    WHERE id IS NOT NULL OR time IS NOT NULL OR NOT overwritten
)
SELECT
    source, item, trials, failures, value, time, id, file, line,
    row_number() OVER same = 1 AS latest,
    (trials, failures, value) IS DISTINCT FROM first_value((trials, failures, value)) OVER same AS disagrees
FROM keyed
WINDOW same AS (PARTITION BY source, item, id, key_time, key_version, turn ORDER BY version DESC, time DESC, failures DESC, line DESC);

CREATE TEMP TABLE reading_versions AS
SELECT
    source, time, sensor, alarm, truth, file, line,
    row_number() OVER same = 1 AS latest,
    (alarm, truth) IS DISTINCT FROM first_value((alarm, truth)) OVER same AS disagrees
FROM stored_readings JOIN batches USING (source, batch)
WINDOW same AS (PARTITION BY source, time, sensor ORDER BY version DESC, line DESC);

CREATE VIEW test_windows AS
SELECT source, since_us, least(until_us, last_start_us()) AS until_us FROM source_settings;

CREATE VIEW known_trials AS
SELECT * EXCLUDE (latest, disagrees, since_us, until_us) FROM trial_versions JOIN test_windows USING (source)
WHERE latest AND (epoch_us(time) BETWEEN since_us AND until_us) IS NOT FALSE;

CREATE VIEW known_readings AS
SELECT * EXCLUDE (latest, disagrees, since_us, until_us) FROM reading_versions JOIN test_windows USING (source)
WHERE latest AND (epoch_us(time) BETWEEN since_us AND until_us) IS NOT FALSE;

INSERT INTO redundant_records BY NAME
SELECT source, count_if(NOT latest) AS duplicates, count_if(disagrees) AS disagreeing
FROM (SELECT source, latest, disagrees FROM trial_versions UNION ALL SELECT source, latest, disagrees FROM reading_versions)
GROUP BY source
UNION ALL BY NAME
SELECT source, count(*) AS duplicates, count(*) AS overwritten
FROM stored_trials JOIN batches USING (source, batch) WHERE overwritten AND id IS NULL AND time IS NULL GROUP BY source;
