-- A grid of 8 by 8 blocks, each 200 m, with a client at every junction and a server in one corner,
-- so that distances can be worked out on paper. UTM's scale is 0.9996 here.
CREATE FUNCTION junction(x float8, y float8) RETURNS geometry LANGUAGE sql
RETURN ST_SetSRID(ST_MakePoint(500000 + 200 * 0.9996 * x, 5200000 + 200 * 0.9996 * y), 32632);

CREATE TABLE streets AS
SELECT (row_number() OVER (ORDER BY a, b, east))::int AS id, a > 0 AS eligible,
    CASE WHEN east THEN ST_MakeLine(junction(b, a), junction(b + 1, a))
        ELSE ST_MakeLine(junction(a, b), junction(a, b + 1)) END::geometry(LineString, 32632) AS geom
FROM generate_series(0, 8) a, generate_series(0, 7) b, unnest('{true,false}'::bool[]) east;

CREATE TABLE homes AS
SELECT 100 + 10 * x + y AS id, junction(x, y) AS geom FROM generate_series(0, 8) x, generate_series(0, 8) y
UNION ALL
SELECT 999, junction(4, 60);

CREATE TABLE stations AS SELECT 1 AS id, 'Corner' AS name, junction(0, 0) AS geom;

CREATE TABLE plots AS
SELECT * FROM (VALUES (1, 'Next door', junction(1, 0)), (2, 'Far corner', junction(8, 8))) AS plots (id, name, geom);
