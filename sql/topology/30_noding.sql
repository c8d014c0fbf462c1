-- Where lines are cut to make edges. In each array of lines the first `loose` are being joined; the rest
-- are settled roads, which join loose lines but never each other.
--
-- The longest queries are in PL/pgSQL, which keeps their plans: planning takes longer than an edit's work.

-- The bends within reach_m of a segment of another line, and where on that line they meet it.
CREATE OR REPLACE FUNCTION olq._touching_bends(lines geometry[], loose integer, reach_m double precision)
RETURNS TABLE (line integer, seq integer, x double precision, y double precision, other_line integer, other_seq integer,
               other_at double precision, other_x double precision, other_y double precision, gap_m double precision)
LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    WITH vertex AS MATERIALIZED (
        SELECT * FROM olq._line_vertices(lines)
    ), bend AS MATERIALIZED (
        SELECT row_number() OVER (ORDER BY line, seq)::integer AS probe, * FROM vertex WHERE NOT is_end
    )
    -- A vertex of the other line that is within reach takes the junction, unless it is an end, which joins anyway.
    SELECT b.line, b.seq, b.x, b.y, n.line AS other_line, n.seq AS other_seq, coalesce(v.seq, n.seq + n.along) AS other_at,
           coalesce(v.x, n.x) AS other_x, coalesce(v.y, n.y) AS other_y, n.gap_m
    FROM olq._segments_near(lines, ARRAY(SELECT x FROM bend ORDER BY probe), ARRAY(SELECT y FROM bend ORDER BY probe), reach_m) n
    JOIN bend b USING (probe)
    LEFT JOIN vertex v
        ON v.line = n.line AND v.seq = CASE WHEN least(start_m, end_m) <= reach_m THEN n.seq + (end_m < start_m)::integer END
    WHERE n.line <> b.line AND least(n.line, b.line) <= loose AND v.is_end IS NOT TRUE
$$;

-- The cuts that node_crossings adds. A bend that touches another line falls short of it or crosses
-- it twice, as rounding has it; within reach_m either is one junction, and other_place is the bend.
CREATE OR REPLACE FUNCTION olq._crossing_cuts(lines olq._line[], loose integer, reach_m double precision)
RETURNS TABLE (line integer, at double precision, x double precision, y double precision, place bigint,
               other_place bigint, gap_m double precision)
LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    WITH touch AS MATERIALIZED (
        SELECT * FROM olq._touching_bends(ARRAY(SELECT shape FROM unnest(lines)), loose, reach_m)
    ), touching AS (
        SELECT unnest(ARRAY[line, line, other_line, other_line]) AS line, unnest(ARRAY[seq - 1, seq, other_seq, other_seq]) AS seq,
               unnest(ARRAY[other_line, other_line, line, line]) AS other_line,
               unnest(ARRAY[other_seq, other_seq, seq - 1, seq]) AS other_seq
        FROM touch
    ), unshared AS (
        -- A vertex that both lines have is judged as it would be without node_crossings.
        SELECT * FROM touch WHERE olq._place(x, y) <> olq._place(other_x, other_y) OR other_at <> round(other_at)
    ), meeting (line, at, other_line, other_at, x, y, other_place, gap_m) AS (
        SELECT line, seq, other_line, other_at, x, y, NULL::bigint, NULL::float8 FROM unshared
        UNION ALL
        SELECT other_line, other_at, line, seq, other_x, other_y, olq._place(x, y), gap_m FROM unshared
        UNION ALL
        SELECT line, at, other_line, other_at, x, y, NULL, NULL
        FROM olq._segment_crossings(ARRAY(SELECT shape FROM unnest(lines)), loose) c
        WHERE NOT EXISTS (SELECT FROM touching t WHERE (t.line, t.seq, t.other_line, t.other_seq) = (c.line, c.seq, c.other_line, c.other_seq))
    )
    SELECT m.line, at, x, y, olq._place(x, y), other_place, gap_m
    FROM meeting m JOIN olq._numbered(lines) a ON a.line = m.line JOIN olq._numbered(lines) b ON b.line = m.other_line
    WHERE olq._level_at(a.whole, at) = olq._level_at(b.whole, other_at) AND olq._at_one_height(a.whole, at, b.whole, other_at)
$$;

CREATE OR REPLACE FUNCTION olq._point_on(shape geometry, at double precision, x double precision, y double precision)
RETURNS geometry LANGUAGE sql IMMUTABLE
RETURN ST_SetSRID(CASE ST_NDims(shape) WHEN 2 THEN ST_MakePoint(x, y) ELSE ST_MakePoint(x, y, olq._z_at(shape, at)) END, 4326);

-- The part of a line between two cuts.
CREATE OR REPLACE FUNCTION olq._stretch(shape geometry, at double precision, x double precision, y double precision,
                                        to_at double precision, to_x double precision, to_y double precision)
RETURNS geometry LANGUAGE sql IMMUTABLE
RETURN ST_MakeLine(ARRAY[olq._point_on(shape, at, x, y)]
                   || ARRAY(SELECT ST_PointN(shape, generate_series(floor(at)::integer + 1, ceil(to_at)::integer - 1)))
                   || ARRAY[olq._point_on(shape, to_at, to_x, to_y)]);

-- Whether two lines keep within half a metre of each other, as the rows of a street listed twice do.
CREATE OR REPLACE FUNCTION olq._is_same_line(a geometry, b geometry)
RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN abs(ST_YMin(a) - ST_YMin(b)) + abs(ST_YMax(a) - ST_YMax(b)) <= 1.0 / 110000
   AND ST_HausdorffDistance(ST_Scale(a, cosd(ST_YMin(a)), 1), ST_Scale(b, cosd(ST_YMin(a)), 1)) * 111200 <= 0.5;

-- Where to cut each line: at its ends, at the vertices that it shares, beside the ends that join it
-- across a gap, and at crossings if asked. `given` is the vertex that an end has already.
--
-- A row with no `line` is a pair of places: the two sides of a gap of gap_m, or, if that is NULL,
-- the two ends of a piece that is shorter than the tolerance.
CREATE OR REPLACE FUNCTION olq._find_cuts(lines olq._line[], loose integer, network olq.networks)
RETURNS TABLE (line integer, at double precision, x double precision, y double precision, place bigint, given bigint,
               other_place bigint, gap_m double precision)
LANGUAGE plpgsql IMMUTABLE SET search_path FROM CURRENT SET plan_cache_mode = force_generic_plan AS $$
#variable_conflict use_column
BEGIN
    RETURN QUERY
    WITH vertex AS MATERIALIZED (
        SELECT * FROM olq._placed_vertices(lines, network.noded_overpasses)
    ), place AS MATERIALIZED (
        -- A line needs three steps to come back to itself. Lines that come and go together, as the
        -- two rows of a street listed twice do, have no junction until they part.
        SELECT place, min(spot) AS spot, min(x) AS x, min(y) AS y, min(line) AS first_line, bool_or(is_end) AS has_end,
               min(line) <= loose AND (min(line) < max(line) OR max(seq) - min(seq) > 2)
               AND (bool_or(is_end) OR min(least(behind, ahead)) < max(least(behind, ahead))
                                    OR min(greatest(behind, ahead)) < max(greatest(behind, ahead))) AS is_shared
        FROM vertex GROUP BY place
    ), junction AS MATERIALIZED (
        SELECT line, seq, x, y, place FROM vertex WHERE is_end
        UNION ALL
        SELECT line, seq, v.x, v.y, place FROM vertex v JOIN place USING (place) WHERE is_shared AND NOT is_end
    ), probe AS MATERIALIZED (
        SELECT (row_number() OVER ())::integer AS probe, * FROM place WHERE has_end
    ), near AS MATERIALIZED (
        SELECT * FROM olq._segments_near(ARRAY(SELECT shape FROM unnest(lines)), ARRAY(SELECT x FROM probe), ARRAY(SELECT y FROM probe),
                                         greatest(network.tolerance_m, 0.001))
    ), passing AS MATERIALIZED (
        -- Consecutive segments near one end are one pass of that line.
        SELECT n.*, p.place AS end_place, p.spot AS end_spot, n.seq - dense_rank() OVER (PARTITION BY probe, n.line ORDER BY n.seq) AS pass
        FROM near n JOIN probe p USING (probe)
        WHERE probe IN (SELECT probe FROM near WHERE least(start_m, end_m) > 1e-6) AND least(n.line, p.first_line) <= loose
    ), option AS (
        SELECT end_place, line, pass, seq + along AS at, x, y, gap_m, true AS is_new, false AS is_there,
               CASE olq._place(x, y) WHEN end_spot THEN end_place ELSE olq._place(x, y) END AS place
        FROM passing
        UNION ALL
        SELECT end_place, line, pass, seq, v.x, v.y, gap_m, false, v.spot = end_spot, v.place
        FROM (SELECT end_place, end_spot, line, pass, unnest(ARRAY[seq, seq + 1]) AS seq, unnest(ARRAY[start_m, end_m]) AS gap_m
              FROM passing) segment_end
        JOIN vertex v USING (line, seq) LEFT JOIN junction j USING (line, seq)
        WHERE gap_m <= greatest(network.tolerance_m, 0.001) AND (j.place IS NOT NULL OR v.spot = end_spot)
    ), nearest AS MATERIALIZED (
        -- A junction within reach is better than a new one, which would leave a sliver. If the line has a
        -- vertex at the end's very spot, olq._placed_vertices has decided already whether they meet.
        SELECT * FROM (SELECT DISTINCT ON (end_place, line, pass) *, min(gap_m) OVER (PARTITION BY end_place, line, pass) AS line_gap_m
                       FROM option ORDER BY end_place, line, pass, is_there DESC, is_new, gap_m, at) best
        WHERE NOT is_there
    ), arms AS (
        -- At a dead end all lines leave in one direction, to within a degree: a street, or its copies.
        SELECT place, avg(cos(heading)) ^ 2 + avg(sin(heading)) ^ 2 > cosd(0.5) ^ 2 AS is_dead_end
        FROM (SELECT place, olq._heading(spot, neighbour) AS heading
              FROM (SELECT place, spot, unnest(ARRAY[behind, ahead]) AS neighbour FROM vertex
                    WHERE place IN (SELECT end_place FROM nearest)) arm
              WHERE neighbour <> spot) arm
        GROUP BY place
    ), link AS (
        SELECT n.line, n.at, n.x, n.y, n.place, n.end_place, n.gap_m
        FROM nearest n JOIN vertex e ON e.place = n.end_place AND e.is_end LEFT JOIN arms ON arms.place = n.end_place
        JOIN olq._numbered(lines) own ON own.line = e.line JOIN olq._numbered(lines) other ON other.line = n.line
        WHERE olq._at_one_height(own.whole, e.seq, other.whole, n.at) AND CASE
            -- Any other end joins only a line that it lies on, as nearly as reprojection leaves it, or a copy of its own.
            WHEN NOT is_dead_end THEN olq._level_at(own.whole, e.seq) = olq._level_at(other.whole, n.at)
                AND (line_gap_m <= 0.05 OR e.line <> n.line AND olq._is_same_line((own.whole).shape, (other.whole).shape))
            -- A road that is added with no level joins what it is drawn to.
            WHEN e.line <= loose AND (own.whole).level IS NULL THEN true
            -- A ramp comes down to the ground, but a street that ends under a bridge does not go up to it.
            ELSE abs(olq._level_at(other.whole, n.at)) <= abs(olq._level_at(own.whole, e.seq)) END
    ), found AS MATERIALIZED (
        SELECT line, seq::float8 AS at, x, y, place, NULL::bigint AS other_place, NULL::float8 AS gap_m FROM junction
        UNION ALL
        SELECT * FROM link
        UNION ALL
        -- Reprojection moves the middle of a long segment by some centimetres.
        SELECT * FROM olq._crossing_cuts(lines, loose, least(greatest(network.tolerance_m, 0.001), 0.1)) c
        WHERE network.node_crossings AND NOT EXISTS (SELECT FROM place p WHERE p.spot = c.place AND p.place < 0)
    ), cut AS MATERIALIZED (
        -- Cuts at one place and nearly one position are one. The offset keeps the middle of a segment,
        -- where tidy data often has them, from falling on both sides of the rounding.
        SELECT *, lag(at) OVER along IS NULL AS is_first, lead(at) OVER along AS to_at, lead(x) OVER along AS to_x,
               lead(y) OVER along AS to_y, lead(place) OVER along AS to_place
        FROM (SELECT DISTINCT ON (line, round(at + 0.0371), place) line, at, x, y, place
              FROM found ORDER BY line, round(at + 0.0371), place, abs(at - round(at)), at) distinct_cuts
        WINDOW along AS (PARTITION BY line ORDER BY at, place)
    )
    SELECT line, at, x, y, place, CASE WHEN is_first THEN (whole).source WHEN to_at IS NULL THEN (whole).target END,
           NULL::bigint, NULL::float8
    FROM cut JOIN olq._numbered(lines) USING (line)
    UNION ALL
    SELECT DISTINCT NULL::integer, NULL::float8, x, y, place, NULL::bigint, other_place, gap_m FROM found WHERE other_place <> place
    UNION ALL
    SELECT NULL, NULL, x, y, to_place, NULL, place, NULL
    FROM cut JOIN olq._numbered(lines) USING (line)
    WHERE greatest(abs(to_y - y), abs(sind(to_x - x)) * cosd(y) * 180 / pi()) * 110000 <= network.tolerance_m AND to_place <> place
      AND olq._metres(ST_Force2D(olq._stretch((whole).shape, at, x, y, to_at, to_x, to_y))) <= network.tolerance_m;
END
$$;
