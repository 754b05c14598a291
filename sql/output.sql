-- One row per zone, basis, source, kind and market day, with the list of its quarters' energy.
SELECT zone, 'metered' AS basis, source, NULL AS weather_source, kind, day, generation_mwh AS energy_mwh
FROM generation

UNION ALL

SELECT zone, 'simulated', NULL, weather_source, 'solar', day, simulated_mwh
FROM pv_output

UNION ALL

-- Null where either is. Negative quarters stay: the model errs both ways, and cutting them off
-- would bias the sum.
SELECT
    zone,
    'behind_meter',
    source,
    weather_source,
    kind,
    day,
    list_transform(growing_fleet_mwh, lambda simulated, quarter: simulated - generation_mwh[quarter])
FROM generation JOIN pv_output USING (zone, day)
WHERE kind = 'solar'
