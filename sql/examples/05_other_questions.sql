-- The same two new stations, placed for three different goals.

SELECT olq.submit('example', k => 2, objective => goal, max_distance => 120, max_gap => 0, label => 'goals')
FROM unnest(ARRAY['minmax', 'max_coverage', 'minsum']) AS goal;
SELECT q.objective, l.rank, l.clients
FROM olq.queries q, olq.wait(q.id) l WHERE q.network = 'example' AND q.label = 'goals' ORDER BY q.id, l.rank;

-- Every answer is measured on the same figures, whatever it aimed for.
SELECT objective, round(100 * covered_after / total_weight) AS percent_within_2_min,
       olq.cost_text(mean_after, cost_unit) AS mean, headline
FROM olq.queries WHERE network = 'example' AND label = 'goals' ORDER BY id;

-- Would moving one station help, and whose load would change?
SELECT olq.submit('example', k => 1, closures => 1, objective => 'minsum', max_gap => 0);
SELECT FROM olq.wait();
SELECT server_id, location_rank, status, clients_before, clients_after
FROM olq.query_servers WHERE query_id = olq.latest_query('example') ORDER BY fid;
