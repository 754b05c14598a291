-- One row per zone, technology, basis and covered market day, with `kind` null; and for metered
-- generation one more row per kind. Every later figure is made from these sums.
-- One source serves each month: the one that covers most of it, then the best ranked.
WITH months AS (
    SELECT zone, basis, technology, date_trunc('month', day) AS month, source, sum(covered_hours) AS hours
    FROM technology_days
    GROUP BY zone, basis, technology, month, source
),

chosen AS (
    SELECT months.*, scope
    FROM months LEFT JOIN sources USING (source)
    QUALIFY row_number() OVER (PARTITION BY zone, basis, technology, month ORDER BY hours DESC, rank) = 1
),

days AS (
    SELECT *, NULL::VARCHAR AS kind FROM technology_days
    UNION ALL BY NAME
    SELECT * EXCLUDE (priced_hours) FROM kind_days WHERE basis = 'metered'
)

SELECT
    days.* EXCLUDE (source, weather_source),
    concat_ws('+', days.source, weather_source) AS generation_source,
    scope
FROM days
JOIN chosen
    ON chosen.zone = days.zone
    AND chosen.basis = days.basis
    AND chosen.technology = days.technology
    AND chosen.month = date_trunc('month', days.day)
    AND chosen.source IS NOT DISTINCT FROM days.source
WHERE covered_hours > 0
ORDER BY days.zone, days.technology, days.basis, days.kind, days.day
