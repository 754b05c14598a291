-- One row per zone, technology and basis: a straight line through its complete years' value
-- factors against their shares of generation. Months are not used; they would show the seasons.
WITH fits AS (
    SELECT
        zone,
        technology,
        basis,
        count(*) AS year_count,
        count(flags) AS flagged_year_count,
        min(year) AS first_year,
        max(year) AS last_year,
        min(generation_share) AS lowest_share,
        max(generation_share) AS highest_share,
        avg(generation_share) AS mean_share,
        avg(value_factor) AS mean_factor,
        regr_sxx(value_factor, generation_share) AS share_spread,
        regr_syy(value_factor, generation_share) AS factor_spread,
        regr_sxy(value_factor, generation_share) AS joint_spread
    FROM yearly
    WHERE status = 'complete' AND value_factor IS NOT NULL AND generation_share IS NOT NULL
        AND coalesce(flags, 'gap') = 'gap'  -- real data has few years without any gap
    GROUP BY zone, technology, basis
)

SELECT
    * EXCLUDE (mean_share, mean_factor, share_spread, factor_spread, joint_spread),
    -- Two points always lie on a line, and say nothing of its uncertainty.
    CASE WHEN year_count >= 3 AND share_spread > 1e-24 THEN joint_spread / share_spread END AS slope,
    CASE WHEN slope IS NOT NULL THEN
        sqrt(greatest(factor_spread - slope * joint_spread, 0) / (year_count - 2) / share_spread)
    END AS slope_standard_error,
    mean_factor - slope * mean_share AS intercept,
    CASE WHEN factor_spread > 1e-24 THEN slope * sqrt(share_spread / factor_spread) END AS correlation
FROM fits
ORDER BY zone, technology, basis
