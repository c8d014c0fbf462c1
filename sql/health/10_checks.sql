-- The checks behind olq.health_issues. None of them writes, not even to a temporary table.

-- olq._road_shares, with pieces numbered from the longest, and fragments marked as a query would.
CREATE OR REPLACE FUNCTION olq._ranked_roads(network text, fragment_share double precision)
RETURNS TABLE (id bigint, length_m double precision, forward boolean, backward boolean,
               source_part integer, target_part integer, piece integer, piece_edges bigint,
               in_largest_part boolean, is_fragment boolean)
LANGUAGE sql STABLE ROWS 100000 SET search_path FROM CURRENT AS $$
    WITH road AS MATERIALIZED (
        SELECT * FROM olq._road_shares($1)
    ), piece AS (
        SELECT piece, count(*) AS edges,
               row_number() OVER (ORDER BY sum(length_m) DESC NULLS LAST, count(*) DESC, min(id))::integer AS rank
        FROM road GROUP BY piece
    ), largest AS (
        SELECT part FROM road WHERE part IS NOT NULL GROUP BY part ORDER BY sum(length_m) DESC NULLS LAST, count(*) DESC, min(id) LIMIT 1
    )
    SELECT id, length_m, forward, backward, source_part, target_part, piece.rank, piece.edges,
           (part = (TABLE largest)) IS TRUE, (share < fragment_share) IS TRUE
    FROM road JOIN piece USING (piece)
$$;

-- The dead ends that come within near_m of another road.
CREATE OR REPLACE FUNCTION olq._near_misses(network text, near_m double precision)
RETURNS TABLE (id bigint, origin_id text, other_id bigint, gap_m double precision, geom geometry)
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    WITH road AS MATERIALIZED (
        SELECT row_number() OVER (ORDER BY id) AS line, id, origin_id, source, target, geom
        FROM olq.edges WHERE network = $1 AND geom IS NOT NULL
    ), dead_end AS MATERIALIZED (
        SELECT row_number() OVER (ORDER BY vertex) AS probe, vertex, id, origin_id,
               CASE vertex WHEN source THEN target ELSE source END AS other_vertex, olq._metres(geom) AS length_m,
               CASE vertex WHEN source THEN ST_StartPoint(geom) ELSE ST_EndPoint(geom) END AS spot
        FROM (SELECT vertex, min(line) AS line
              FROM (SELECT line, unnest(ARRAY[source, target]) AS vertex, unnest(ARRAY[target, source]) AS neighbour,
                           ST_Length(geom)::real AS length FROM road) ends
              -- One road ends here, though it may be listed twice.
              GROUP BY vertex HAVING min(neighbour) = max(neighbour) AND min(neighbour) <> vertex AND min(length) = max(length)) lonely
        JOIN road USING (line)
    )
    SELECT DISTINCT ON (d.id, probe) d.id, d.origin_id, other.id, near.gap_m, d.spot
    FROM olq._segments_near(ARRAY(SELECT geom FROM road ORDER BY line), ARRAY(SELECT ST_X(spot) FROM dead_end ORDER BY probe),
                            ARRAY(SELECT ST_Y(spot) FROM dead_end ORDER BY probe), near_m) near
    JOIN dead_end d USING (probe)
    JOIN road other ON other.line = near.line
    -- A short stub is always near the road that it hangs from.
    WHERE d.vertex NOT IN (other.source, other.target)
      AND (d.other_vertex NOT IN (other.source, other.target) OR d.length_m > 4 * near.gap_m)
    ORDER BY d.id, probe, near.gap_m, other.id
$$;

-- The line, with longitudes that run on from x if the antimeridian lies between them or on it.
CREATE OR REPLACE FUNCTION olq._beside(line geometry, x double precision)
RETURNS geometry LANGUAGE sql IMMUTABLE
RETURN CASE WHEN greatest(x, ST_XMax(line)) - least(x, ST_XMin(line)) <= 270 THEN line
            ELSE ST_Translate(ST_ShiftLongitude(line), CASE WHEN x < 0 THEN -360 ELSE 0 END, 0) END;

-- The nearest snappable edge within reach_m that is not in `avoid` (sorted). The search starts at
-- start_m and widens, so it stays short however dense the roads, or those of other networks, are.
CREATE OR REPLACE FUNCTION olq._nearest_road(network text, spot geometry, start_m double precision, reach_m double precision,
                                             avoid bigint[], OUT edge_id bigint, OUT along double precision, OUT gap_m double precision)
LANGUAGE plpgsql STABLE
SET search_path FROM CURRENT SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    w constant double precision := sqrt(1 - 0.00669438 * sind(ST_Y(spot)) ^ 2);
    east constant double precision := greatest(111319.49 * cosd(ST_Y(spot)) / w, 1);
    north constant double precision := 110574.28 / (w * w * w);
    flat_spot constant geometry := ST_Scale(spot, east, north);
    radius double precision := least(start_m, reach_m);
    box geometry;
BEGIN
    LOOP
        box := ST_Expand(spot, CASE WHEN abs(ST_X(spot)) + radius / east < 179 THEN radius / east ELSE 360 END, radius / north);
        SELECT id, ST_LineLocatePoint(flat, flat_spot), metres INTO edge_id, along, gap_m
        FROM (
            SELECT id, flat, ST_Distance(flat, flat_spot) AS metres
            FROM (SELECT e.id, ST_Scale(olq._beside(e.geom, ST_X(spot)), east, north) AS flat
                  FROM (SELECT * FROM olq.edges WHERE geom && box OFFSET 0) e
                  WHERE e.network = $1 AND e.snappable
                    AND avoid[width_bucket(e.id, avoid)] IS DISTINCT FROM e.id OFFSET 0) candidate
            ORDER BY metres, id LIMIT 1
        ) nearest
        WHERE metres <= radius;
        EXIT WHEN FOUND OR radius >= reach_m;
        radius := least(4 * radius, reach_m);
    END LOOP;
END
$$;

-- Where each point of a set meets the roads. edge_id is NULL if none is within reach_m. A query attaches
-- points in internal/network/snap, by the same rule; a property test holds the two equal.
CREATE OR REPLACE FUNCTION olq._attach_points(network text, layer text, set_name text, reach_m double precision, fragments bigint[])
RETURNS TABLE (id bigint, origin_id text, geom geometry, edge_id bigint, along double precision, gap_m double precision)
LANGUAGE plpgsql STABLE ROWS 100000 SET search_path FROM CURRENT AS $$
DECLARE
    proper_road_detour_m constant double precision := 200;
    proper record;
BEGIN
    FOR id, origin_id, geom, edge_id, along, gap_m IN EXECUTE format(
        'SELECT id, origin_id, geom, edge_id, fraction, 0 FROM olq.%I WHERE network = $1 AND set_name = $2 %s',
        layer, CASE layer WHEN 'clients' THEN 'AND weight > 0' END) USING network, set_name
    LOOP
        IF edge_id IS NULL THEN
            SELECT * INTO edge_id, along, gap_m FROM olq._nearest_road(network, geom, 60, reach_m, '{}');
            IF fragments[width_bucket(edge_id, fragments)] = edge_id THEN
                SELECT * INTO proper FROM olq._nearest_road(network, geom, gap_m + 50,
                                                            least(gap_m + proper_road_detour_m, reach_m), fragments);
                edge_id := coalesce(proper.edge_id, edge_id);
                along := coalesce(proper.along, along);
                gap_m := coalesce(proper.gap_m, gap_m);
            END IF;
        END IF;
        RETURN NEXT;
    END LOOP;
END
$$;

-- Each of the edges with those that are the same one-way street listed again: between the same
-- vertices, on the same line, at the same cost. `is_flipped` if that one counts from the other end.
-- A query treats them as one (internal/network/snap/twins.go).
CREATE OR REPLACE FUNCTION olq._one_way_copies(network text, edge_ids bigint[])
RETURNS TABLE (id bigint, copy_id bigint, is_flipped boolean) LANGUAGE sql STABLE
SET search_path FROM CURRENT SET enable_nestloop = on AS $$
    SELECT e.id, c.id, c.source <> e.source
    FROM olq.edges e, LATERAL (SELECT * FROM olq.edges WHERE geom && ST_Expand(e.geom, olq._degrees_for(0.5, e.geom)) OFFSET 0) c
    WHERE e.network = $1 AND e.id = ANY (edge_ids) AND c.network = $1 AND c.id <> e.id
      AND ARRAY[c.source, c.target] IN (ARRAY[e.source, e.target], ARRAY[e.target, e.source])
      AND (coalesce(c.level, 0), c.ferry IS TRUE) = (coalesce(e.level, 0), e.ferry IS TRUE)
      AND abs(greatest(c.cost, c.reverse_cost) - greatest(e.cost, e.reverse_cost)) <= 0.01 * greatest(e.cost, e.reverse_cost)
      AND olq._is_same_line(e.geom, c.geom)
$$;

-- The vertices that the arcs lead to from the starts, those included.
CREATE OR REPLACE FUNCTION olq._reach(starts integer[], tails integer[], heads integer[])
RETURNS SETOF integer LANGUAGE plpgsql IMMUTABLE SET search_path FROM CURRENT AS $$
DECLARE
    size constant integer := (SELECT coalesce(max(v), 0) FROM unnest(starts || tails || heads) v);
    seen boolean[] := array_fill(false, ARRAY[size]);
    waiting integer[] := starts;
    height integer := cardinality(starts);
    first_arc integer[];
    next_arc integer[];
    v integer;
BEGIN
    SELECT * INTO first_arc, next_arc FROM olq._chain_arcs(size, tails);
    WHILE height > 0 LOOP
        v := waiting[height];
        height := height - 1;
        CONTINUE WHEN seen[v];
        seen[v] := true;
        RETURN NEXT v;
        WHILE first_arc[v] <> 0 LOOP
            height := height + 1;
            waiting[height] := heads[first_arc[v]];
            first_arc[v] := next_arc[first_arc[v]];
        END LOOP;
    END LOOP;
END
$$;

CREATE OR REPLACE FUNCTION olq._check_health_options(network text, near_m double precision, far_m double precision,
    fragment_share double precision, direction text, client_set text, server_set text, site_set text)
RETURNS void LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM olq.networks WHERE name = network) THEN
        PERFORM olq._refuse_network(network);
    ELSIF (near_m BETWEEN 0 AND 1000 AND far_m BETWEEN 0 AND 100000 AND fragment_share BETWEEN 0 AND 1) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('near_m is %s, far_m %s and fragment_share %s', near_m, far_m, fragment_share),
            HINT = 'Give near_m from 0 to 1000, far_m from 0 to 100000, and fragment_share from 0 to 1.';
    ELSIF (direction IN ('to_clients', 'from_clients')) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('%L is no direction', direction),
            HINT = 'Use to_clients or from_clients.';
    END IF;
    PERFORM olq._refuse_input(format('network %L has no set of %s named %L', network, asked.layer, asked.name), 'Check its spelling.')
    FROM (VALUES ('clients', client_set), ('servers', server_set), ('sites', site_set)) asked (layer, name)
    WHERE asked.name <> 'default'
      AND NOT EXISTS (SELECT FROM olq._point_sets s WHERE (s.network, s.layer, s.set_name) = ($1, asked.layer, asked.name));
END
$$;
