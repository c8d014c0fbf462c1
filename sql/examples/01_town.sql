-- A small town from bare lines, and the best two places for new fire stations.
-- Run the files in order with psql -f, while olqd serve is running.

-- Nine streets each way, 400 m apart, drawn straight across one another.
CREATE TEMPORARY VIEW streets AS
SELECT ST_SetSRID(ST_Translate(line, 500000, 5200000), 32632) AS geom,
       CASE offset_m WHEN 1600 THEN 50 ELSE 30 END AS speed_kmh
FROM generate_series(0, 3200, 400) AS offset_m,
     unnest(ARRAY[ST_MakeLine(ST_Point(offset_m, 0), ST_Point(offset_m, 3200)),
                  ST_MakeLine(ST_Point(0, offset_m), ST_Point(3200, offset_m))]) AS line;

SELECT olq.import_roads('example', 'streets', node_crossings => true);

SELECT olq.import_clients('example', $$
    SELECT ST_SetSRID(ST_Point(500000 + x, 5200000 + y), 32632)
    FROM generate_series(100, 3100, 200) AS x, generate_series(20, 2820, 400) AS y
$$);

SELECT olq.import_servers('example', $$
    SELECT 'Old station' AS name, 'SRID=32632;POINT(500400 5200400)'::geometry
$$);

SELECT * FROM olq.health('example');

SELECT olq.submit('example', k => 2);
SELECT rank, clients, olq.cost_text(max_cost, 's') AS worst, ST_AsText(geom, 5) FROM olq.wait();
