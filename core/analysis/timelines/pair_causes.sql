-- If the file that starts a problem gives several causes at that instant, each cause gets a span and is no duplicate.
CREATE OR REPLACE TEMP TABLE further_causes AS
SELECT spans.* REPLACE (
    events.cause AS cause, min(events.batch) AS batch, arg_min(events.line, [events.batch, events.line]) AS line
)
FROM spans
SEMI JOIN (FROM instants WHERE starts > 1 AND start.cause IS NOT NULL) AS instants ON instants.asset = spans.asset AND at_us = start_us
JOIN precedence AS first USING (batch)
JOIN (FROM events JOIN precedence USING (batch) WHERE state = 'down') AS events
    ON events.asset = spans.asset AND epoch_us(time) = start_us AND events.problem IS NOT DISTINCT FROM spans.problem
    AND events.precedence = first.precedence AND events.cause <> spans.cause
WHERE spans.state = 'down'
GROUP BY ALL;

INSERT INTO spans FROM further_causes;
INSERT INTO sightings BY NAME SELECT asset, -count(*) AS duplicates FROM further_causes GROUP BY asset;
