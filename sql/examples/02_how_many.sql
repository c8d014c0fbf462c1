-- How many new stations does the town need?

-- The worst response time for each number of them.
SELECT olq.submit('example', k, label => 'how many') FROM generate_series(0, 4) AS k;
SELECT q.k, count(l.rank) AS placed
FROM olq.queries q LEFT JOIN olq.wait(q.id) l ON true
WHERE q.network = 'example' AND q.label = 'how many'
GROUP BY q.id ORDER BY q.id;

SELECT k, olq.cost_text(cost_after, cost_unit) AS worst, optimal
FROM olq.queries WHERE network = 'example' AND label = 'how many' ORDER BY id;

-- Or ask directly: the fewest that reach every home in four minutes.
SELECT olq.submit('example', objective => 'cover', max_distance => 240);
SELECT count(*) AS needed FROM olq.wait();
