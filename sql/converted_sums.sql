-- One row per row of `eur_sums`, the daily sums, with their money at that day's exchange rate.
-- The columns keep their names, so that every later query runs unchanged.
SELECT eur_sums.* REPLACE (
    revenue_eur * per_eur AS revenue_eur,
    negative_revenue_eur * per_eur AS negative_revenue_eur,
    baseload_revenue_eur_per_mw * per_eur AS baseload_revenue_eur_per_mw
)
FROM eur_sums JOIN day_rates USING (day)
