-- What a map of an answer needs beyond the result tables. QGIS takes a view's first column as its
-- key, and opens an empty view only if the geometry's type is declared. Saved projects read
-- these views, so a new column goes last. Users' own roles read them too, with rights on no function
-- but those of the first release. None of the views names an objective.

CREATE OR REPLACE FUNCTION olq.latest_query(network text) RETURNS bigint
LANGUAGE sql STABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
    SELECT max(q.id) FROM olq.queries q WHERE q.network = latest_query.network AND q.status = 'done'
$$;
COMMENT ON FUNCTION olq.latest_query(text) IS
    'The id of the most recently submitted query on a network that is done, or NULL.';

CREATE OR REPLACE FUNCTION olq.cost_text(cost double precision, unit text, weighted boolean DEFAULT false)
RETURNS text LANGUAGE sql STABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
    SELECT CASE
        WHEN cost = 'Infinity' THEN 'out of reach'
        WHEN unit = 's' AND NOT weighted AND cost BETWEEN 59.5 AND 1e6 THEN
            div(round(cost::numeric), 60) || ' min' || coalesce(' ' || nullif(round(cost::numeric) % 60, 0) || ' s', '')
        ELSE CASE
            WHEN cost >= 100 AND cost < 1e15 THEN to_char(cost, 'FM999,999,999,999,999')
            WHEN cost >= 1 AND cost < 100 THEN trim_scale(round(cost::numeric, 1))::text
            WHEN cost >= 0.001 AND cost < 1 OR cost = 0 THEN trim_scale(round(cost::numeric, 4))::text
            ELSE trim(to_char(cost, '9.99EEEE'))
        END || CASE WHEN weighted THEN ' weight × ' ELSE ' ' END || coalesce(unit, 'units')
    END
$$;
COMMENT ON FUNCTION olq.cost_text(double precision, text, boolean) IS
    'A cost rounded for a label, with its unit: "1,673 m", "4 min 10 s" or "917,115 weight × m".';

CREATE OR REPLACE VIEW olq.map_sets AS
SELECT row_number() OVER (ORDER BY network, layer, set_name) AS fid, network, layer, set_name
FROM (SELECT DISTINCT network, layer, set_name FROM olq._point_sets) sets;
COMMENT ON VIEW olq.map_sets IS 'The sets of points that a query can name, for the drop-down lists of a form.';
COMMENT ON COLUMN olq.map_sets.fid IS 'A row number, for QGIS.';
COMMENT ON COLUMN olq.map_sets.layer IS 'clients, servers or sites.';

CREATE OR REPLACE VIEW olq._map_queries AS
SELECT q.id, q.max_distance, q.cost_unit, q.cost_after, q.capacities,
    coalesce(q.stats -> 'weighted' = 'true', false) AS weighted,
    (q.stats ->> 'clients')::integer AS client_count,
    q.lower_bound IS NOT NULL AS minimises_worst,
    CASE WHEN q.lower_bound IS NOT NULL THEN q.cost_after
        ELSE (q.stats ->> 'worst_distance_after')::double precision END AS worst,
    CASE
        WHEN q.lower_bound IS NOT NULL THEN 'cost'
        WHEN q.competitor_set IS NOT NULL THEN 'market'
        WHEN q.max_distance IS NULL THEN 'cost'
        ELSE 'coverage'
    END AS theme
FROM olq.queries q
-- This keeps the view from being merged into one of clients, which would work it out again for each.
ORDER BY q.id;
COMMENT ON VIEW olq._map_queries IS
    'What the map views need of each query. Its theme says what matters about a client: its cost, whether it is '
    'covered, or whose market it is in.';
