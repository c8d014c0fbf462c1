-- Cutting roads into the pieces that become edges. `loose` is a query, written by olq itself, for
-- the rows of olq.edges that are to be joined; those with a fid are stored already.
--
-- No array here holds all the lines, so memory stays bounded however many there are. The functions
-- are STABLE, and so all see the stored roads as the calling statement does.

CREATE OR REPLACE FUNCTION olq._roads_of(query text)
RETURNS SETOF olq.edges LANGUAGE plpgsql STABLE ROWS 100000 SET search_path FROM CURRENT AS $$
BEGIN
    RETURN QUERY EXECUTE query;
END
$$;

-- One road for each part of a MultiLineString, with no id, and with the costs shared by length.
CREATE OR REPLACE FUNCTION olq._parts_of(road olq.edges)
RETURNS SETOF olq.edges LANGUAGE plpgsql IMMUTABLE SET search_path FROM CURRENT AS $$
DECLARE
    parts constant integer := ST_NumGeometries(road.geom);
    length_m constant double precision := olq._metres(road.geom);
    part olq.edges := road;
    line geometry;
    share double precision;
    number integer := 0;
    points integer := 0;
BEGIN
    part.id := NULL;
    FOR line IN SELECT geom FROM ST_Dump(road.geom) LOOP
        number := number + 1;
        share := coalesce(olq._metres(line) / nullif(length_m, 0), 1.0 / parts);
        part.geom := line;
        part.cost := olq._scale_cost(road.cost, share);
        part.reverse_cost := olq._scale_cost(road.reverse_cost, share);
        part.source := CASE number WHEN 1 THEN road.source END;
        part.target := CASE number WHEN parts THEN road.target END;
        part.from_level := CASE WHEN number = 1 OR road.from_level = road.to_level THEN road.from_level END;
        part.to_level := CASE WHEN number = parts OR road.from_level = road.to_level THEN road.to_level END;
        part.heights := road.heights[points + 1:points + ST_NPoints(line)];
        points := points + ST_NPoints(line);
        RETURN NEXT part;
    END LOOP;
END
$$;

-- At least as many degrees as the metres span, east or north, anywhere along the shape.
CREATE OR REPLACE FUNCTION olq._degrees_for(metres double precision, shape geometry)
RETURNS double precision LANGUAGE sql IMMUTABLE
RETURN metres / 110000 / greatest(cosd(greatest(abs(ST_YMin(shape)), abs(ST_YMax(shape)))), 0.001);

-- The stored roads that come near the loose ones.
CREATE OR REPLACE FUNCTION olq._roads_near(network olq.networks, loose text)
RETURNS SETOF olq.edges LANGUAGE sql STABLE
SET search_path FROM CURRENT SET enable_seqscan = off SET enable_nestloop = on SET jit = off AS $$
    WITH stretch AS MATERIALIZED (
        SELECT fid, CASE WHEN ST_NPoints(geom) > 64 THEN ST_Collect(ARRAY(SELECT ST_Subdivide(geom, 64))) ELSE geom END AS geom,
               olq._degrees_for(network.tolerance_m + 0.02, geom) AS reach
        FROM olq._roads_of(loose)
    )
    SELECT * FROM olq.edges e
    WHERE e.fid = ANY (ARRAY(
        SELECT near.fid
        FROM (SELECT (ST_Dump(geom)).geom, reach FROM stretch) s,
             -- OFFSET keeps the spatial index in use, whatever the statistics say of this network.
             LATERAL (SELECT fid, network FROM olq.edges WHERE geom && ST_Expand(s.geom, s.reach) OFFSET 0) near
        WHERE near.network = ($1).name
        EXCEPT SELECT fid FROM stretch))
    ORDER BY e.id
$$;

-- The loose roads and then the settled ones near them, numbered, each with the shape that is cut.
CREATE OR REPLACE FUNCTION olq._roads_to_join(network olq.networks, loose text, is_first boolean)
RETURNS TABLE (line integer, is_loose boolean, road olq.edges, shape geometry)
LANGUAGE sql STABLE ROWS 100000 SET search_path FROM CURRENT AS $$
    SELECT (row_number() OVER ())::integer, is_loose, road,
           ST_RemoveRepeatedPoints(CASE WHEN (road).heights IS NULL THEN (road).geom ELSE olq._lifted((road).geom, (road).heights) END)
    FROM (SELECT true, r FROM olq._roads_of(loose) r
          UNION ALL
          SELECT false, r FROM olq._roads_near(network, loose) r WHERE NOT is_first) roads (is_loose, road)
$$;

-- olq._find_cuts, one tile of the map at a time. The map is divided into strips, and each strip into
-- tiles, so that all hold about as many vertices. A tile is given every line that comes near it, and
-- keeps the cuts that lie in it, so the result does not depend on the tiles.
CREATE OR REPLACE FUNCTION olq._find_cuts_by_tile(network olq.networks, loose text, is_first boolean, tile_vertices bigint)
RETURNS TABLE (line integer, at double precision, x double precision, y double precision, place bigint, given bigint,
               other_place bigint, gap_m double precision)
LANGUAGE sql STABLE ROWS 200000 SET search_path FROM CURRENT AS $$
    WITH road AS MATERIALIZED (
        -- A cut depends on the next one, that on an end beside it, and that on the lines which meet there.
        SELECT line, is_loose, ROW(shape, (road).source, (road).target, (road).level, (road).from_level, (road).to_level)::olq._line AS whole,
               ST_NPoints(shape) AS vertices, ST_XMin(shape) AS west, ST_XMax(shape) AS east, ST_YMin(shape) AS south,
               ST_YMax(shape) AS north, olq._degrees_for(3 * network.tolerance_m + 1, shape) AS margin
        FROM olq._roads_to_join(network, loose, is_first)
    ), strips AS MATERIALIZED (
        SELECT coalesce(array_agg(DISTINCT west ORDER BY west), '{}') AS borders
        FROM (SELECT west, vertices, sum(vertices) OVER (ORDER BY west ROWS UNBOUNDED PRECEDING) AS so_far FROM road) counted
        WHERE so_far % (SELECT tile_vertices * ceil(sqrt(sum(vertices)::float8 / tile_vertices))::bigint FROM road) < vertices
    ), in_strip AS NOT MATERIALIZED (
        -- A line by the antimeridian may meet one at the other side of the map.
        SELECT *, generate_series(width_bucket(CASE WHEN east + margin < 180 THEN west - margin ELSE -180 END, (TABLE strips)),
                                  width_bucket(CASE WHEN west - margin > -180 THEN east + margin ELSE 180 END, (TABLE strips))) AS strip
        FROM road
    ), tiles AS MATERIALIZED (
        SELECT strip, coalesce(array_agg(DISTINCT south ORDER BY south) FILTER (WHERE so_far % tile_vertices < vertices), '{}') AS borders
        FROM (SELECT strip, south, vertices, sum(vertices) OVER (PARTITION BY strip ORDER BY south ROWS UNBOUNDED PRECEDING) AS so_far
              FROM in_strip) counted
        GROUP BY strip
    ), tile AS (
        SELECT strip, tile, array_agg(whole ORDER BY line) AS lines, array_agg(line ORDER BY line) AS numbers,
               count(*) FILTER (WHERE is_loose)::integer AS loose
        FROM (SELECT strip, line, is_loose, whole,
                     generate_series(width_bucket(south - margin, borders), width_bucket(north + margin, borders)) AS tile
              FROM in_strip JOIN tiles USING (strip)) in_tile
        GROUP BY strip, tile
    )
    SELECT numbers[c.line], at, x, y, place, given, other_place, gap_m
    FROM tile t, olq._find_cuts(t.lines, t.loose, network) c
    WHERE width_bucket(olq._longitude(olq._place(x, y)), (TABLE strips)) = t.strip
      AND width_bucket(olq._latitude(olq._place(x, y)), (SELECT borders FROM tiles WHERE tiles.strip = t.strip)) = t.tile
$$;

-- Decides which places become one vertex. The pairs come in order of preference. A pair with no gap
-- is a road shorter than the tolerance: it merges nothing, and no gap is closed between places that
-- such roads already connect, or a chain of them would collapse into a point and be free to travel.
CREATE OR REPLACE FUNCTION olq._merge_places(lefts bigint[], rights bigint[], gaps double precision[])
RETURNS TABLE (place bigint, merged_into bigint, gap_m double precision)
LANGUAGE plpgsql IMMUTABLE SET search_path FROM CURRENT SET plan_cache_mode = force_custom_plan AS $$
DECLARE
    places constant bigint[] := ARRAY(SELECT DISTINCT unnest(lefts || rights) ORDER BY 1);
    left_numbers constant integer[] := ARRAY(SELECT width_bucket(unnest(lefts), places));
    right_numbers constant integer[] := ARRAY(SELECT width_bucket(unnest(rights), places));
    needed constant boolean[] := (olq._union_find(cardinality(places), left_numbers, right_numbers)).united;
    root integer[];
BEGIN
    SELECT (olq._union_find(cardinality(places), array_agg(a), array_agg(b))).root INTO root
    FROM unnest(left_numbers, right_numbers, gaps, needed) pair (a, b, gap, is_needed)
    WHERE is_needed AND gap IS NOT NULL;

    RETURN QUERY
    SELECT places[v], places[root[v]], closed.gap
    FROM generate_series(1, cardinality(places)) v
    LEFT JOIN (SELECT a, max(gap) AS gap FROM unnest(left_numbers, gaps, needed) pair (a, gap, is_needed)
               WHERE is_needed GROUP BY a) closed ON closed.a = v;
END
$$;

-- The stretches between consecutive cuts, and the vertex at each of their ends. That is a stored
-- or given one, or else the `new_source`th or `new_target`th of those that are yet to be made.
CREATE OR REPLACE FUNCTION olq._find_spans(network olq.networks, loose text, is_first boolean, tile_vertices bigint)
RETURNS TABLE (line integer, piece bigint, is_last boolean, at double precision, x double precision, y double precision,
               to_at double precision, to_x double precision, to_y double precision,
               source bigint, target bigint, new_source bigint, new_target bigint,
               source_gap_m double precision, target_gap_m double precision)
LANGUAGE sql STABLE ROWS 100000 SET search_path FROM CURRENT AS $$
    WITH cut AS MATERIALIZED (
        SELECT * FROM olq._find_cuts_by_tile(network, loose, is_first, tile_vertices)
    ), pair AS (
        SELECT array_agg(other_place) AS lefts, array_agg(place) AS rights, array_agg(gap_m) AS gaps
        FROM (SELECT * FROM cut WHERE line IS NULL ORDER BY gap_m NULLS FIRST, other_place, place) pairs
    ), spot AS (
        SELECT place, gap_m, coalesce(given, min(given) OVER node) AS vertex, min(first_line) OVER node AS first_line,
               coalesce(merged_into, place) AS node
        FROM (SELECT place, min(given) AS given, min(line) AS first_line FROM cut WHERE line IS NOT NULL GROUP BY place) places
        LEFT JOIN olq._merge_places((SELECT lefts FROM pair), (SELECT rights FROM pair), (SELECT gaps FROM pair)) USING (place)
        WINDOW node AS (PARTITION BY coalesce(merged_into, place))
    ), numbered AS (
        SELECT place, gap_m, vertex,
               CASE WHEN vertex IS NULL THEN dense_rank() OVER (ORDER BY vertex IS NOT NULL, first_line, node) END AS number
        FROM spot
    )
    SELECT *
    FROM (SELECT line, row_number() OVER along, lead(at, 2) OVER along IS NULL, at, x, y,
                 lead(at) OVER along AS to_at, lead(x) OVER along, lead(y) OVER along,
                 coalesce(given, vertex), lead(coalesce(given, vertex)) OVER along, number, lead(number) OVER along,
                 n.gap_m, lead(n.gap_m) OVER along
          FROM cut JOIN numbered n USING (place) WHERE line IS NOT NULL
          WINDOW along AS (PARTITION BY line ORDER BY at, place)) span
    WHERE to_at IS NOT NULL
$$;

CREATE OR REPLACE FUNCTION olq._without_line(road olq.edges)
RETURNS olq.edges LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    road.geom := NULL;
    road.heights := NULL;
    RETURN road;
END
$$;

-- What becomes of the loose roads, and of those settled ones that they split, in order. `road` is
-- the whole road, and from_share and to_share say which part of its true length a piece is.
-- The default size of a tile keeps the work on it within work_mem.
CREATE OR REPLACE FUNCTION olq._find_pieces(network olq.networks, loose text, is_first boolean, tile_vertices bigint DEFAULT 50000)
RETURNS TABLE (road olq.edges, is_loose boolean, is_first_piece boolean, is_last_piece boolean, shape geometry,
               from_share double precision, to_share double precision,
               source bigint, target bigint, new_source bigint, new_target bigint,
               source_gap_m double precision, target_gap_m double precision)
LANGUAGE sql STABLE ROWS 100000
SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off SET work_mem = '32MB' AS $$
    WITH piece AS (
        SELECT s.line, s.piece, s.is_last, s.source, s.target, s.new_source, s.new_target, s.source_gap_m, s.target_gap_m, r.is_loose,
               -- Without its line, which a road of many pieces would repeat for each.
               olq._without_line(r.road) AS road,
               CASE WHEN piece = 1 AND is_last THEN r.shape ELSE olq._stretch(r.shape, at, x, y, to_at, to_x, to_y) END AS shape
        FROM olq._find_spans(network, loose, is_first, tile_vertices) s JOIN olq._roads_to_join(network, loose, is_first) r USING (line)
        WHERE is_loose OR piece > 1 OR NOT is_last
        OFFSET 0
    ), measured AS (
        -- The pieces of a road of no length get equal shares.
        SELECT *, CASE WHEN piece = 1 AND is_last THEN 1 ELSE greatest(olq._metres(ST_Force2D(shape)), 1e-12) END AS length_m
        FROM piece OFFSET 0
    )
    SELECT road, is_loose, piece = 1, is_last, shape,
           (sum(length_m) OVER so_far - length_m) / sum(length_m) OVER in_all, sum(length_m) OVER so_far / sum(length_m) OVER in_all,
           source, target, new_source, new_target, CASE piece WHEN 1 THEN source_gap_m END, CASE WHEN is_last THEN target_gap_m END
    FROM measured
    WINDOW so_far AS (PARTITION BY line ORDER BY piece), in_all AS (so_far ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)
    ORDER BY line, piece
$$;
