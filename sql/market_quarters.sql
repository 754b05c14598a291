-- One row per quarter of an hour in the days that have prices, with its day in market time.
-- A quarter is numbered from 1970, so intervals of any length meet on whole numbers.
WITH span AS (
    SELECT
        timezone('Europe/Brussels', min(start_utc))::DATE AS first_day,
        timezone('Europe/Brussels', max(start_utc))::DATE AS last_day
    FROM prices
),

days AS (
    SELECT unnest(generate_series(first_day::TIMESTAMP, last_day::TIMESTAMP, INTERVAL 1 DAY)) AS midnight
    FROM span
)

SELECT
    midnight::DATE AS day,
    date_trunc('month', midnight)::DATE AS month,
    unnest(range(
        epoch_ms(timezone('Europe/Brussels', midnight)) // 900000,
        epoch_ms(timezone('Europe/Brussels', midnight + INTERVAL 1 DAY)) // 900000
    )) AS quarter
FROM days
