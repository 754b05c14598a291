-- One row per zone and market day with prices, whether or not there is generation.
WITH days AS (
    SELECT
        *,
        -- No clock changes on a working day, so 08:00-20:00 is always the same quarters.
        if(isodow(day) <= 5, 33, 0) AS first_peak,
        if(isodow(day) <= 5, 80, 0) AS last_peak,
        -- A spread needs the whole day: the dearest hour may be the missing one.
        CASE WHEN list_min(priced) = 1 THEN list_sort(
            list_transform(
                range(1, len(eur_mwh), 4),
                lambda q: (eur_mwh[q] + eur_mwh[q + 1] + eur_mwh[q + 2] + eur_mwh[q + 3]) / 4
            )
        ) END AS hours_eur_mwh
    FROM price_days
    WHERE list_max(priced) = 1
)

SELECT
    zone,
    day,
    price_source,
    list_sum(priced) / 4 AS covered_hours,
    list_sum(eur_mwh) / 4 AS baseload_revenue_eur_per_mw,
    list_sum(priced[first_peak:last_peak]) / 4 AS peak_hours,
    list_sum(eur_mwh[first_peak:last_peak]) / 4 AS peak_revenue_eur_per_mw,
    len(list_filter(eur_mwh, lambda p: p < 0)) / 4 AS negative_price_hours,
    hours_eur_mwh[-1] - hours_eur_mwh[1] AS tb1_eur_per_mw,
    list_sum(hours_eur_mwh[-2:]) - list_sum(hours_eur_mwh[:2]) AS tb2_eur_per_mw,
    list_sum(hours_eur_mwh[-4:]) - list_sum(hours_eur_mwh[:4]) AS tb4_eur_per_mw
FROM days
