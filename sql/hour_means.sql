-- One row per zone, technology, basis, year, month and hour of the day in market time: the mean
-- output in MW, over the same time and from the same source as the exports.
-- Rows with `technology` and `basis` null hold the zone's mean price in EUR/MWh instead.
WITH priced AS MATERIALIZED (
    SELECT
        zone,
        day,
        position,
        hour(timezone('Europe/Brussels', to_timestamp((first_quarter + position - 1) * 900))) AS hour,
        price
    FROM (
        SELECT *, unnest(price_eur_mwh) AS price, generate_subscripts(price_eur_mwh, 1) AS position
        FROM day_prices
    )
    WHERE price IS NOT NULL
),

chosen AS (
    SELECT output.*, technology
    FROM output
    JOIN kinds USING (kind)
    SEMI JOIN (FROM monthly_sums WHERE kind IS NULL) AS used
        ON used.zone = output.zone
        AND used.technology = kinds.technology
        AND used.basis = output.basis
        AND make_date(used.year, used.month, 1) = date_trunc('month', output.day)
        AND (output.source IS NULL OR list_contains(split(used.generation_source, '+'), output.source))
),

quarters AS (
    SELECT zone, technology, basis, day, position, sum(energy) * 4 AS output_mw
    FROM (
        SELECT
            *,
            generate_subscripts(known, 1) AS position,
            unnest(known) = 1 AS is_known,
            unnest(energy_mwh) AS energy
        FROM chosen
    )
    WHERE is_known
    GROUP BY zone, technology, basis, day, position
)

SELECT zone, technology, basis, year(day) AS year, month(day) AS month, hour, avg(output_mw) AS mean
FROM quarters JOIN priced USING (zone, day, position)
GROUP BY ALL

UNION ALL

SELECT zone, NULL, NULL, year(day), month(day), hour, avg(price)
FROM priced
GROUP BY ALL
