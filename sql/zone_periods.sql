-- One row per zone and period: the totals that shares are measured against.
WITH technologies AS (
    SELECT
        *,
        max(coverage) FILTER (basis = 'metered') OVER (PARTITION BY zone, year, month) AS best_coverage
    FROM period_sums
    WHERE kind IS NULL
),

totals AS (
    SELECT
        zone,
        year,
        month,
        any_value(best_coverage) AS best_coverage,
        count(*) FILTER (basis = 'metered') AS technology_count,
        sum(generation_mwh) FILTER (basis = 'metered') AS metered_mwh,
        -- A guess at what gaps in single technologies hide, from their mean output.
        sum(abs(generation_mwh) * (best_coverage / coverage - 1)) FILTER (basis = 'metered') AS hidden_mwh,
        any_value(generation_mwh) FILTER (basis = 'metered' AND technology = 'solar') AS metered_solar_mwh,
        any_value(coverage) FILTER (basis = 'metered' AND technology = 'solar') AS metered_solar_coverage,
        any_value(generation_mwh) FILTER (basis = 'simulated') AS simulated_mwh,
        any_value(coverage) FILTER (basis = 'simulated') AS simulated_coverage
    FROM technologies
    GROUP BY zone, year, month
)

SELECT
    zone,
    year,
    month,
    best_coverage,
    metered_solar_mwh,
    -- One technology alone, or several with gaps, is not the zone's generation.
    CASE
        WHEN technology_count > 1 AND metered_mwh > 0 AND hidden_mwh <= 0.01 * metered_mwh
            THEN metered_mwh
    END AS metered_mwh,
    CASE
        WHEN simulated_mwh > 0 AND abs(simulated_coverage - metered_solar_coverage) <= 0.01
            THEN 1 - metered_solar_mwh / simulated_mwh
    END AS self_consumption_ratio
FROM totals
