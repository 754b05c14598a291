-- One row per zone, basis, source, kind and market day.
-- Each sum is a dot product of a list about energy and a list about price. A missing quarter is 0
-- in every list of its side, so all sums run over just the time in which both are known.
WITH price AS (
    SELECT
        zone,
        day,
        price_source,
        list_count(price_eur_mwh) / 4 AS priced_hours,
        list_transform(price_eur_mwh, lambda p: coalesce(p, 0)) AS eur_mwh,
        list_transform(price_eur_mwh, lambda p: (p IS NOT NULL)::DOUBLE) AS priced,
        list_transform(eur_mwh, lambda p: (p < 0)::DOUBLE) AS negative,
        list_transform(eur_mwh, lambda p: least(p, 0)) AS negative_eur_mwh
    FROM day_prices
)

SELECT
    zone,
    basis,
    source,
    technology,
    kind,
    day,
    weather_source,
    price_source,
    priced_hours,
    list_dot_product(energy_mwh, priced) AS generation_mwh,
    list_dot_product(energy_mwh, eur_mwh) AS revenue_eur,
    list_dot_product(energy_mwh, negative) AS negative_price_generation_mwh,
    list_dot_product(energy_mwh, negative_eur_mwh) AS negative_revenue_eur,
    list_dot_product(known, priced) / 4 AS covered_hours,
    list_dot_product(known, eur_mwh) / 4 AS baseload_revenue_eur_per_mw,
    list_dot_product(known, negative) / 4 AS negative_price_hours
FROM output JOIN kinds USING (kind) JOIN price USING (zone, day)
