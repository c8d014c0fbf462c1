CREATE OR REPLACE VIEW olq.map_clients AS
SELECT a.fid, a.query_id, a.client_id, a.server_id, a.location_rank, a.weight,
    a.distance_before, a.distance_after, a.cost_before, a.cost_after,
    CASE
        WHEN a.cost_before = 0 THEN 0
        WHEN a.cost_before < 'Infinity' THEN coalesce(a.cost_before / nullif(q.cost_after, 0), 2)
    END AS share_before,
    coalesce(a.cost_after / nullif(q.cost_after, 0), 0) AS share_after,
    a.geom,
    -- Where the worst cost is not the aim, weight times distance says little about a client.
    CASE
        WHEN a.distance_before = 0 THEN 0
        WHEN a.distance_before < 'Infinity' THEN
            coalesce(CASE WHEN q.minimises_worst THEN a.cost_before ELSE a.distance_before END / nullif(q.worst, 0), 2)
    END AS shade_before,
    coalesce(CASE WHEN q.minimises_worst THEN a.cost_after ELSE a.distance_after END / nullif(q.worst, 0), 0) AS shade_after,
    q.theme, q.client_count
FROM olq.assignments a
JOIN olq._map_queries q ON q.id = a.query_id
WHERE a.status = 'served';
COMMENT ON VIEW olq.map_clients IS
    'The served clients of olq.assignments, with their costs before and after on one scale.';
COMMENT ON COLUMN olq.map_clients.share_before IS
    'cost_before over the query''s cost_after (2 if that is 0). NULL if no existing server reaches the client.';
COMMENT ON COLUMN olq.map_clients.share_after IS 'cost_after over the query''s cost_after, from 0 to 1.';
COMMENT ON COLUMN olq.map_clients.shade_before IS
    'share_before if the query minimised the worst cost, and otherwise the same figure for plain distances.';
COMMENT ON COLUMN olq.map_clients.shade_after IS 'Likewise for share_after.';
COMMENT ON COLUMN olq.map_clients.theme IS 'What the query''s map is about: cost, coverage or market.';
COMMENT ON COLUMN olq.map_clients.client_count IS 'How many clients the query has, which sets the size of their dots.';

CREATE OR REPLACE VIEW olq.map_outcomes AS
SELECT a.fid, a.query_id, a.client_id, a.server_id, a.location_rank, a.weight, a.distance_before, a.distance_after,
    CASE WHEN q.theme = 'coverage' THEN facts.covered_before END AS covered_before,
    CASE
        WHEN q.theme = 'coverage' AND a.within_target IS NOT TRUE AND facts.covered_before THEN 'no_longer_covered'
        WHEN a.status = 'unserved' OR a.status = 'unreachable' AND q.theme <> 'coverage' THEN 'unserved'
        WHEN q.theme = 'market' AND a.within_target IS NOT TRUE THEN 'competitor'
        WHEN q.theme = 'coverage' AND a.within_target IS NOT TRUE THEN 'not_covered'
        WHEN a.distance_after > a.distance_before * (1 + 1e-9) THEN 'worse_off'
        WHEN q.theme = 'coverage' THEN CASE WHEN facts.covered_before THEN 'covered' ELSE 'newly_covered' END
        WHEN a.location_rank IS NOT NULL THEN 'new_server'
        ELSE 'existing_server'
    END AS outcome,
    q.theme, q.client_count, a.geom
FROM olq.assignments a
JOIN olq._map_queries q ON q.id = a.query_id,
LATERAL (SELECT coalesce(a.distance_before <= q.max_distance * (1 + 1e-9), false) AS covered_before) facts
WHERE a.status IN ('served', 'unserved') OR a.status = 'unreachable' AND (q.theme = 'coverage' OR a.distance_before IS NOT NULL);
COMMENT ON VIEW olq.map_outcomes IS 'The clients that count in a query, each with what the answer means for it.';
COMMENT ON COLUMN olq.map_outcomes.covered_before IS 'Whether it is within max_distance today, on a map of coverage.';
COMMENT ON COLUMN olq.map_outcomes.outcome IS
    'covered, newly_covered, no_longer_covered or not_covered; worse_off, unserved or competitor; or else new_server or existing_server.';

CREATE OR REPLACE VIEW olq.map_legends AS
SELECT example.fid, q.id AS query_id, example.outcome, example.theme, example.client_count, example.geom
FROM olq.queries q,
LATERAL (SELECT DISTINCT ON (outcome) * FROM olq.map_outcomes WHERE query_id = q.id AND geom IS NOT NULL
    ORDER BY outcome, fid) example;
COMMENT ON VIEW olq.map_legends IS 'One client of each outcome that a query has, so that a legend can leave out the others.';

CREATE OR REPLACE VIEW olq.map_critical_clients AS
SELECT c.fid, c.query_id, c.client_id, c.server_id, c.location_rank, c.distance_after, c.cost_after,
    olq.cost_text(c.distance_after, q.cost_unit)
        || CASE WHEN c.cost_after <> c.distance_after
            THEN ' × weight ' || trim(olq.cost_text(c.cost_after / c.distance_after, '')) ELSE '' END AS label,
    c.geom::geometry(Point, 4326) AS geom, q.minimises_worst
FROM (
    SELECT fid, query_id, client_id, server_id, location_rank, distance_after, cost_after, geom
    FROM olq.assignments WHERE critical
    UNION ALL
    -- Where the assignment was not kept, the route still shows where the client meets the road.
    SELECT -r.fid, r.query_id, r.client_id, r.server_id, r.location_rank, r.distance, r.cost,
        CASE asked.direction WHEN 'to_clients' THEN ST_EndPoint(r.geom) ELSE ST_StartPoint(r.geom) END
    FROM olq.routes r
    JOIN olq.queries asked ON asked.id = r.query_id
    WHERE asked.keep_assignments <> 'all' AND NOT EXISTS (
        SELECT FROM olq.assignments a WHERE a.query_id = r.query_id AND a.client_id = r.client_id AND a.critical)
) c
JOIN olq._map_queries q ON q.id = c.query_id;
COMMENT ON VIEW olq.map_critical_clients IS 'The clients whose cost is the query''s cost_after.';
COMMENT ON COLUMN olq.map_critical_clients.label IS 'The client''s distance, and its weight unless that is 1.';
COMMENT ON COLUMN olq.map_critical_clients.minimises_worst IS 'Whether the query aimed at the worst cost, so that these clients decided it.';

CREATE OR REPLACE VIEW olq.map_routes AS
SELECT r.fid, r.query_id, r.client_id, r.server_id, r.location_rank, r.distance, r.cost, q.minimises_worst, r.geom
FROM olq.routes r
JOIN olq._map_queries q ON q.id = r.query_id;
COMMENT ON VIEW olq.map_routes IS 'olq.routes, with whether their clients decided the answer.';
