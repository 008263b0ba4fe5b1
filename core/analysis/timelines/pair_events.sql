-- Pairs each start in `events` with the next end of the same asset and problem.

CREATE OR REPLACE TEMP TABLE seen AS
SELECT
    asset, problem, group_name, epoch_us(min(time)) AS first_us, epoch_us(max(time)) AS last_us,
    count_if(state = 'down' AND snapshot IS NOT TRUE) AS starts,
    count_if(state = 'up' AND snapshot IS NOT TRUE) AS ends,
    count_if(state NOT IN ('up', 'down')) AS overlays
FROM events GROUP BY ALL;

-- Sorting by a number takes half as long as sorting by two names.
CREATE OR REPLACE TEMP TABLE streams AS
SELECT *, (row_number() OVER ())::INTEGER AS stream FROM (SELECT DISTINCT asset, problem FROM seen);

-- Most rows of a state log repeat the previous state and have no effect, so one sorted pass drops them. It keeps every
-- row that shares its instant with another row, or that follows such an instant.
CREATE OR REPLACE TEMP TABLE instants AS
WITH coded AS (
    SELECT stream, snapshot, cause, (batch::BIGINT << 40) + line AS place, epoch_us(time) * 2 + (state = 'down')::INT AS code
    FROM events JOIN streams ON events.asset = streams.asset AND events.problem IS NOT DISTINCT FROM streams.problem
    WHERE state IN ('up', 'down')
),
telling AS (
    SELECT *,
        (lag(place) OVER in_order > place AND code - lag(code) OVER in_order > 1)
        OR (lead(place) OVER in_order < place AND lead(code) OVER in_order - code > 1) AS is_disordered
    FROM coded
    WINDOW in_order AS (PARTITION BY stream ORDER BY code)
    QUALIFY (
        lag(code) OVER in_order & 1 = code & 1
        AND lag(code) OVER in_order >> 1 < code >> 1
        AND lag(code, 2) OVER in_order >> 1 < lag(code) OVER in_order >> 1
        AND lead(code) OVER in_order >> 1 > code >> 1
    ) IS NOT TRUE
),
gathered AS (
    SELECT
        stream, code >> 1 AS at_us,
        bool_or(is_disordered) AS is_disordered,
        count_if(code & 1 = 1) AS starts,
        count_if(code & 1 = 0) AS ends,
        count_if(code & 1 = 1 AND snapshot IS NOT TRUE) AS logged_starts,
        count_if(code & 1 = 0 AND snapshot IS NOT TRUE) AS logged_ends,
        -- Among duplicates of a start, a logged event is preferred to a snapshot, and then the one read last.
        max({logged: snapshot IS NOT TRUE, batch: place >> 40, cause: cause, line: -(place % (1::BIGINT << 40))}) FILTER (code & 1 = 1) AS start
    FROM telling GROUP BY ALL
)
-- An instant with both a start and an end leaves the state unchanged. If the problem is open, the end is applied first;
-- otherwise the start is.
SELECT *, coalesce(last_value(CASE WHEN starts = 0 OR ends = 0 THEN starts > 0 END IGNORE NULLS) OVER earlier, false) AS was_open
FROM gathered JOIN streams USING (stream)
WINDOW earlier AS (PARTITION BY stream ORDER BY at_us ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING);

INSERT INTO spans (asset, problem, state, start_us, end_us, seen, cause, batch, line)
SELECT
    asset, problem, 'down', at_us,
    CASE WHEN ends > 0 THEN at_us ELSE lead(at_us) OVER (PARTITION BY stream ORDER BY at_us) END,
    start.logged, start.cause, start.batch, -start.line
FROM instants
WHERE CASE WHEN was_open THEN starts = 0 ELSE starts > 0 END
QUALIFY NOT was_open;

-- Every logged start and end is first counted as having no effect. The next statement subtracts those that are
-- duplicates or that changed the state.
INSERT INTO sightings BY NAME
SELECT asset, group_name, first_us, last_us, starts AS repeated_starts, ends AS unmatched_ends FROM seen;

INSERT INTO sightings BY NAME
SELECT
    asset,
    sum(greatest(starts - 1, 0) + greatest(ends - 1, 0)) AS duplicates,
    -sum(logged_starts - (logged_starts > 0 AND was_open AND ends = 0)::INT) AS repeated_starts,
    -sum(logged_ends - (logged_ends > 0 AND NOT was_open AND starts = 0)::INT) AS unmatched_ends
FROM instants GROUP BY ALL;
