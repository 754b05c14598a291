-- One row per zone, technology, basis, kind (null for the whole technology) and month.
WITH months AS MATERIALIZED (
    SELECT
        zone,
        technology,
        basis,
        kind,
        is_technology,
        year(day)::INTEGER AS year,
        month(day)::INTEGER AS month,
        sum(generation_mwh) AS generation_mwh,
        sum(gross_mwh) AS gross_mwh,
        sum(revenue_eur) AS revenue_eur,
        sum(negative_price_generation_mwh) AS negative_price_generation_mwh,
        sum(negative_revenue_eur) AS negative_revenue_eur,
        sum(covered_hours) AS covered_hours,
        sum(baseload_revenue_eur_per_mw) AS baseload_revenue_eur_per_mw,
        sum(negative_price_hours) AS negative_price_hours,
        -- What the energy would have earned had each day had one flat price.
        sum(generation_mwh * baseload_revenue_eur_per_mw / covered_hours) AS revenue_at_day_prices_eur,
        string_agg(DISTINCT price_source, '+') AS price_source,
        any_value(generation_source) AS generation_source,
        any_value(scope) AS scope
    FROM daily_sums
    GROUP BY zone, technology, basis, kind, is_technology, year, month
)

SELECT * EXCLUDE (is_technology) REPLACE (NULL::VARCHAR AS kind) FROM months WHERE is_technology
UNION ALL
SELECT * EXCLUDE (is_technology) FROM months WHERE kind IS NOT NULL
ORDER BY zone, technology, basis, kind, year, month
