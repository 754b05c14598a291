-- One row per zone, basis, source, kind and interval: all the energy that is to be valued.
SELECT
    zone,
    'metered' AS basis,
    source,
    kind,
    epoch_ms(start_utc) // 900000 AS first_quarter,
    duration_min,
    generation_mwh
FROM generation

UNION ALL

SELECT zone, 'simulated', NULL, 'solar', epoch_ms(start_utc) // 900000, duration_min, simulated_mwh
FROM pv_output

UNION ALL

SELECT zone, 'behind_meter', source, 'solar', quarter, 15::SMALLINT, generation_mwh
FROM behind_meter
