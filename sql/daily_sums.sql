-- One row per zone, technology, basis, source and covered market day, with `kind` null; and for
-- metered generation one more row per kind. Every later figure is made from these sums.
SELECT *, NULL::VARCHAR AS kind FROM technology_days WHERE covered_hours > 0

UNION ALL BY NAME

SELECT * EXCLUDE (priced_hours) FROM kind_days WHERE basis = 'metered' AND covered_hours > 0
