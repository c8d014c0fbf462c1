-- What would a diagonal road do for the town, with no new station?

SELECT olq.submit('example', k => 0, label => 'today');
SELECT FROM olq.wait();

INSERT INTO olq.edges (network, origin_id, geom)
VALUES ('example', 'diagonal', 'SRID=32632;LINESTRING(500400 5200400, 502800 5202800)');

SELECT olq.submit('example', k => 0, label => 'with the diagonal');
SELECT FROM olq.wait();

DELETE FROM olq.edges WHERE network = 'example' AND origin_id = 'diagonal';

-- Results stay as they were when their query ran.
SELECT label, olq.cost_text(cost_after, cost_unit) AS worst
FROM olq.queries WHERE network = 'example' AND label IN ('today', 'with the diagonal') ORDER BY id;
