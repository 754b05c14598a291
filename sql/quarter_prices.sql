-- One row per zone and priced quarter of an hour: day_prices as an ordinary time series.
SELECT zone, epoch_ms(quarter * 900000) AS start_utc, price AS price_eur_mwh
FROM (
    SELECT
        zone,
        first_quarter + generate_subscripts(price_eur_mwh, 1) - 1 AS quarter,
        unnest(price_eur_mwh) AS price
    FROM day_prices
)
WHERE price IS NOT NULL
ORDER BY zone, quarter
