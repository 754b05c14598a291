-- One row per zone and period (`month` null for a year): the exported price table.
WITH periods AS (
    SELECT
        zone,
        year(day)::INTEGER AS year,
        month(day)::INTEGER AS month,
        sum(COLUMNS('_(hours|mw)$')),
        count(tb1_eur_per_mw) AS spread_day_count,
        string_agg(DISTINCT price_source, '+') AS price_sources
    FROM price_sums
    GROUP BY zone, year, ROLLUP (month)
)

SELECT
    * EXCLUDE (price_sources),
    baseload_revenue_eur_per_mw / covered_hours AS baseload_price_eur_mwh,
    peak_revenue_eur_per_mw / nullif(peak_hours, 0) AS peak_price_eur_mwh,
    covered_hours / period_hours(year, month) AS coverage,
    status_at(coverage) AS status,
    each_once(price_sources) AS price_source
FROM periods
ORDER BY zone, year, month
