-- One row per zone, basis, source, kind and market day.
-- Every sum runs over the time in which both energy and price are known.
WITH days AS (
    SELECT
        zone,
        basis,
        source,
        kind,
        day,
        sum(generation_mwh * covered_per_mwh) AS generation_mwh,
        sum(generation_mwh * revenue_eur_per_mwh) AS revenue_eur,
        sum(generation_mwh * negative_price_per_mwh) AS negative_price_generation_mwh,
        sum(generation_mwh * negative_revenue_eur_per_mwh) AS negative_revenue_eur,
        sum(covered_hours) AS covered_hours,
        sum(baseload_revenue_eur_per_mw) AS baseload_revenue_eur_per_mw,
        sum(negative_price_hours) AS negative_price_hours
    FROM output JOIN interval_prices USING (zone, duration_min, first_quarter)
    GROUP BY zone, basis, source, kind, day
)

SELECT days.*, technology
FROM days JOIN kinds USING (kind)
