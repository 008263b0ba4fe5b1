-- A planned or unknown state lasts until the next event of the same asset and problem.
CREATE OR REPLACE TEMP TABLE overlays AS
SELECT asset, problem, state, epoch_us(time) AS at_us, count(*) AS versions
FROM events WHERE state IN ('planned', 'unknown') GROUP BY ALL;

INSERT INTO spans BY NAME
SELECT overlays.asset, overlays.problem, overlays.state, overlays.at_us AS start_us, next.at_us AS end_us
FROM overlays
ASOF LEFT JOIN (SELECT asset, coalesce(problem, '') AS problem, epoch_us(time) AS at_us FROM events) AS next
    ON overlays.asset = next.asset AND coalesce(overlays.problem, '') = next.problem AND overlays.at_us < next.at_us;

INSERT INTO sightings BY NAME
SELECT asset, sum(versions - 1) AS duplicates FROM overlays GROUP BY ALL;
