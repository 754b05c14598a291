-- One row per zone, basis, source, kind and market day, with lists of its quarters' energy and
-- of which quarters are `known`.
SELECT
    zone,
    'metered' AS basis,
    source,
    NULL AS weather_source,
    kind,
    day,
    generation_mwh AS energy_mwh,
    known
FROM generation

UNION ALL

SELECT zone, 'simulated', NULL, weather_source, 'solar', day, simulated_mwh, known
FROM pv_output

UNION ALL

-- Known where both are. Negative quarters stay: the model errs both ways, and cutting them off
-- would bias the sum.
SELECT
    zone,
    'behind_meter',
    source,
    weather_source,
    kind,
    day,
    list_transform(both_known, lambda k, i: k * (growing_fleet_mwh[i] - generation_mwh[i])),
    both_known
FROM (
    SELECT *, list_transform(metered.known, lambda k, i: k * fleet.known[i]) AS both_known
    FROM generation AS metered JOIN pv_output AS fleet USING (zone, day)
    WHERE kind = 'solar'
)
