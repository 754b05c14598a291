-- One row per zone, metered source and quarter in which both simulated and metered solar are known.
-- Negative quarters stay: the model errs both ways, and cutting them off would bias the sum.
WITH simulated AS (
    SELECT
        zone,
        growing_fleet_mwh * 15 / duration_min AS simulated_mwh,
        epoch_ms(start_utc) // 900000 + unnest(range(duration_min // 15)) AS quarter
    FROM pv_output
),

metered AS (
    SELECT
        zone,
        source,
        generation_mwh * 15 / duration_min AS metered_mwh,
        epoch_ms(start_utc) // 900000 + unnest(range(duration_min // 15)) AS quarter
    FROM generation
    WHERE kind = 'solar'
)

SELECT zone, source, quarter, simulated_mwh - metered_mwh AS generation_mwh
FROM metered JOIN simulated USING (zone, quarter)
