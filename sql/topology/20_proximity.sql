-- Finding what is near what among lines held in an array. Segments are hashed into a grid, so the
-- work follows the number of segments however long the lines are, and needs no index or table.
-- Nested loops are off because the planner cannot know the sizes.

-- A location as one number, to a ten-millionth of a degree (about a centimetre).
CREATE OR REPLACE FUNCTION olq._place(x double precision, y double precision)
RETURNS bigint LANGUAGE sql IMMUTABLE
RETURN (((x + 180) * 1e7)::bigint % 3600000000 << 31) + ((y + 90) * 1e7)::bigint;

CREATE OR REPLACE FUNCTION olq._longitude(place bigint)
RETURNS double precision LANGUAGE sql IMMUTABLE
RETURN (place >> 31)::float8 / 1e7 - 180;

CREATE OR REPLACE FUNCTION olq._latitude(place bigint)
RETURNS double precision LANGUAGE sql IMMUTABLE
RETURN (place & 2147483647)::float8 / 1e7 - 90;

-- The vertices of the lines, in order.
CREATE OR REPLACE FUNCTION olq._line_vertices(lines geometry[])
RETURNS TABLE (line integer, seq integer, x double precision, y double precision, z double precision, is_end boolean)
LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT line::integer, seq, ST_X(point), ST_Y(point), ST_Z(point), seq IN (1, last)
    FROM (SELECT line, last, seq, ST_PointN(geom, seq) AS point
          FROM (SELECT line, geom, ST_NPoints(geom) AS last, generate_series(1, ST_NPoints(geom)) AS seq
                FROM unnest(lines) WITH ORDINALITY l (geom, line)) numbered
          OFFSET 0) vertex
$$;

-- Segment `seq` runs from vertex `seq` to the next, the short way round the globe.
CREATE OR REPLACE FUNCTION olq._line_segments(lines geometry[])
RETURNS TABLE (line integer, seq integer, x double precision, y double precision, dx double precision, dy double precision)
LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT line, seq, x, y, dx - 360 * round(dx / 360), dy
    FROM (SELECT *, lead(x) OVER along - x AS dx, lead(y) OVER along - y AS dy
          FROM olq._line_vertices(lines) WINDOW along AS ()) vertex
    WHERE seq = 1 OR NOT is_end
$$;

-- Each segment once for every cell that comes within reach_m of it. `cells` is their number round
-- the equator. A cell is about as large as the usual segment, but large enough that a few very
-- long ones make no more than eight steps for each segment in all.
CREATE OR REPLACE FUNCTION olq._segment_grid(lines geometry[], reach_m double precision)
RETURNS TABLE (cells bigint, cell bigint, line integer, seq integer,
               x double precision, y double precision, dx double precision, dy double precision)
LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    WITH segment AS MATERIALIZED (
        SELECT *, greatest(abs(dx), abs(dy)) AS extent FROM olq._line_segments(lines)
    ), grid AS MATERIALIZED (
        SELECT ceil(360 / greatest(2 * percentile_disc(0.5) WITHIN GROUP (ORDER BY extent), avg(extent) / 8,
                                   reach_m / 25000, 1e-6)) AS cells
        FROM segment
    ), stepped AS (
        SELECT *, generate_series(1, steps) AS step
        FROM (SELECT *, (SELECT cells FROM grid) AS cells,
                     greatest(ceil(extent * (SELECT cells FROM grid) / 360), 1)::integer AS steps
              FROM segment) s
    ), boxed AS (
        -- No degree of latitude is shorter than 110 km.
        SELECT *, x + dx * (step - 0.5::float8) / steps + 180 AS mid_x, y + dy * (step - 0.5::float8) / steps + 90 AS mid_y,
               abs(dx) / steps / 2 + reach_m / 110000 / greatest(cosd(greatest(abs(y), abs(y + dy))), 0.001) AS half_x,
               abs(dy) / steps / 2 + reach_m / 110000 AS half_y
        FROM stepped
    ), by_column AS (
        SELECT cells::bigint, line, seq, x, y, dx, dy,
               floor((mid_y - half_y) * cells / 360)::bigint AS bottom, floor((mid_y + half_y) * cells / 360)::bigint AS top,
               generate_series(floor((mid_x - half_x) * cells / 360)::bigint, floor((mid_x + half_x) * cells / 360)::bigint) AS col
        FROM boxed
    )
    SELECT cells, generate_series(bottom, top) * cells + (col + cells) % cells, line, seq, x, y, dx, dy FROM by_column
$$;

-- The segments within reach_m of each probe: how far along the nearest point is (0 to 1), where it
-- is, and the metres to it and to the segment's ends. A pair may be listed more than once.
CREATE OR REPLACE FUNCTION olq._segments_near(lines geometry[], xs double precision[], ys double precision[],
                                              reach_m double precision)
RETURNS TABLE (probe integer, line integer, seq integer, along double precision, x double precision, y double precision,
               gap_m double precision, start_m double precision, end_m double precision)
LANGUAGE sql IMMUTABLE
SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off SET work_mem = '64MB' AS $$
    WITH grid AS MATERIALIZED (
        SELECT * FROM olq._segment_grid(lines, reach_m)
    ), probe AS MATERIALIZED (
        -- east and north are the metres in a degree there, on the WGS 84 ellipsoid.
        SELECT probe::integer, x, y,
               floor((y + 90) * cells / 360)::bigint * cells + floor((x + 180) * cells / 360)::bigint % cells AS cell,
               111319.49 * cosd(y) / w AS east, 110574.28 / (w * w * w) AS north
        FROM (SELECT *, (SELECT cells FROM grid LIMIT 1) AS cells, sqrt(1 - 0.00669438 * sind(y) ^ 2) AS w
              FROM unnest(xs, ys) WITH ORDINALITY p (x, y, probe)) p
    ), in_metres AS (
        SELECT p.probe, g.line, g.seq, g.x, g.y, g.dx, g.dy,
               (p.x - g.x - 360 * round((p.x - g.x) / 360)) * east AS px, (p.y - g.y) * north AS py,
               g.dx * east AS ux, g.dy * north AS uy
        FROM probe p JOIN grid g USING (cell)
        OFFSET 0
    ), projected AS (
        SELECT *, least(greatest((px * ux + py * uy) / nullif(ux * ux + uy * uy, 0), 0), 1) AS along FROM in_metres
        OFFSET 0
    )
    SELECT probe, line, seq, along, x + along * dx - 360 * round((x + along * dx) / 360), y + along * dy,
           point(px, py) <-> point(along * ux, along * uy), point(px, py) <-> point(0, 0), point(px, py) <-> point(ux, uy)
    FROM projected
    WHERE point(px, py) <-> point(along * ux, along * uy) <= reach_m
$$;

-- Where segments cross, once for each of the two. A position is a vertex's number plus the way to
-- the next. One of the two lines must be among the first `loose`.
CREATE OR REPLACE FUNCTION olq._segment_crossings(lines geometry[], loose integer)
RETURNS TABLE (line integer, seq integer, other_line integer, other_seq integer,
               at double precision, other_at double precision, x double precision, y double precision)
LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    WITH grid AS MATERIALIZED (
        SELECT * FROM olq._segment_grid(lines, 0.001)
    ), pair AS (
        SELECT a.line AS a_line, a.seq AS a_seq, b.line AS b_line, b.seq AS b_seq, a.x, a.y, a.dx, a.dy,
               b.dx AS b_dx, b.dy AS b_dy, b.x - a.x - 360 * round((b.x - a.x) / 360) AS to_x, b.y - a.y AS to_y,
               nullif(a.dx * b.dy - a.dy * b.dx, 0) AS turn
        FROM grid a JOIN grid b ON a.cell = b.cell AND (a.line, a.seq + 1) < (b.line, b.seq)
        WHERE a.line <= loose
          -- Segments that run along one another have no single crossing.
          AND abs(a.dx * b.dy - a.dy * b.dx) > 1e-7 * abs(a.dx * b.dx + a.dy * b.dy)
    ), solved AS (
        SELECT *, (to_x * b_dy - to_y * b_dx) / turn AS a_along, (to_x * dy - to_y * dx) / turn AS b_along FROM pair
    )
    SELECT DISTINCT unnest(ARRAY[a_line, b_line]), unnest(ARRAY[a_seq, b_seq]),
           unnest(ARRAY[b_line, a_line]), unnest(ARRAY[b_seq, a_seq]),
           unnest(ARRAY[a_at, b_at]), unnest(ARRAY[b_at, a_at]),
           x + a_along * dx - 360 * round((x + a_along * dx) / 360), y + a_along * dy
    FROM (SELECT *, a_seq + least(greatest(a_along, 0), 1) AS a_at, b_seq + least(greatest(b_along, 0), 1) AS b_at FROM solved) s
    WHERE a_along BETWEEN -1e-9 AND 1 + 1e-9 AND b_along BETWEEN -1e-9 AND 1 + 1e-9
$$;
