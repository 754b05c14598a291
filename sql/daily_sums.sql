-- One row per zone, technology, basis and market day, with `kind` null; and for metered
-- generation one more row per kind. Every later figure is made from these sums.
-- One source serves each month: the one that covers most of it, then the best ranked.
WITH chosen AS (
    SELECT zone, basis, technology, date_trunc('month', day) AS month, source, scope
    FROM technology_days LEFT JOIN sources USING (source)
    GROUP BY zone, basis, technology, month, source, scope, rank
    QUALIFY row_number() OVER (
        PARTITION BY zone, basis, technology, month ORDER BY sum(covered_hours) DESC, rank
    ) = 1
),

days AS (
    SELECT *, NULL::VARCHAR AS kind FROM technology_days
    UNION ALL BY NAME
    SELECT * FROM kind_days WHERE basis = 'metered'
),

price_sources AS (
    SELECT zone, day, array_to_string(list_sort(list(price_source)), '+') AS price_source
    FROM (SELECT DISTINCT zone, day, price_source FROM quarter_prices)
    GROUP BY zone, day
),

weather_sources AS (
    SELECT DISTINCT zone, day, weather_source
    FROM pv_output JOIN market_quarters ON quarter = epoch_ms(start_utc) // 900000
)

SELECT
    days.* EXCLUDE (source),
    price_source,
    concat_ws('+', days.source, if(days.basis = 'metered', NULL, weather_source)) AS generation_source,
    scope
FROM days
JOIN price_sources USING (zone, day)
LEFT JOIN weather_sources USING (zone, day)
JOIN chosen
    ON chosen.zone = days.zone
    AND chosen.basis = days.basis
    AND chosen.technology = days.technology
    AND chosen.month = date_trunc('month', days.day)
    AND chosen.source IS NOT DISTINCT FROM days.source
ORDER BY days.zone, days.technology, days.basis, days.kind, days.day
