-- One row per zone and interval of 15, 30 or 60 minutes that has a price in any of its quarters.
-- Energy is spread evenly over its interval, so each `_per_mwh` column times an interval's
-- energy gives that interval's amount. Unpriced quarters add nothing, to energy or to revenue.
SELECT
    zone,
    day,
    duration_min,
    quarter - quarter % (duration_min // 15) AS first_quarter,
    count(*) / 4 AS covered_hours,
    sum(price_eur_mwh) / 4 AS baseload_revenue_eur_per_mw,
    count(*) * 15 / duration_min AS covered_per_mwh,
    sum(price_eur_mwh) * 15 / duration_min AS revenue_eur_per_mwh,
    sum((price_eur_mwh < 0)::DOUBLE) / 4 AS negative_price_hours,
    sum((price_eur_mwh < 0)::DOUBLE) * 15 / duration_min AS negative_price_per_mwh,
    sum(least(price_eur_mwh, 0)) * 15 / duration_min AS negative_revenue_eur_per_mwh
FROM quarter_prices CROSS JOIN (SELECT DISTINCT duration_min FROM output)
GROUP BY zone, day, duration_min, first_quarter
