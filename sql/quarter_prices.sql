-- One row per zone and priced quarter.
-- The source that covers most of the month leads, and the others fill its gaps.
WITH split AS (
    SELECT
        zone,
        source,
        price_eur_mwh,
        epoch_ms(start_utc) // 900000 + unnest(range(duration_min // 15)) AS quarter
    FROM prices
),

offers AS MATERIALIZED (
    SELECT * FROM split JOIN market_quarters USING (quarter)
),

standings AS (
    SELECT
        zone,
        month,
        source,
        row_number() OVER (PARTITION BY zone, month ORDER BY count(*) DESC, rank) AS standing
    FROM offers JOIN sources USING (source)
    GROUP BY zone, month, source, rank
)

SELECT
    zone,
    quarter,
    day,
    arg_min(price_eur_mwh, standing) AS price_eur_mwh,
    arg_min(source, standing) AS price_source
FROM offers JOIN standings USING (zone, month, source)
GROUP BY zone, quarter, day
