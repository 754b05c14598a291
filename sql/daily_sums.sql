-- One row per row of `energy_days` with covered time. Every later figure is made from these sums.
-- Each is a dot product of a list about energy and a list about price. What is not covered is 0
-- in the energy's lists, so all sums run over just the time in which both are known.
WITH price AS (
    SELECT
        * EXCLUDE (priced),
        list_transform(eur_mwh, lambda p: (p < 0)::DOUBLE) AS negative,
        list_transform(eur_mwh, lambda p: least(p, 0)) AS negative_eur_mwh
    FROM price_days
)

SELECT
    energy_days.* EXCLUDE (mwh, covered),
    price_source,
    list_dot_product(mwh, covered) AS generation_mwh,
    -- Only what is behind the meter is a difference, and so may well be negative.
    if(basis = 'behind_meter', list_sum(list_transform(mwh, lambda g: abs(g))), 0) AS gross_mwh,
    list_dot_product(mwh, eur_mwh) AS revenue_eur,
    list_dot_product(mwh, negative) AS negative_price_generation_mwh,
    list_dot_product(mwh, negative_eur_mwh) AS negative_revenue_eur,
    list_dot_product(covered, covered) / 4 AS covered_hours,
    list_dot_product(covered, eur_mwh) / 4 AS baseload_revenue_eur_per_mw,
    list_dot_product(covered, negative) / 4 AS negative_price_hours
FROM energy_days JOIN price USING (zone, day)
WHERE covered_hours > 0
ORDER BY day  -- months are then always added up in one order
