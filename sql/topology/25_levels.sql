-- Telling an overpass from a junction.
--
-- Three things may say how high a line is. from_level and to_level, and Z, are firm: lines that
-- differ in them never meet. `level` belongs to a row as a whole, and a bridge comes down to the
-- ground at its ends, so it parts only lines that pass over each other.

DO $$
BEGIN
    -- A line to be joined. `shape` has Z if the heights are known.
    CREATE TYPE olq._line AS (shape geometry, source bigint, target bigint, level real, from_level real, to_level real);
EXCEPTION WHEN duplicate_object THEN
    NULL;
END
$$;

CREATE OR REPLACE FUNCTION olq._numbered(lines olq._line[])
RETURNS TABLE (line integer, whole olq._line) LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT generate_series(1, cardinality(lines)), unnest(lines)
$$;

-- Z in storeys. A road needs over 4 m to pass above another, and surveys of one spot differ by less
-- than 2 m, so a storey is 3 m. Programs write a Z of 0 where they know none: beside one that is
-- higher than any viaduct, it means that.
CREATE OR REPLACE FUNCTION olq._storeys(z double precision, highest_here double precision)
RETURNS double precision LANGUAGE sql IMMUTABLE
RETURN CASE WHEN z <> 0 OR highest_here <= 50 THEN z / 3 END;

-- Here and below, a position `at` is a vertex's number plus the way to the next.
CREATE OR REPLACE FUNCTION olq._z_at(shape geometry, at double precision)
RETURNS double precision LANGUAGE sql IMMUTABLE
RETURN ST_Z(ST_PointN(shape, floor(at)::integer)) * (1 - at + floor(at)) + ST_Z(ST_PointN(shape, ceil(at)::integer)) * (at - floor(at));

-- What from_level and to_level say of a position. Along a ramp they say nothing.
CREATE OR REPLACE FUNCTION olq._firm_level(line olq._line, at double precision)
RETURNS real LANGUAGE sql IMMUTABLE
RETURN CASE WHEN at = 1 OR (line).from_level = (line).to_level THEN (line).from_level
            WHEN at = ST_NPoints((line).shape) THEN (line).to_level END;

CREATE OR REPLACE FUNCTION olq._level_at(line olq._line, at double precision)
RETURNS real LANGUAGE sql IMMUTABLE
RETURN coalesce((line).level, olq._firm_level(line, at), 0);

-- False if the firm levels, or else the Z, put two positions a storey or more apart.
CREATE OR REPLACE FUNCTION olq._at_one_height(a olq._line, a_at double precision, b olq._line, b_at double precision)
RETURNS boolean LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT coalesce(abs(olq._firm_level(a, a_at) - olq._firm_level(b, b_at)),
                    abs(olq._storeys(a_z, abs(b_z)) - olq._storeys(b_z, abs(a_z))), 0) < 1
    FROM (VALUES (olq._z_at(a.shape, a_at), olq._z_at(b.shape, b_at))) z (a_z, b_z)
$$;

-- The direction from one spot to another, as an angle on a map in degrees of longitude and latitude.
CREATE OR REPLACE FUNCTION olq._heading(spot bigint, toward bigint)
RETURNS double precision LANGUAGE sql IMMUTABLE
RETURN atan2(olq._latitude(toward) - olq._latitude(spot), sind(olq._longitude(toward) - olq._longitude(spot)) * 180 / pi());

-- Each vertex with its `spot` on the map, the spots `behind` and `ahead` of it on its line, and its
-- `place`. Vertices meet if they have the same place. That is the spot itself, except where roads
-- pass over one another: there each upper tier gets a negative number.
--
-- Two levels at a spot pass over one another if the arms of one lie on both sides of the other, or
-- if no line of either ends there. Any other level is a ramp, and joins the nearest that passes.
-- Without noded_overpasses none passes: the layer has no shared vertex except at a junction.
--
--       0                  0                  0
--   1 --+-- 1  apart       +-- 1  joined      +<  1, 1  joined: two carriageways of a
--       0                  0                  0         bridge come down together
CREATE OR REPLACE FUNCTION olq._placed_vertices(lines olq._line[], noded_overpasses boolean)
RETURNS TABLE (line integer, seq integer, x double precision, y double precision, is_end boolean,
               spot bigint, behind bigint, ahead bigint, place bigint)
LANGUAGE plpgsql IMMUTABLE SET search_path FROM CURRENT SET plan_cache_mode = force_generic_plan AS $$
#variable_conflict use_column
BEGIN
    RETURN QUERY
    WITH vertex AS MATERIALIZED (
        SELECT *, CASE WHEN seq > 1 THEN lag(spot) OVER () END AS behind,
                  CASE WHEN seq = 1 OR NOT is_end THEN lead(spot) OVER () END AS ahead
        FROM (SELECT *, olq._place(x, y) AS spot FROM olq._line_vertices(ARRAY(SELECT shape FROM unnest(lines))) OFFSET 0) placed
    ), graded AS MATERIALIZED (
        SELECT v.*, olq._firm_level(l.whole, seq) AS firm, olq._level_at(l.whole, seq) AS level
        FROM vertex v JOIN olq._numbered(lines) l USING (line)
        WHERE EXISTS (SELECT FROM unnest(lines) WHERE level <> 0 OR from_level <> 0 OR to_level <> 0 OR ST_NDims(shape) > 2)
    ), mixed AS (
        SELECT line, seq, is_end, spot, behind, ahead,
               CASE WHEN bool_and(is_end AND firm IS NOT NULL) OVER here THEN 0 ELSE level END AS level,
               CASE WHEN count(firm) OVER here > 0 THEN firm ELSE olq._storeys(z, max(abs(z)) OVER here) END AS height
        FROM graded
        WHERE spot IN (SELECT spot FROM graded GROUP BY spot
                       HAVING min(level) < max(level) OR min(firm) < max(firm) OR olq._storeys(max(z) - min(z), 0) >= 1)
        WINDOW here AS (PARTITION BY spot)
    ), storeyed AS MATERIALIZED (
        -- A line of unknown height is on the storey that is nearest to the ground.
        SELECT *, count(*) FILTER (WHERE rise >= 1) OVER (PARTITION BY spot ORDER BY known) AS storey
        FROM (SELECT *, known - lag(known) OVER (PARTITION BY spot ORDER BY known) AS rise
              FROM (SELECT *, coalesce(height, first_value(height) OVER (PARTITION BY spot ORDER BY abs(height), height)) AS known
                    FROM mixed) filled) risen
    ), arms AS MATERIALIZED (
        SELECT spot, storey, level, bool_or(is_end) AS has_end, array_agg(DISTINCT heading ORDER BY heading) AS headings
        FROM (SELECT *, olq._heading(spot, neighbour) AS heading
              FROM (SELECT *, unnest(ARRAY[behind, ahead]) AS neighbour FROM storeyed) arm WHERE neighbour <> spot) arm
        GROUP BY spot, storey, level
    ), passing AS (
        SELECT DISTINCT spot, storey, a.level FROM arms a JOIN arms b USING (spot, storey)
        WHERE a.level <> b.level AND noded_overpasses IS NOT FALSE
          AND (NOT (a.has_end OR b.has_end)
               OR (SELECT count(DISTINCT width_bucket(h, a.headings) % cardinality(a.headings)) FROM unnest(b.headings) h) > 1)
    ), tiered AS (
        SELECT line, seq, dense_rank() OVER (PARTITION BY spot ORDER BY storey, level) - 1 AS tier
        FROM (SELECT DISTINCT ON (line, seq) line, seq, spot, storey, p.level
              FROM storeyed s LEFT JOIN passing p USING (spot, storey)
              ORDER BY line, seq, abs(p.level - s.level), abs(p.level), p.level) nearest
    )
    -- The factor is arbitrary. It keeps the tiers of neighbouring spots from getting one number.
    SELECT line, seq, x, y, is_end, spot, behind, ahead, CASE WHEN tier > 0 THEN -spot - tier * 1000003 ELSE spot END
    FROM vertex LEFT JOIN tiered USING (line, seq);
END
$$;
