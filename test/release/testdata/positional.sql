-- Every function with all of its arguments by position. olq.submit is called so in questions.sql.

SELECT olq.import_roads('by position', $$SELECT 'SRID=32632;LINESTRING(500000 5400000, 501000 5400000)'::geometry$$,
                        false, 2, true, 'min', 60, 'credit');

SELECT olq.import_clients('by position', 'SELECT 1 AS edge_id, 1 AS fraction', 'homes', false),
       olq.import_servers('by position', 'SELECT 1 AS edge_id, 0 AS fraction', 'stations', false),
       olq.import_sites('by position', 'SELECT 1 AS edge_id, 0.5 AS fraction', 'plots', false);

SELECT olq.import_clients('by position', 'SELECT 1 AS edge_id, 0.25 AS fraction', 'homes', true);

SELECT olq.submit('by position', 1, 'minmax', NULL, NULL, 'exact', 'from_clients', 'homes', 'stations', 'plots');

SELECT count(*) FROM olq.wait(NULL, 100);

SELECT n.cost_unit, n.attribution, n.default_speed_kmh, n.tolerance_m, n.node_crossings,
       olq.cost_text(q.cost_after, q.cost_unit, true), olq.cancel(q.id),
       (SELECT count FROM olq.health(n.name, 5, 500, 0.01, 'homes', 'stations', 'from_clients', 'plots') WHERE item = 'clients'),
       (SELECT count(*) FROM olq.health_issues(n.name, 5, 500, 0.01, 'homes', 'stations', 'from_clients', 'plots')),
       olq.drop_set(n.name, 'clients', 'homes'), olq.purge('0', n.name)
FROM olq.networks n JOIN olq.queries q ON q.id = olq.latest_query(n.name)
WHERE n.name = 'by position';
