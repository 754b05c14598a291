-- One row per period (`month` null for a year) of one plant: what it earns at spot and by contract.
-- Like every sum, a contract runs over just the time in which both output and price are known.
WITH periods AS (
    SELECT
        figures.*,
        covered_hours,
        baseload_revenue_eur_per_mw,
        -- Unless it is given, the baseload volume is the mean output of the year.
        any_value(figures.generation_mwh / covered_hours) FILTER (figures.month IS NULL)
            OVER (PARTITION BY figures.year) AS mean_output_mw
    FROM figures
    JOIN period_sums
        ON period_sums.year = figures.year AND period_sums.month IS NOT DISTINCT FROM figures.month
    WHERE figures.kind IS NULL AND period_sums.kind IS NULL
)

SELECT
    zone,
    year,
    month,
    generation_mwh,
    revenue_eur,
    capture_price_eur_mwh,
    baseload_price_eur_mwh,
    value_factor,
    negative_price_generation_share,
    curtailed_capture_price_eur_mwh,

    size_kwp,
    1000 * generation_mwh / size_kwp AS yield_kwh_per_kwp,
    revenue_eur / size_kwp AS revenue_eur_per_kwp,

    contract_price_eur_mwh,
    generation_mwh * contract_price_eur_mwh AS pay_as_produced_revenue_eur,
    CASE WHEN contract_price_eur_mwh IS NOT NULL THEN
        coalesce(agreed_baseload_mw, greatest(mean_output_mw, 0))
    END AS baseload_volume_mw,
    -- The volume is paid the contract's price. Output above it is sold at spot, and below it bought.
    revenue_eur + baseload_volume_mw * (contract_price_eur_mwh * covered_hours - baseload_revenue_eur_per_mw)
        AS baseload_contract_revenue_eur,

    coverage,
    status,
    price_source
FROM periods CROSS JOIN terms
ORDER BY year, month
