-- One row per row of `eur_sums`, which are by day, with their money at that day's exchange rate.
-- The columns keep their names, so that every later query runs unchanged.
SELECT
    COLUMNS(lambda name: name NOT LIKE '%\_eur%' ESCAPE '\'),
    COLUMNS(lambda name: name LIKE '%\_eur%' ESCAPE '\' AND name <> 'per_eur') * per_eur
FROM eur_sums JOIN day_rates USING (day)
