-- One row per zone, basis, source, technology and market day.
-- Energy and revenue add up over kinds. Time does not: it is covered when any kind is reported.
WITH summed AS MATERIALIZED (
    SELECT
        zone,
        basis,
        source,
        technology,
        day,
        arg_max(weather_source, covered_hours) AS weather_source,
        any_value(price_source) AS price_source,
        sum(generation_mwh) AS generation_mwh,
        sum(revenue_eur) AS revenue_eur,
        sum(negative_price_generation_mwh) AS negative_price_generation_mwh,
        sum(negative_revenue_eur) AS negative_revenue_eur,
        max(covered_hours) AS covered_hours,
        arg_max(baseload_revenue_eur_per_mw, covered_hours) AS baseload_revenue_eur_per_mw,
        arg_max(negative_price_hours, covered_hours) AS negative_price_hours,
        count(*) > 1 AND max(covered_hours) < max(priced_hours) AS ragged
    FROM kind_days
    GROUP BY zone, basis, source, technology, day
),

-- Mostly one kind covers the whole day. Only where none does are the quarters counted one by one.
ragged_quarters AS (
    SELECT
        zone,
        source,
        technology,
        day,
        generate_subscripts(price_eur_mwh, 1) AS position,
        unnest(price_eur_mwh) AS price,
        unnest(known) = 1 AS is_known
    FROM generation
    JOIN kinds USING (kind)
    SEMI JOIN (FROM summed WHERE ragged) USING (zone, source, technology, day)
    JOIN day_prices USING (zone, day)
),

counted AS (
    SELECT
        zone,
        'metered' AS basis,  -- the other bases have one kind
        source,
        technology,
        day,
        count(price) / 4 AS covered_hours,
        sum(price ORDER BY position) / 4 AS baseload_revenue_eur_per_mw,
        count_if(price < 0) / 4 AS negative_price_hours
    FROM (SELECT DISTINCT * FROM ragged_quarters WHERE is_known)
    GROUP BY zone, source, technology, day
)

SELECT summed.* EXCLUDE (ragged) REPLACE (
    coalesce(counted.covered_hours, summed.covered_hours) AS covered_hours,
    coalesce(counted.baseload_revenue_eur_per_mw, summed.baseload_revenue_eur_per_mw)
        AS baseload_revenue_eur_per_mw,
    coalesce(counted.negative_price_hours, summed.negative_price_hours) AS negative_price_hours
)
FROM summed LEFT JOIN counted USING (zone, basis, source, technology, day)
ORDER BY day  -- months are then always added up in one order
