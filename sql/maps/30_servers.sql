CREATE OR REPLACE VIEW olq.map_servers AS
SELECT s.fid, s.query_id, s.server_id, s.location_rank, s.name, s.status, s.capacity,
    s.clients_before, s.clients_after, s.weight_before, s.weight_after, s.demand_after,
    CASE WHEN limited THEN coalesce(s.demand_after / nullif(s.capacity, 0), 1) END AS fullness,
    CASE
        WHEN s.status IN ('closed', 'competitor') THEN NULL
        WHEN limited THEN format('%s of %s', trim(olq.cost_text(s.demand_after, '')), trim(olq.cost_text(s.capacity, '')))
        ELSE CASE WHEN q.theme = 'coverage' THEN 'covers ' WHEN q.weighted THEN 'serves ' ELSE '' END
            || trim(olq.cost_text(carried, '')) || CASE WHEN q.weighted THEN '' WHEN carried = 1 THEN ' client' ELSE ' clients' END
    END AS load,
    s.geom
FROM olq.query_servers s
JOIN olq._map_queries q ON q.id = s.query_id,
LATERAL (SELECT q.capacities AND s.capacity < 'Infinity' AND s.status IN ('kept', 'new'),
    CASE q.theme WHEN 'coverage' THEN s.covered_after ELSE s.weight_after END) facts (limited, carried)
UNION ALL
-- A query from before olq.query_servers has only the places of its servers.
SELECT -p.fid, p.query_id, p.point_id, NULL, p.name, 'kept', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, p.geom
FROM olq.query_points p
WHERE p.kind = 'server' AND p.status IN ('used', 'moved')
    AND NOT EXISTS (SELECT FROM olq.query_servers s WHERE s.query_id = p.query_id);
COMMENT ON VIEW olq.map_servers IS 'The servers of a query, old and new, with what each carries afterwards.';
COMMENT ON COLUMN olq.map_servers.fullness IS 'demand_after over capacity, for a server that stands afterwards, where the query respects capacities.';
COMMENT ON COLUMN olq.map_servers.load IS 'What it carries, for a label: its demand and capacity, or the weight that it covers or serves.';

CREATE OR REPLACE VIEW olq.map_locations AS
SELECT l.fid, l.query_id, l.rank, l.edge_id, l.fraction, l.site_id,
    -- Sites may have been replaced since; one in the same place is still the same site.
    (SELECT s.name FROM olq.sites s
     WHERE (s.network, s.set_name, s.id) = (q.network, q.site_set, l.site_id)
         AND ST_DWithin(s.geom, l.geom, 1e-9)) AS site_name,
    l.clients, l.weight, l.max_cost, l.geom, l.place,
    coalesce((SELECT s.load FROM olq.map_servers s WHERE (s.query_id, s.location_rank) = (l.query_id, l.rank)),
        l.clients || CASE l.clients WHEN 1 THEN ' client' ELSE ' clients' END) AS load
FROM olq.locations l
JOIN olq.queries q ON q.id = l.query_id;
COMMENT ON VIEW olq.map_locations IS 'olq.locations, with the name of each chosen site and what it carries.';
COMMENT ON COLUMN olq.map_locations.site_name IS 'The name of the site, while it is still stored in that place.';
COMMENT ON COLUMN olq.map_locations.load IS 'What it carries, as in olq.map_servers.';

-- An answer says which servers close and where new ones open. Any pairing of them is as good as
-- another, so the nearest are paired first.
CREATE OR REPLACE FUNCTION olq._moves(query_id bigint)
RETURNS TABLE (fid bigint, server_id bigint, name text, location_rank integer, geom geometry)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 5 SET search_path FROM CURRENT AS $$
DECLARE
    left_behind bigint[] := '{}';
    moved_into integer[] := '{}';
BEGIN
    FOR fid, server_id, name, location_rank, geom IN
        SELECT closed.fid, closed.server_id, closed.name, opened.location_rank, ST_MakeLine(closed.geom, opened.geom)
        FROM olq.query_servers closed
        JOIN olq.query_servers opened ON opened.query_id = closed.query_id AND opened.status = 'new'
        WHERE closed.query_id = _moves.query_id AND closed.status = 'closed' AND num_nulls(closed.geom, opened.geom) = 0
        ORDER BY ST_Distance(closed.geom::geography, opened.geom::geography, false), closed.fid, opened.fid
    LOOP
        CONTINUE WHEN server_id = ANY (left_behind) OR location_rank = ANY (moved_into);
        left_behind := left_behind || server_id;
        moved_into := moved_into || location_rank;
        RETURN NEXT;
    END LOOP;
END
$$;

CREATE OR REPLACE VIEW olq.map_moves AS
SELECT m.fid, q.id AS query_id, m.server_id, m.name, m.location_rank, m.geom::geometry(LineString, 4326) AS geom
FROM olq.queries q, olq._moves(q.id) m
WHERE q.closures > 0;
COMMENT ON VIEW olq.map_moves IS 'A line from each closed server to a new one, where a query has both. The nearest are paired first.';
COMMENT ON COLUMN olq.map_moves.geom IS 'From the closed server to the new one.';
