-- Continues pairing from the spans of a previous run. If an asset has a new record at or before its last earlier one,
-- or a recovery that was moved for a clock, all of that asset's events are paired again.
CREATE TEMP TABLE late AS
SELECT asset
FROM (SELECT asset, epoch_us(min(time)) AS first_us FROM added_events GROUP BY asset)
JOIN (SELECT asset, max(last_us) AS last_us FROM earlier_sightings GROUP BY asset) USING (asset)
WHERE first_us <= last_us OR asset IN (SELECT asset FROM earlier_spans WHERE clock IS NOT NULL);

CREATE VIEW ended_spans AS FROM earlier_spans ANTI JOIN late USING (asset) WHERE end_us IS NOT NULL;
INSERT INTO sightings FROM earlier_sightings ANTI JOIN late USING (asset);

CREATE VIEW resumed_events AS
FROM added_events ANTI JOIN late USING (asset)
UNION ALL BY NAME
SELECT asset, problem, state, make_timestamptz(start_us) AS time, NOT seen AS snapshot, cause, batch, line
FROM earlier_spans ANTI JOIN late USING (asset) WHERE end_us IS NULL;
