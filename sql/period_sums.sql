-- One row per zone, technology, basis, kind and period: a month, or a year with `month` null.
-- Only sums are added up here, so a year is exactly what its intervals give.
WITH periods AS (
    SELECT
        zone,
        technology,
        basis,
        kind,
        year,
        month,
        sum(generation_mwh) AS generation_mwh,
        sum(gross_mwh) AS gross_mwh,
        sum(revenue_eur) AS revenue_eur,
        sum(negative_price_generation_mwh) AS negative_price_generation_mwh,
        sum(negative_revenue_eur) AS negative_revenue_eur,
        sum(covered_hours) AS covered_hours,
        sum(baseload_revenue_eur_per_mw) AS baseload_revenue_eur_per_mw,
        sum(negative_price_hours) AS negative_price_hours,
        sum(revenue_at_day_prices_eur) AS revenue_at_day_prices_eur,
        sum(generation_mwh * (baseload_revenue_eur_per_mw / covered_hours))
            AS revenue_at_month_prices_eur,
        string_agg(price_source, '+') AS price_source,
        string_agg(generation_source, '+') AS generation_source,
        coalesce(min(scope) <> max(scope), false) AS mixed_scope
    FROM monthly_sums
    GROUP BY zone, technology, basis, kind, year, ROLLUP (month)
),

-- There are few periods and few combinations of sources, so each is worked out only once.
lengths AS (
    SELECT *, period_hours(year, month) AS period_hours FROM (SELECT DISTINCT year, month FROM periods)
),

source_names AS (
    SELECT joined, each_once(joined) AS tidy
    FROM (SELECT price_source AS joined FROM periods UNION SELECT generation_source FROM periods)
)

SELECT
    periods.* REPLACE (price.tidy AS price_source, generation.tidy AS generation_source),
    covered_hours / period_hours AS coverage
FROM periods
JOIN lengths ON lengths.year = periods.year AND lengths.month IS NOT DISTINCT FROM periods.month
JOIN source_names AS price ON price.joined = price_source
JOIN source_names AS generation ON generation.joined = generation_source
