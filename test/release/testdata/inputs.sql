-- What an analyst stores with the release: networks of each kind, and edits of each kind.

-- Lines in UTM, with speeds and one-way streets, a gap to close, a row to skip and an island.
CREATE TEMPORARY VIEW lines AS
SELECT row_number() OVER () AS id, ST_SetSRID(ST_Translate(line, 500000, 5300000), 32632) AS geom, speed_kmh, oneway
FROM (
    SELECT line, 30 + at / 40, CASE at WHEN 400 THEN 'yes' END
    FROM generate_series(0, 1600, 400) AS at,
         unnest(ARRAY[ST_MakeLine(ST_Point(at, 0), ST_Point(at, 1600)), ST_MakeLine(ST_Point(0, at), ST_Point(1600, at))]) AS line
    UNION ALL VALUES
        ('LINESTRING(1600.3 200, 2000 200)'::geometry, 30, NULL),
        ('LINESTRING(1800 1000, 1820 1000)', 30, NULL),
        (NULL, 30, NULL)
) AS lines (line, speed_kmh, oneway);

SELECT olq.import_roads('grid', 'lines', node_crossings => true, attribution => '© Mappers');

DROP VIEW lines;

SELECT olq.import_clients('grid', $$
    SELECT 'home ' || x || '/' || y AS id, (x + y) % 7 AS weight, ST_SetSRID(ST_Point(500000 + x, 5300000 + y), 32632)
    FROM generate_series(90, 1500, 230) AS x, generate_series(20, 1620, 400) AS y
    UNION ALL VALUES
        ('far away', 1, 'SRID=32632;POINT(500000 5320000)'::geometry),
        ('on the island', 1, 'SRID=32632;POINT(501810 5301005)')
$$);

SELECT olq.import_servers('grid', $$SELECT 'St. Florian''s' AS name, 'SRID=32632;POINT(500010 5300010)'::geometry$$);

SELECT olq.import_sites('grid', $$
    SELECT name, ST_SetSRID(ST_Point(500000 + x, 5300000 + y), 32632)
    FROM (VALUES ('Depot', 1200, 1210), ('Market', 810, 800)) AS plots (name, x, y)
$$, set_name => 'plots');

-- A graph without geometry: a ring, and a second piece that no server reaches.
SELECT olq.import_roads('ring', $$
    SELECT i AS id, i AS source, i % 12 + 1 AS target, 10 + i AS cost FROM generate_series(1, 12) AS i
    UNION ALL SELECT 13, 20, 21, 50
$$, cost_unit => 'min');

SELECT olq.import_clients('ring', 'SELECT i AS id, i AS edge_id, 0.25 AS fraction FROM generate_series(1, 13) AS i');

SELECT olq.import_servers('ring', 'SELECT 1 AS id, 1 AS edge_id, 0.5 AS fraction');

SELECT olq.import_servers(name, 'SELECT 1 AS edge_id, 0 AS fraction WHERE false', set_name => 'none') FROM olq.networks;

SELECT olq.import_roads('draft', 'SELECT 1 AS id, 1 AS source, 2 AS target, 8 AS cost');

SELECT olq.import_clients('draft', 'SELECT 1 AS edge_id, 1 AS fraction');

UPDATE olq.networks SET name = 'doomed' WHERE name = 'draft';

INSERT INTO olq.edges (network, origin_id, geom) VALUES ('grid', 'drawn', 'SRID=32632;LINESTRING(500000 5300200, 500400 5300600)');

UPDATE olq.edges SET eligible = false WHERE network = 'grid' AND origin_id = '1';

DELETE FROM olq.edges WHERE network = 'ring' AND id = 12;

DELETE FROM olq.clients WHERE network = 'ring' AND id = 12;

INSERT INTO olq.servers (network, name, geom) VALUES ('grid', 'Drawn', 'SRID=32632;POINT(501600 5300100)');

UPDATE olq.clients SET weight = 2.5, name = 'School' WHERE network = 'grid' AND origin_id = 'home 780/820';
