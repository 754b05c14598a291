-- One row per zone, basis, source, technology and market day.
-- Energy and revenue add up over kinds. Time does not: it is covered when any kind is reported.
WITH priced_days AS (
    SELECT zone, day, count(*) / 4 AS priced_hours
    FROM quarter_prices
    GROUP BY zone, day
),

summed AS MATERIALIZED (
    SELECT
        zone,
        basis,
        source,
        technology,
        day,
        sum(generation_mwh) AS generation_mwh,
        sum(revenue_eur) AS revenue_eur,
        sum(negative_price_generation_mwh) AS negative_price_generation_mwh,
        sum(negative_revenue_eur) AS negative_revenue_eur,
        max(covered_hours) AS covered_hours,
        arg_max(baseload_revenue_eur_per_mw, covered_hours) AS baseload_revenue_eur_per_mw,
        arg_max(negative_price_hours, covered_hours) AS negative_price_hours,
        count(*) > 1 AND max(covered_hours) < priced_hours AS ragged
    FROM kind_days JOIN priced_days USING (zone, day)
    GROUP BY zone, basis, source, technology, day, priced_hours
),

-- Mostly one kind covers the whole day. Only where none does are the quarters counted one by one.
ragged_quarters AS (
    SELECT DISTINCT zone, basis, source, technology, day, quarter, price_eur_mwh
    FROM (
        SELECT
            zone,
            basis,
            source,
            technology,
            first_quarter + unnest(range(duration_min // 15)) AS quarter
        FROM output
        JOIN kinds USING (kind)
        SEMI JOIN (FROM summed WHERE ragged) USING (zone, basis, source, technology)
    )
    JOIN quarter_prices USING (zone, quarter)
),

counted AS (
    SELECT
        zone,
        basis,
        source,
        technology,
        day,
        count(*) / 4 AS covered_hours,
        sum(price_eur_mwh) / 4 AS baseload_revenue_eur_per_mw,
        count_if(price_eur_mwh < 0) / 4 AS negative_price_hours
    FROM ragged_quarters
    GROUP BY zone, basis, source, technology, day
)

SELECT summed.* EXCLUDE (ragged) REPLACE (
    coalesce(counted.covered_hours, summed.covered_hours) AS covered_hours,
    coalesce(counted.baseload_revenue_eur_per_mw, summed.baseload_revenue_eur_per_mw)
        AS baseload_revenue_eur_per_mw,
    coalesce(counted.negative_price_hours, summed.negative_price_hours) AS negative_price_hours
)
FROM summed LEFT JOIN counted USING (zone, basis, source, technology, day)
