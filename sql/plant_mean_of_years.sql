-- One row per plant with several complete years: the plain mean of each figure over those years.
-- A figure that one of them lacks has no mean.
SELECT
    plant,
    list(year ORDER BY year) AS years,
    CASE WHEN count(COLUMNS('_(mwh|eur|kwp|mw|factor)$')) = count(*)
        THEN avg(COLUMNS('_(mwh|eur|kwp|mw|factor)$'))
    END
FROM plant_years
WHERE status = 'complete'
GROUP BY plant
HAVING count(*) > 1
