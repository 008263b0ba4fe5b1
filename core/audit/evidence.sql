-- The records behind the assets, groups, items, sensors and sources that the table `reached` names.
CREATE TEMP VIEW outages_behind AS
SELECT asset, start_time, end_time, ending, down_h, failure, cause, cost, source, file, line FROM outages
WHERE asset IN (FROM reached) OR group_name IN (FROM reached) ORDER BY start_time, asset, source, file, line;

CREATE TEMP VIEW corrections_behind AS
SELECT asset, action, status, start_time, end_time, removed_down_h, removed_failures, reason, note, source, file, line
FROM corrections WHERE status <> 'outside' AND (asset IN (FROM reached) OR group_name IN (FROM reached))
ORDER BY number, earlier_name;

CREATE TEMP VIEW lifetimes_behind AS
SELECT asset, duration_h, failed, count, entry_h, upper_h, age_unit, cause, source, file, line FROM spells
WHERE file IS NOT NULL AND end_age_h IS NULL AND (asset IN (FROM reached) OR group_name IN (FROM reached))
ORDER BY source, file, line;

CREATE TEMP VIEW repairs_behind AS
SELECT asset, start_age_h, end_age_h, age_unit, failed, count, cause, cost, source, file, line FROM spells
WHERE end_age_h IS NOT NULL AND (asset IN (FROM reached) OR group_name IN (FROM reached))
ORDER BY source, asset, number;

CREATE TEMP VIEW totals_behind AS
SELECT group_name, exposure_h, age_unit, failures, units, source, file, line FROM exposures
WHERE group_name IN (FROM reached) ORDER BY source, file, line;

-- A check that finds its asset up has no line of evidence, but the uptime rests on it.
CREATE TEMP VIEW polls_behind AS
SELECT name FROM sources WHERE kind = 'checks'
    AND name IN (SELECT source FROM assets WHERE name IN (FROM reached) OR group_name IN (FROM reached));

CREATE TEMP VIEW trials_behind AS
SELECT item, time, trials, failures, value, source, file, line FROM trial_records
WHERE item IN (FROM reached) ORDER BY source, file, line;

CREATE TEMP VIEW readings_behind AS
SELECT time, sensor, alarm, truth, source, file, line FROM reading_records
WHERE sensor IN (FROM reached) OR source IN (FROM reached) ORDER BY time, sensor;
