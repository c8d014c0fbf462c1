-- Building edges from lines. In each array of lines the first `loose` are being joined; the rest
-- are settled roads, which join loose lines but never each other.

-- The bends within reach_m of a segment of another line, and where on that line they meet it.
CREATE OR REPLACE FUNCTION olq._touching_bends(lines geometry[], loose integer, reach_m double precision)
RETURNS TABLE (line integer, seq integer, x double precision, y double precision, other_line integer, other_seq integer,
               other_at double precision, other_x double precision, other_y double precision, gap_m double precision)
LANGUAGE sql IMMUTABLE ROWS 1000 SET search_path FROM CURRENT AS $$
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

-- The cuts that node_crossings adds, in the form of _find_cuts. A bend that touches another line
-- falls short of it or crosses it twice, as rounding has it; within reach_m either is one junction.
CREATE OR REPLACE FUNCTION olq._crossing_cuts(lines geometry[], loose integer, reach_m double precision)
RETURNS TABLE (line integer, at double precision, x double precision, y double precision, place bigint,
               end_place bigint, gap_m double precision)
LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    WITH touch AS MATERIALIZED (
        SELECT * FROM olq._touching_bends(lines, loose, reach_m)
    ), touching AS (
        SELECT unnest(ARRAY[line, line, other_line, other_line]) AS line, unnest(ARRAY[seq - 1, seq, other_seq, other_seq]) AS seq,
               unnest(ARRAY[other_line, other_line, line, line]) AS other_line,
               unnest(ARRAY[other_seq, other_seq, seq - 1, seq]) AS other_seq
        FROM touch
    )
    SELECT line, seq, x, y, olq._place(x, y), NULL::bigint, NULL::float8 FROM touch
    UNION ALL
    SELECT other_line, other_at, other_x, other_y, olq._place(other_x, other_y), olq._place(x, y), gap_m FROM touch
    UNION ALL
    SELECT line, at, x, y, olq._place(x, y), NULL, NULL
    FROM olq._segment_crossings(lines, loose) c
    WHERE NOT EXISTS (SELECT FROM touching t WHERE (t.line, t.seq, t.other_line, t.other_seq) = (c.line, c.seq, c.other_line, c.other_seq))
$$;

-- Where to cut each line: at its ends, at shared vertices, beside ends that are within the
-- tolerance, and at crossings if asked. The third kind names the place of that end, and the gap.
CREATE OR REPLACE FUNCTION olq._find_cuts(lines geometry[], loose integer, tolerance_m double precision, node_crossings boolean)
RETURNS TABLE (line integer, at double precision, x double precision, y double precision, place bigint,
               end_place bigint, gap_m double precision)
LANGUAGE sql IMMUTABLE ROWS 100000 SET search_path FROM CURRENT AS $$
    WITH junction AS MATERIALIZED (
        SELECT line, seq, x, y, place, is_end
        FROM (
            SELECT *, min(line) OVER here AS first_line, max(line) OVER here AS last_line,
                   max(seq) OVER here - min(seq) OVER here AS steps_apart
            FROM (SELECT *, olq._place(x, y) AS place FROM olq._line_vertices(lines) OFFSET 0) placed
            WINDOW here AS (PARTITION BY place)
        ) vertex
        -- A line needs three steps to come back to itself.
        WHERE is_end OR first_line <= loose AND (first_line < last_line OR steps_apart > 2)
    ), probe AS MATERIALIZED (
        SELECT row_number() OVER (ORDER BY place)::integer AS probe, place, min(x) AS x, min(y) AS y, min(line) AS first_line
        FROM junction WHERE is_end GROUP BY place
    ), near AS MATERIALIZED (
        SELECT * FROM olq._segments_near(lines, ARRAY(SELECT x FROM probe ORDER BY probe),
                                         ARRAY(SELECT y FROM probe ORDER BY probe), tolerance_m)
    ), passing AS (
        -- Consecutive segments near one end are one pass of that line.
        SELECT n.*, p.place AS end_place, n.seq - dense_rank() OVER (PARTITION BY probe, n.line ORDER BY n.seq) AS pass
        FROM near n JOIN probe p USING (probe)
        WHERE probe IN (SELECT probe FROM near WHERE least(start_m, end_m) > 1e-6) AND least(n.line, p.first_line) <= loose
    ), option AS (
        SELECT end_place, line, pass, seq + along AS at, x, y, gap_m, true AS is_new FROM passing
        UNION ALL
        SELECT end_place, line, pass, seq, j.x, j.y, gap_m, false
        FROM (SELECT end_place, line, pass, unnest(ARRAY[seq, seq + 1]) AS seq, unnest(ARRAY[start_m, end_m]) AS gap_m
              FROM passing) segment_end
        JOIN junction j USING (line, seq)
        WHERE gap_m <= tolerance_m
    ), link AS (
        -- A junction within reach is better than a new one, which would leave a sliver.
        SELECT DISTINCT ON (end_place, line, pass) * FROM option ORDER BY end_place, line, pass, is_new, gap_m, at
    )
    SELECT line, seq, x, y, place, NULL::bigint, NULL::float8 FROM junction
    UNION ALL
    SELECT line, at, x, y, olq._place(x, y), end_place, gap_m FROM link
    UNION ALL
    -- Reprojection moves the middle of a long segment by some centimetres.
    SELECT * FROM olq._crossing_cuts(lines, loose, least(tolerance_m, 0.1)) WHERE node_crossings
$$;

-- Decides which places become one vertex. The pairs come in order of preference. A pair with no gap
-- is a road shorter than the tolerance: it merges nothing, and no gap is closed between places that
-- such roads already connect, or a chain of them would collapse into a point and be free to travel.
CREATE OR REPLACE FUNCTION olq._merge_places(lefts bigint[], rights bigint[], gaps double precision[])
RETURNS TABLE (place bigint, merged_into bigint, gap_m double precision)
LANGUAGE plpgsql IMMUTABLE SET search_path FROM CURRENT AS $$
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

-- Cuts the lines into pieces and gives each its vertices. An end with a vertex in `sources` or
-- `targets` keeps it. New vertices are numbered from 1 if there is no such end and `from_one`.
-- from_share and to_share say which part of its line's true length a piece is.
CREATE OR REPLACE FUNCTION olq._node_lines(lines geometry[], sources bigint[], targets bigint[], loose integer,
                                           network olq.networks, from_one boolean)
RETURNS TABLE (line integer, piece integer, pieces integer, source bigint, target bigint,
               from_share double precision, to_share double precision, geom geometry,
               source_gap_m double precision, target_gap_m double precision)
LANGUAGE sql ROWS 100000
SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off SET work_mem = '64MB' AS $$
    WITH found AS MATERIALIZED (
        SELECT * FROM olq._find_cuts(lines, loose, greatest(network.tolerance_m, 0.001), network.node_crossings)
    ), cut AS (
        -- Cuts at one place and nearly one position are one. The offset keeps the middle of a segment,
        -- where tidy data often has them, from falling on both sides of the rounding.
        SELECT DISTINCT ON (line, round(at + 0.0371), place) line, at, x, y, place
        FROM found ORDER BY line, round(at + 0.0371), place, abs(at - round(at))
    ), span AS MATERIALIZED (
        SELECT *
        FROM (SELECT line, at, x, y, place, row_number() OVER along AS piece, count(*) OVER (PARTITION BY line) - 1 AS pieces,
                     lead(at) OVER along AS to_at, lead(x) OVER along AS to_x, lead(y) OVER along AS to_y,
                     lead(place) OVER along AS to_place
              FROM cut WINDOW along AS (PARTITION BY line ORDER BY at, place)) spans
        WHERE to_at IS NOT NULL
    ), outline AS (
        SELECT line, piece, 0 AS seq, x, y FROM span WHERE pieces > 1
        UNION ALL
        SELECT line, piece, seq, x, y
        FROM (SELECT line, piece, generate_series(floor(at)::integer + 1, ceil(to_at)::integer - 1) AS seq
              FROM span WHERE pieces > 1) inside
        JOIN olq._line_vertices(lines) USING (line, seq)
        UNION ALL
        SELECT line, piece, 2147483647, to_x, to_y FROM span WHERE pieces > 1
    ), shape AS (
        SELECT line, piece, ST_SetSRID(ST_MakeLine(ST_MakePoint(x, y) ORDER BY seq), 4326) AS geom
        FROM outline GROUP BY line, piece
        UNION ALL
        SELECT line, piece, geom FROM span JOIN unnest(lines) WITH ORDINALITY whole (geom, line) USING (line) WHERE pieces = 1
    ), piece AS MATERIALIZED (
        SELECT line, piece, pieces, place, to_place, geom, ST_Length(geom::geography) AS length_m,
               CASE piece WHEN 1 THEN whole.source END AS source, CASE piece WHEN pieces THEN whole.target END AS target
        FROM span
        JOIN unnest(sources, targets) WITH ORDINALITY whole (source, target, line) USING (line)
        JOIN shape USING (line, piece)
    ), pair AS (
        SELECT array_agg(a) AS lefts, array_agg(b) AS rights, array_agg(gap_m) AS gaps
        FROM (SELECT place, to_place, NULL FROM piece WHERE length_m <= network.tolerance_m
              UNION ALL
              SELECT end_place, place, gap_m FROM found WHERE end_place <> place
              ORDER BY 3 NULLS FIRST, 1, 2) pairs (a, b, gap_m)
    ), spot AS MATERIALIZED (
        SELECT place, coalesce(merged_into, place) AS node, gap_m, given, first_line
        FROM (SELECT place, min(given) AS given, min(line) AS first_line
              FROM (SELECT place, source, line FROM piece UNION ALL SELECT to_place, target, line FROM piece) e (place, given, line)
              GROUP BY place) places
        LEFT JOIN olq._merge_places((SELECT lefts FROM pair), (SELECT rights FROM pair), (SELECT gaps FROM pair)) USING (place)
    ), node AS MATERIALIZED (
        SELECT node, coalesce(given, CASE WHEN from_one THEN number ELSE olq._next_vertex() END) AS vertex
        FROM (SELECT node, min(given) AS given, row_number() OVER (ORDER BY min(first_line), node) AS number
              FROM spot GROUP BY node) nodes
    ), vertex AS MATERIALIZED (
        SELECT place, coalesce(given, vertex) AS vertex, gap_m FROM spot JOIN node USING (node)
    )
    SELECT p.line, p.piece::integer, p.pieces::integer, coalesce(p.source, s.vertex), coalesce(p.target, t.vertex),
           coalesce((sum(length_m) OVER so_far - length_m) / nullif(sum(length_m) OVER in_all, 0), (piece - 1.0) / pieces),
           coalesce(sum(length_m) OVER so_far / nullif(sum(length_m) OVER in_all, 0), piece::float8 / pieces),
           p.geom, CASE piece WHEN 1 THEN s.gap_m END, CASE piece WHEN pieces THEN t.gap_m END
    FROM piece p JOIN vertex s ON s.place = p.place JOIN vertex t ON t.place = p.to_place
    WINDOW so_far AS (PARTITION BY p.line ORDER BY piece),
           in_all AS (so_far ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)
$$;
