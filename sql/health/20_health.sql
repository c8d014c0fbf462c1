-- The health check: what may spoil an answer, as rows to map and as a summary.

CREATE OR REPLACE FUNCTION olq.health_issues(
    network text,
    near_m double precision DEFAULT 5,
    far_m double precision DEFAULT 500,
    fragment_share double precision DEFAULT 0.01,
    client_set text DEFAULT 'default',
    server_set text DEFAULT 'default',
    direction text DEFAULT 'to_clients',
    site_set text DEFAULT NULL
) RETURNS TABLE (fid bigint, kind text, layer text, id bigint, origin_id text, metres double precision, detail text,
                 geom geometry, piece integer)
LANGUAGE sql STABLE
SET search_path FROM CURRENT SET enable_seqscan = off SET enable_nestloop = off SET jit = off SET work_mem = '64MB' AS $$
    SELECT olq._check_health_options(network, near_m, far_m, fragment_share, direction, client_set, server_set, site_set);

    WITH road AS MATERIALIZED (
        -- `along` and `against` are the ways that a search from the servers may take.
        SELECT *, CASE direction WHEN 'to_clients' THEN forward ELSE backward END AS along,
                  CASE direction WHEN 'to_clients' THEN backward ELSE forward END AS against
        FROM olq._ranked_roads(network, fragment_share)
    ), fragment AS MATERIALIZED (
        SELECT ARRAY(SELECT id FROM road WHERE is_fragment ORDER BY id) AS ids
    ), point AS MATERIALIZED (
        SELECT p.layer, p.id, p.origin_id, p.geom, p.edge_id, p.along AS at, p.gap_m,
               r.along, r.against, r.source_part, r.target_part, r.piece
        FROM (
            SELECT 'clients' AS layer, * FROM olq._attach_points(network, 'clients', client_set, greatest(far_m, 5000), (TABLE fragment))
            UNION ALL
            SELECT 'servers', * FROM olq._attach_points(network, 'servers', server_set, greatest(far_m, 5000), (TABLE fragment))
            UNION ALL
            SELECT 'sites', * FROM olq._attach_points(network, 'sites', site_set, greatest(far_m, 5000), (TABLE fragment))
        ) p LEFT JOIN road r ON r.id = p.edge_id
    ), server AS MATERIALIZED (
        SELECT * FROM point WHERE layer = 'servers' AND piece IS NOT NULL
    ), server_spot AS (
        SELECT edge_id, at FROM server
        UNION ALL
        SELECT copy_id, CASE WHEN is_flipped THEN 1 - at ELSE at END
        FROM server JOIN olq._one_way_copies(network, ARRAY(SELECT edge_id FROM server WHERE source_part <> target_part)) c ON c.id = edge_id
    ), reached AS MATERIALIZED (
        -- With no server on the roads, the largest part stands in for them.
        SELECT olq._reach(
            ARRAY(SELECT source_part FROM server WHERE against OR at = 0
                  UNION SELECT target_part FROM server WHERE along OR at = 1
                  UNION SELECT source_part FROM road WHERE in_largest_part AND NOT EXISTS (TABLE server)),
            array_agg(CASE WHEN along THEN source_part ELSE target_part END),
            array_agg(CASE WHEN along THEN target_part ELSE source_part END)) AS part
        FROM road WHERE source_part <> target_part AND (along OR against)
    ), unreachable AS (
        SELECT c.* FROM point c
        LEFT JOIN reached from_source ON from_source.part = c.source_part
        LEFT JOIN reached from_target ON from_target.part = c.target_part
        LEFT JOIN (SELECT edge_id, min(at) AS first, max(at) AS last, array_agg(at) AS spots FROM server_spot GROUP BY edge_id) s USING (edge_id)
        WHERE c.layer = 'clients' AND c.piece IS NOT NULL
          AND (from_source.part IS NOT NULL AND (c.along OR c.at = 0) OR from_target.part IS NOT NULL AND (c.against OR c.at = 1)
               OR c.along AND s.first <= c.at OR c.against AND s.last >= c.at OR c.at = ANY (s.spots)) IS NOT TRUE
    ), stray AS MATERIALIZED (
        SELECT r.*, e.origin_id, e.geom
        FROM road r JOIN olq.edges e ON e.network = $1 AND e.id = r.id
        WHERE r.piece > 1 OR r.is_fragment
    ), issue (kind, layer, id, origin_id, metres, detail, geom, piece) AS (
        SELECT 'piece', 'edges', id, origin_id, length_m,
               format('in piece %s, of %s, which does not touch the largest', piece, olq._counted(piece_edges, 'edge')), geom, piece
        FROM stray WHERE piece > 1
        UNION ALL
        SELECT 'fragment', 'edges', id, origin_id, length_m,
               CASE WHEN NOT (forward OR backward) THEN 'closed both ways'
                    WHEN source_part <> target_part THEN 'a one-way road with no way back'
                    ELSE 'in a small part that cannot be both reached and left' END, geom, piece
        FROM stray WHERE is_fragment
        UNION ALL
        SELECT 'near_miss', 'edges', id, origin_id, gap_m,
               format('a dead end %s m from edge %s', round(gap_m::numeric, 2), other_id), geom, piece
        FROM olq._near_misses(network, near_m) JOIN road USING (id)
        UNION ALL
        SELECT 'far_point', layer, id, origin_id, gap_m,
               coalesce(round(gap_m)::text, 'more than ' || greatest(far_m, 5000)) || ' m from the nearest road', geom, piece
        FROM point WHERE gap_m > far_m OR edge_id IS NULL
        UNION ALL
        SELECT 'missing_edge', layer, id, origin_id, NULL, format('lies on edge %s, which does not exist', edge_id), geom, NULL
        FROM point WHERE edge_id IS NOT NULL AND piece IS NULL
        UNION ALL
        SELECT 'unreachable', layer, id, origin_id, NULL,
               CASE WHEN EXISTS (TABLE server) THEN 'has no route with any existing server'
                    ELSE 'has no route with the largest part of the network' END, geom, piece
        FROM unreachable
    )
    SELECT row_number() OVER (ORDER BY kind, layer, id, metres, ST_X(ST_Centroid(geom))), * FROM issue
$$;
COMMENT ON FUNCTION olq.health_issues IS
    'One mappable row for each stray or fragment edge, near miss, and far or unreachable point of a network. Read-only.';

CREATE OR REPLACE FUNCTION olq.health(
    network text,
    near_m double precision DEFAULT 5,
    far_m double precision DEFAULT 500,
    fragment_share double precision DEFAULT 0.01,
    client_set text DEFAULT 'default',
    server_set text DEFAULT 'default',
    direction text DEFAULT 'to_clients',
    site_set text DEFAULT NULL
) RETURNS TABLE (item text, count bigint, problem boolean, detail text)
LANGUAGE sql STABLE SET search_path FROM CURRENT SET enable_seqscan = off SET jit = off AS $$
    WITH found AS MATERIALIZED (
        SELECT kind, count(*), count(DISTINCT piece) AS pieces, round(sum(metres)::numeric / 1000, 2) AS km
        FROM olq.health_issues(network, near_m, far_m, fragment_share, client_set, server_set, direction, site_set)
        GROUP BY kind
    ), roads AS (
        SELECT count(*), round(sum(ST_Length(geom::geography))::numeric / 1000, 2) AS km,
               count(*) FILTER (WHERE (cost < 0) <> (reverse_cost < 0)) AS one_way, count(*) FILTER (WHERE eligible) AS eligible
        FROM olq.edges WHERE network = $1
    ), line (rank, item, count, problem, detail) AS (
        SELECT 1, 'edges', count, count = 0, concat_ws(', ', km || ' km', one_way || ' one-way', eligible || ' eligible') FROM roads
        UNION ALL
        SELECT 2, 'clients', count(*), count(*) FILTER (WHERE weight > 0) = 0,
               format('in set %L, %s of weight 0', client_set, count(*) FILTER (WHERE weight = 0))
        FROM olq.clients WHERE network = $1 AND set_name = client_set
        UNION ALL
        SELECT 3, 'servers', count(*), false, format('in set %L', server_set)
        FROM olq.servers WHERE network = $1 AND set_name = server_set
        UNION ALL
        SELECT 4, 'pieces', least(roads.count, 1) + coalesce(pieces, 0), pieces IS NOT NULL,
               coalesce(olq._counted(found.count, 'edge') || coalesce(' (' || found.km || ' km)', '') || ' apart from the largest',
                        'all roads hang together')
        FROM roads LEFT JOIN found ON kind = 'piece'
        UNION ALL
        SELECT rank, item, coalesce(count, 0), count IS NOT NULL, detail
        FROM (VALUES
            (5, 'fragments', 'fragment', 'edges that cannot be both reached and left; no new server is built on them'),
            (6, 'near_misses', 'near_miss', format('dead ends within %s m of another road', near_m)),
            (7, 'far_points', 'far_point', format('points more than %s m from a road', far_m)),
            (8, 'unreachable', 'unreachable', 'clients with no route to today''s servers, or to the largest part if there are none'),
            (9, 'missing_edges', 'missing_edge', 'points whose edge_id names no edge; they fail a query')
        ) checks (rank, item, kind, detail) LEFT JOIN found USING (kind)
        UNION ALL
        SELECT 10, 'repairs', count(*), false, 'rows that imports skipped or mended; see olq.repairs' FROM olq.repairs WHERE network = $1
    )
    SELECT item, count, problem, detail FROM line ORDER BY rank
$$;
COMMENT ON FUNCTION olq.health IS 'Counts what olq.health_issues finds in a network, one row for each check. Read-only.';
