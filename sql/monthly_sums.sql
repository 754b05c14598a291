-- One row per zone, technology, basis, kind (null for the whole technology) and month.
-- One source serves each month: the one that covers most of it, then the best ranked.
WITH months AS MATERIALIZED (
    SELECT
        zone,
        technology,
        basis,
        source,
        kind,
        year(day)::INTEGER AS year,
        month(day)::INTEGER AS month,
        sum(generation_mwh) AS generation_mwh,
        sum(revenue_eur) AS revenue_eur,
        sum(negative_price_generation_mwh) AS negative_price_generation_mwh,
        sum(negative_revenue_eur) AS negative_revenue_eur,
        sum(covered_hours) AS covered_hours,
        sum(baseload_revenue_eur_per_mw) AS baseload_revenue_eur_per_mw,
        sum(negative_price_hours) AS negative_price_hours,
        -- What the energy would have earned had each day had one flat price.
        sum(generation_mwh * baseload_revenue_eur_per_mw / covered_hours) AS revenue_at_day_prices_eur,
        list_distinct(list(price_source)) AS price_sources,
        any_value(weather_source) AS weather_source
    FROM daily_sums
    GROUP BY zone, technology, basis, source, kind, year, month
),

chosen AS (
    SELECT zone, technology, basis, source, year, month, scope
    FROM months LEFT JOIN sources USING (source)
    WHERE kind IS NULL
    QUALIFY row_number() OVER (
        PARTITION BY zone, technology, basis, year, month ORDER BY covered_hours DESC, rank
    ) = 1
)

SELECT
    months.* EXCLUDE (source, price_sources, weather_source),
    array_to_string(price_sources, '+') AS price_source,
    concat_ws('+', months.source, weather_source) AS generation_source,
    scope
FROM months
JOIN chosen
    ON chosen.zone = months.zone
    AND chosen.technology = months.technology
    AND chosen.basis = months.basis
    AND chosen.year = months.year
    AND chosen.month = months.month
    AND chosen.source IS NOT DISTINCT FROM months.source
ORDER BY months.zone, months.technology, months.basis, kind, months.year, months.month
