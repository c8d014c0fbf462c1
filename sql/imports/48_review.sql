-- What an import of roads checks against the stored network, and what it says of the result.

-- Tells of staged rows that name a stored vertex away from their line, or with no line to check it by:
-- the stored number may be one that olq made up, and mean another junction to the user.
CREATE OR REPLACE FUNCTION olq._review_claimed_vertices(network olq.networks)
RETURNS void LANGUAGE plpgsql
SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off SET work_mem = '64MB' AS $$
DECLARE
    misplaced bigint[];
    unchecked bigint[];
BEGIN
    WITH claim AS MATERIALIZED (
        SELECT number, unnest(ARRAY[source, target]) AS vertex, unnest(ARRAY[target, source]) AS neighbour,
               unnest(ARRAY[head, tail]) AS spot, unnest(ARRAY[tail, head]) AS far_spot
        FROM (SELECT *, ST_StartPoint(ST_GeometryN(geom, 1)) AS head, ST_EndPoint(ST_GeometryN(geom, ST_NumGeometries(geom))) AS tail
              FROM pg_temp._olq_rows WHERE num_nulls(source, target) < 2) staged
    ), stored AS MATERIALIZED (
        SELECT vertex, spot, min(neighbour) AS first_neighbour, max(neighbour) AS last_neighbour
        FROM (SELECT unnest(ARRAY[source, target]) AS vertex, unnest(ARRAY[target, source]) AS neighbour,
                     unnest(ARRAY[ST_StartPoint(geom), ST_EndPoint(geom)]) AS spot
              FROM olq.edges e
              WHERE e.network = ($1).name) ends
        WHERE vertex IN (SELECT vertex FROM claim)
        GROUP BY vertex, spot
    ), checked AS (
        -- A line that merely runs backward from the vertex is reversed later, with its own warning.
        SELECT number,
               bool_or(ST_DWithin(c.spot::geography, s.spot::geography, ($1).tolerance_m + 0.02, false)
                       OR olq._place(ST_X(far_spot), ST_Y(far_spot)) = olq._place(ST_X(s.spot), ST_Y(s.spot))
                          AND (neighbour <> vertex AND (neighbour <> first_neighbour OR neighbour <> last_neighbour)) IS TRUE
               ) FILTER (WHERE c.spot IS NOT NULL AND s.spot IS NOT NULL) AS is_there
        FROM claim c JOIN stored s USING (vertex)
        GROUP BY number, vertex, c.spot
    )
    SELECT array_agg(number ORDER BY number) FILTER (WHERE is_misplaced),
           array_agg(number ORDER BY number) FILTER (WHERE is_unchecked)
    INTO misplaced, unchecked
    FROM (SELECT number, bool_or(NOT is_there) AS is_misplaced, bool_or(is_there IS NULL) AS is_unchecked
          FROM checked GROUP BY number) by_row;

    IF misplaced IS NOT NULL THEN
        PERFORM olq._warn_of_rows(format('number = ANY (%L)', misplaced),
            'joined %s to roads that they do not meet: their source or target is a vertex that the network already has elsewhere',
            'Unless you meant that, delete those edges and append them without source and target, or with numbers that olq.edges does not use.',
            'claimed_vertices');
    END IF;
    IF unchecked IS NOT NULL THEN
        RAISE NOTICE 'joined % to existing vertices by number alone, with no geometry to check them by; '
                     'a new junction needs a number that olq.edges does not use', olq._staged_rows(format('number = ANY (%L)', unchecked));
    END IF;
END
$$;

-- Reverses the lines that run from target to source, on which fractions would count from the wrong
-- end, and tells whether there were any. A vertex lies where the roads to two different neighbours meet.
--
-- A oneway column speaks of the line as it was drawn, so such a road is open from its target. But a row
-- that is listed again from its other end is one direction of a street, and counts from its source.
CREATE OR REPLACE FUNCTION olq._reverse_backward_lines(network text)
RETURNS boolean LANGUAGE plpgsql SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off SET work_mem = '32MB' AS $$
DECLARE
    reversed_ids text[];
    turned_ids text[];
BEGIN
    WITH line_end AS MATERIALIZED (
        SELECT id, vertex, neighbour, is_own, olq._place(ST_X(spot), ST_Y(spot)) AS place
        FROM (SELECT id, unnest(ARRAY[source, source, target, target]) AS vertex,
                     unnest(ARRAY[target, target, source, source]) AS neighbour, unnest('{t, f, f, t}'::boolean[]) AS is_own,
                     unnest(ARRAY[ST_StartPoint(geom), ST_EndPoint(geom), ST_StartPoint(geom), ST_EndPoint(geom)]) AS spot
              FROM olq.edges e WHERE e.network = $1 AND geom IS NOT NULL AND source <> target) ends
    ), junction AS (
        SELECT vertex, place FROM line_end GROUP BY vertex, place HAVING min(neighbour) < max(neighbour)
    ), backward AS MATERIALIZED (
        SELECT id, turned_cost, turned_reverse_cost
        FROM (SELECT id FROM line_end JOIN junction USING (vertex, place) GROUP BY id HAVING NOT bool_or(is_own)) found
        LEFT JOIN (SELECT * FROM pg_temp._olq_rows r WHERE turned_cost IS NOT NULL AND NOT EXISTS (
                       SELECT FROM pg_temp._olq_rows o WHERE (o.source, o.target, o.oneway) = (r.target, r.source, r.oneway))) one_way USING (id)
    ), reversed AS (
        UPDATE olq.edges e
        SET geom = ST_Reverse(geom), from_level = to_level, to_level = from_level,
            heights = (SELECT array_agg(z ORDER BY seq DESC) FROM unnest(heights) WITH ORDINALITY h (z, seq)),
            cost = coalesce(turned_cost, cost), reverse_cost = coalesce(turned_reverse_cost, reverse_cost)
        FROM backward b WHERE e.network = $1 AND e.id = b.id
        RETURNING e.id, origin_id, geom, turned_cost IS NOT NULL AS is_turned
    ), listed AS (
        INSERT INTO olq.repairs (network, layer, kind, origin_id, geom)
        SELECT $1, 'edges', 'reversed', origin_id, ST_LineInterpolatePoint(geom, 0.5) FROM reversed
    )
    SELECT array_agg(origin_id ORDER BY id), array_agg(origin_id ORDER BY id) FILTER (WHERE is_turned)
    INTO reversed_ids, turned_ids FROM reversed;

    IF reversed_ids IS NOT NULL THEN
        PERFORM olq._warn(format('reversed the line of %s, which ran from target to source; costs still count from the source; see olq.repairs',
                                 olq._name_some(reversed_ids, 'row')));
    END IF;
    IF turned_ids IS NOT NULL THEN
        PERFORM olq._remark(network,
            format('took the one-way direction of %s from the line, which runs from target to source', olq._name_some(turned_ids, 'row')),
            'If it counts from source to target, give the closed direction a cost of -1, in place of oneway.', 'oneway_follows_line');
    END IF;
    RETURN reversed_ids IS NOT NULL;
END
$$;

-- The ends of an edge at which no road leads on to another vertex.
CREATE OR REPLACE FUNCTION olq._dead_ends(road olq.edges)
RETURNS geography LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT ST_Collect(spot)::geography
    FROM (VALUES (road.source, ST_StartPoint(road.geom)), (road.target, ST_EndPoint(road.geom))) line_end (vertex, spot)
    WHERE NOT EXISTS (SELECT FROM (SELECT network, source, target FROM olq.edges WHERE geom && ST_Expand(spot, 1e-6) OFFSET 0) o
                      WHERE o.network = road.network AND vertex IN (o.source, o.target)
                        AND NOT ARRAY[o.source, o.target] <@ ARRAY[road.source, road.target])
$$;

-- The Z of a line where it comes nearest to another.
CREATE OR REPLACE FUNCTION olq._height_beside(line geometry, heights real[], other geometry)
RETURNS double precision LANGUAGE sql IMMUTABLE STRICT
RETURN ST_Z(ST_LineInterpolatePoint(olq._lifted(line, heights), ST_LineLocatePoint(line, ST_ClosestPoint(line, other))));

-- Looks at a sample of the edges outside the largest piece, for what would join them to another
-- piece: a wider tolerance_m, or node_crossings. It names only what it finds.
CREATE OR REPLACE FUNCTION olq._cures_for_pieces(network olq.networks, stray_ids bigint[], stray_pieces integer[])
RETURNS jsonb LANGUAGE sql STABLE SET search_path FROM CURRENT SET enable_seqscan = off SET jit = off AS $$
    WITH stray AS MATERIALIZED (
        -- A tolerance above 5 m would join the two sides of a street.
        SELECT e.*, olq._dead_ends(e) AS dead_ends, stray_pieces[i] AS piece, 5 AS widest_m
        FROM generate_series(1, cardinality(stray_ids), cardinality(stray_ids) / 200 + 1) i,
             LATERAL (SELECT * FROM olq.edges WHERE network = ($1).name AND id = stray_ids[i] OFFSET 0) e
    ), near AS (
        SELECT widest_m, ST_Crosses(s.geom, o.geom) AS crosses,
               least(ST_Distance(s.dead_ends, o.geom::geography, false), ST_Distance(olq._dead_ends(o), s.geom::geography, false)) AS gap_m
        FROM stray s,
             LATERAL (SELECT * FROM (SELECT * FROM olq.edges WHERE geom && ST_Expand(s.geom, olq._degrees_for(widest_m, s.geom)) OFFSET 0) o
                      WHERE o.network = ($1).name AND coalesce(o.level, 0) = coalesce(s.level, 0)
                        AND ARRAY[coalesce(o.from_level, 0), coalesce(o.to_level, 0)] && ARRAY[coalesce(s.from_level, 0), coalesce(s.to_level, 0)]
                        AND (olq._storeys(abs(olq._height_beside(o.geom, o.heights, s.geom) - olq._height_beside(s.geom, s.heights, o.geom)), 0) >= 1)
                            IS NOT TRUE
                        AND (stray_ids[width_bucket(o.id, stray_ids)] = o.id AND stray_pieces[width_bucket(o.id, stray_ids)] = s.piece) IS NOT TRUE
                      LIMIT 50) o
    )
    SELECT jsonb_strip_nulls(jsonb_build_object(
        'tolerance_m', ceil(percentile_disc(0.9) WITHIN GROUP (ORDER BY gap_m) FILTER (WHERE gap_m > network.tolerance_m AND gap_m <= widest_m)),
        'node_crossings', nullif(bool_or(crosses) AND NOT network.node_crossings, false)))
    FROM near
$$;

-- Stores the facts that area queries need, and warns of what they give away.
CREATE OR REPLACE FUNCTION olq._review_lines(network olq.networks, from_lines boolean)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    survey record := olq._survey_roads(network.name);
    total_m constant double precision := (SELECT sum(metres) FROM unnest(survey.piece_lengths) metres);
    cures jsonb := '{}';
BEGIN
    IF NOT from_lines AND (survey.facts).vertex_spread > 1e-6 THEN
        IF olq._reverse_backward_lines(network.name) THEN
            survey := olq._survey_roads(network.name);
        END IF;
    END IF;
    IF cardinality(survey.piece_lengths) > 1 THEN
        IF from_lines THEN
            cures := olq._cures_for_pieces(network, survey.stray_ids, survey.stray_pieces);
        END IF;
        PERFORM olq._warn(
            format('the roads fall into %s pieces, of which the largest holds %s percent of their length', cardinality(survey.piece_lengths),
                   coalesce(trunc((100 * survey.piece_lengths[1] / nullif(total_m, 0))::numeric, 1), 0)),
            concat('olq.health_issues maps them.',
                   ' Some nearly meet: tolerance_m => ' || (cures->>'tolerance_m') || ' joins those.',
                   CASE WHEN cures ? 'node_crossings' THEN ' Some cross with no junction: node_crossings => true joins those.' END),
            'pieces', cures);
    END IF;
    IF total_m > 0 AND total_m < 0.05 * (survey.facts).edge_count THEN
        PERFORM olq._warn('the edges are under 5 cm long on average',
                          'If the coordinates are degrees, label them with ST_SetSRID(geom, 4326).', 'tiny_edges');
    END IF;
    -- A thousandth of a degree is about 100 m; a spread near 360 is only the antimeridian.
    IF NOT from_lines AND (survey.facts).vertex_spread BETWEEN 0.001 AND 180 THEN
        PERFORM olq._warn('some lines end far from the others at their vertex; each must run from its source to its target',
                          'Without those two columns, junctions are found from the lines.', 'scattered_vertices');
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION olq._review_points(network olq.networks, has_geometry boolean)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    layer text;
    moved text;
BEGIN
    FOR layer IN SELECT * FROM olq._layers_on_edges(network.name) LOOP
        PERFORM olq._warn_of_lost_points(network.name, layer, NULL);
        CONTINUE WHEN NOT has_geometry;
        moved := olq._name_some(olq._place_points(network.name, layer), rtrim(layer, 's'));
        IF moved IS NOT NULL THEN
            RAISE WARNING '% given by edge_id moved, because that edge now lies elsewhere', moved;
        END IF;
    END LOOP;
END
$$;
