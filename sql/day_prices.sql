-- One row per zone and market day, with the list of its quarters' prices, null where missing.
-- The source that covers most of the month leads, and the others fill its gaps in turn.
-- Prices converted from another currency come after all that were set in EUR.
WITH standings AS (
    SELECT
        zone,
        date_trunc('month', day) AS month,
        source,
        row_number() OVER (
            PARTITION BY zone, month
            ORDER BY ends_with(source, '_converted'), sum(list_sum(known)) DESC, rank
        ) AS standing
    FROM prices JOIN sources USING (source)
    GROUP BY zone, month, source, rank
),

offers AS NOT MATERIALIZED (
    SELECT *
    FROM (SELECT *, date_trunc('month', day) AS month FROM prices)
    JOIN standings USING (zone, month, source)
),

-- The leader mostly has the whole day. Only the other days need a look at each quarter.
whole_days AS MATERIALIZED (
    SELECT zone, day, first_quarter, price_eur_mwh, source AS price_source
    FROM offers
    WHERE standing = 1 AND list_min(known) = 1
),

other_quarters AS (
    SELECT
        zone,
        day,
        first_quarter,
        position,
        arg_min(price, standing) FILTER (is_known) AS price,
        arg_min(source, standing) FILTER (is_known) AS source
    FROM (
        SELECT
            *,
            generate_subscripts(known, 1) AS position,
            unnest(known) = 1 AS is_known,
            unnest(price_eur_mwh) AS price
        FROM offers ANTI JOIN whole_days USING (zone, day)
    )
    GROUP BY zone, day, first_quarter, position
)

SELECT * FROM whole_days

UNION ALL

SELECT zone, day, first_quarter, list(price ORDER BY position), string_agg(DISTINCT source, '+' ORDER BY source)
FROM other_quarters
GROUP BY zone, day, first_quarter
