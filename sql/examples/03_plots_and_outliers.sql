-- Land is for sale on three plots only, and the five hardest homes need not decide the answer.

SELECT olq.import_sites('example', $$
    SELECT name, ST_SetSRID(ST_Point(x, y), 32632)
    FROM (VALUES ('Depot', 502400, 5202410), ('Market', 501610, 5201600), ('Quarry', 503190, 5200100)) v (name, x, y)
$$, set_name => 'for sale');

SELECT olq.submit('example', k => 1, site_set => 'for sale', outliers => 5);

SELECT s.name, l.clients, olq.cost_text(l.max_cost, 's') AS worst
FROM olq.wait() l JOIN olq.sites s ON (s.network, s.set_name, s.id) = ('example', 'for sale', l.site_id);

SELECT client_id, olq.cost_text(distance_after, 's') AS response
FROM olq.assignments WHERE query_id = olq.latest_query('example') AND status = 'outlier';
