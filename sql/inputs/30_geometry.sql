-- Turning any geometry into what is stored, and measuring it in true metres.

-- A function whose body is RETURN and an expression is bound when it is made. It needs no search_path,
-- so Postgres inlines it. That is the form for whatever runs once for each row. It must not take a
-- table's row, or no migration could alter that table.
CREATE OR REPLACE FUNCTION olq._metres(line geometry)
RETURNS double precision LANGUAGE sql IMMUTABLE
RETURN ST_Length(line::geography);

CREATE OR REPLACE FUNCTION olq._end_points(line geometry)
RETURNS point[] LANGUAGE sql IMMUTABLE
RETURN ARRAY[ST_StartPoint(line)::point, ST_EndPoint(line)::point];

-- A straight kilometre of a projected CRS bends by centimetres in degrees, and ten by metres, which
-- would take it past the roads that end on it. The added vertices stand at uneven distances, so
-- that two lines which cross at round coordinates do not come to share one. They are counted from
-- the west or south end, so that a line and its reverse get the same.
CREATE OR REPLACE FUNCTION olq._densify(line geometry)
RETURNS geometry LANGUAGE sql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
    WITH segment AS (
        SELECT path[1] AS seq, geom AS start, lead(geom) OVER (ORDER BY path[1]) AS finish FROM ST_DumpPoints(line)
    )
    SELECT ST_MakeLine(CASE step WHEN 0 THEN start ELSE ST_LineInterpolatePoint(stretch, (step - shortfall) / steps) END
                       ORDER BY seq, step)
    FROM segment, ST_MakeLine(start, finish) AS stretch,
         least(floor(coalesce(ST_Length(stretch), 0) / 1001), 1000) AS steps,
         generate_series(0, steps::integer) AS step,
         abs(((ST_X(start), ST_Y(start)) > (ST_X(finish), ST_Y(finish)))::integer - 1 / pi()) AS shortfall
$$;

-- The shape with straight segments only, and with short ones if it is to be reprojected.
CREATE OR REPLACE FUNCTION olq._straightened(shape geometry)
RETURNS geometry LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
BEGIN
    IF GeometryType(shape) NOT IN ('POINT', 'LINESTRING') THEN
        shape := ST_ForceSFS(ST_CurveToLine(shape));
    END IF;
    IF ST_SRID(shape) = 4326 OR ST_Length(shape) <= 1001 THEN
        RETURN shape;
    END IF;
    RETURN CASE GeometryType(shape)
        WHEN 'LINESTRING' THEN olq._densify(shape)
        WHEN 'MULTILINESTRING' THEN (SELECT ST_Collect(olq._densify(geom) ORDER BY path) FROM ST_Dump(shape))
        ELSE shape
    END;
END
$$;

CREATE OR REPLACE FUNCTION olq._reproject(shape geometry, label text)
RETURNS geometry LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
BEGIN
    RETURN ST_Transform(shape, 4326);
EXCEPTION WHEN internal_error THEN
    RETURN olq._refuse_input(
        format('%s cannot be taken from SRID %s to longitude and latitude: %s', label, ST_SRID(shape), SQLERRM),
        'Label it with the CRS that its coordinates are really in: ST_SetSRID(geom, <EPSG code>).', 'wrong_crs');
END
$$;

-- A NaN in mid-line does not show in the bounds, but does in the length.
CREATE OR REPLACE FUNCTION olq._in_degrees(shape geometry)
RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN ST_XMin(shape) >= -180 AND ST_XMax(shape) <= 180 AND ST_YMin(shape) >= -90 AND ST_YMax(shape) <= 90
   AND ST_Length(shape) + ST_Perimeter(shape) < 'Infinity';

-- The shape in two dimensions, without curves, in EPSG:4326. NULL if it is empty.
CREATE OR REPLACE FUNCTION olq._to_wgs84(shape geometry, label text)
RETURNS geometry LANGUAGE plpgsql STABLE STRICT SET search_path FROM CURRENT AS $$
DECLARE
    srid constant integer := ST_SRID(shape);
BEGIN
    IF ST_IsEmpty(shape) THEN
        RETURN NULL;
    ELSIF srid = 0 THEN
        PERFORM olq._refuse_input(format('%s has SRID 0, so its coordinate system is unknown', label),
                                  'Label it with ST_SetSRID(geom, <EPSG code>); longitude and latitude are 4326.', 'srid_unknown');
    END IF;
    shape := olq._straightened(ST_Force2D(shape));
    IF srid <> 4326 THEN
        shape := olq._reproject(shape, label);
    END IF;
    IF NOT olq._in_degrees(shape) THEN
        PERFORM olq._refuse_input(
            format('%s is labelled SRID %s, but its coordinates (%s, %s) are not longitude and latitude in degrees',
                   label, srid, ST_XMax(shape), ST_YMax(shape)),
            'If they are metres or feet, give the true CRS with ST_SetSRID(geom, <EPSG code>). '
            'If latitude comes first, use ST_FlipCoordinates(geom).', 'not_degrees');
    END IF;
    RETURN shape;
END
$$;

-- The Z of each point that olq._to_wgs84 gives the shape's lines. NULL if it has no Z, or one that
-- is no height on Earth in metres or feet, such as the -9999 that stands for "unknown".
CREATE OR REPLACE FUNCTION olq._heights(shape geometry)
RETURNS real[] LANGUAGE sql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
    SELECT array_agg(CASE WHEN is_height THEN round(z::numeric, 2)::real END)
    FROM (SELECT ST_Z((ST_DumpPoints(geom)).geom) AS z FROM ST_Dump(olq._straightened(shape))
          WHERE GeometryType(geom) = 'LINESTRING' AND ST_NPoints(geom) > 1) vertex,
         coalesce(z > -999 AND z < 30000, false) AS is_height
    HAVING bool_and(is_height)
$$;

-- The line with its heights as Z, if there is one for each point.
CREATE OR REPLACE FUNCTION olq._lifted(line geometry, heights real[])
RETURNS geometry LANGUAGE sql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
    SELECT CASE WHEN count(geom) = count(z) THEN ST_SetSRID(ST_MakeLine(ST_MakePoint(ST_X(geom), ST_Y(geom), z)), 4326) ELSE line END
    FROM (SELECT (ST_DumpPoints(line)).geom, unnest(heights) AS z) vertex
$$;

-- The lines in a shape: a LineString if there is one, a MultiLineString if several, else NULL.
CREATE OR REPLACE FUNCTION olq._lines_of(shape geometry)
RETURNS geometry LANGUAGE sql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
    SELECT ST_CollectionHomogenize(ST_Collect(geom ORDER BY path))
    FROM ST_Dump(shape)
    WHERE GeometryType(geom) = 'LINESTRING' AND ST_NPoints(geom) > 1
$$;

-- One line through all parts, for a row whose source and target make it one edge.
CREATE OR REPLACE FUNCTION olq._single_line(lines geometry)
RETURNS geometry LANGUAGE sql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
    SELECT CASE GeometryType(merged)
        WHEN 'LINESTRING' THEN merged
        ELSE (SELECT ST_MakeLine(geom ORDER BY path) FROM ST_DumpPoints(lines))
    END
    FROM ST_LineMerge(lines) AS merged
$$;

-- The line with each vertex's share of its true length as M. One that crosses the antimeridian
-- gets longitudes from 0 to 360.
CREATE OR REPLACE FUNCTION olq._measured(line geometry)
RETURNS geometry LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
BEGIN
    IF ST_XMax(line) - ST_XMin(line) > 180 THEN
        line := ST_ShiftLongitude(line);
    END IF;
    IF ST_NPoints(line) = 2 OR ST_Length(line) = 0 THEN
        RETURN ST_AddMeasure(line, 0, 1);
    END IF;
    RETURN (
        WITH step AS (
            SELECT path[1] AS seq, geom, coalesce(ST_DistanceSpheroid(geom, lag(geom) OVER (ORDER BY path[1]),
                                                  'SPHEROID["WGS 84",6378137,298.257223563]'), 0) AS metres
            FROM ST_DumpPoints(line)
        ), walked AS (
            SELECT seq, geom, sum(metres) OVER (ORDER BY seq) AS metres FROM step
        )
        SELECT ST_SetSRID(ST_MakeLine(ST_MakePointM(ST_X(geom), ST_Y(geom), coalesce(metres / total, 0)) ORDER BY seq), 4326)
        FROM walked, (SELECT nullif(max(metres), 0) AS total FROM walked) whole);
END
$$;

CREATE OR REPLACE FUNCTION olq._point_at(measured geometry, fraction double precision)
RETURNS geometry LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
DECLARE
    spot constant geometry := ST_Force2D(
        coalesce(ST_GeometryN(ST_LocateAlong(measured, fraction), 1), ST_StartPoint(measured)));
BEGIN
    RETURN CASE WHEN ST_X(spot) > 180 THEN ST_Translate(spot, -360, 0) ELSE spot END;
END
$$;
