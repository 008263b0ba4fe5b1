-- The cause that loses the largest share of its group's outages to other spellings, if that reaches $min_share.
WITH spelt AS (
    SELECT
        name,
        list(cause ORDER BY outages DESC, cause) AS spellings,
        sum(outages) AS outages,
        sum(outages) - max(outages) AS strays
    FROM causes
    GROUP BY name, lower(regexp_replace(cause, '\s+', ' ', 'g'))
)
SELECT name, spellings[1] AS cause, spellings[2] AS other, outages / sum(outages) OVER same AS share
FROM spelt
WINDOW same AS (PARTITION BY name)
QUALIFY strays >= $min_share * sum(outages) OVER same AND strays > 0
ORDER BY strays DESC, name, cause
LIMIT 1
