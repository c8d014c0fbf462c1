-- What a map of an answer needs beyond the result tables. QGIS takes a view's first column as its
-- key, and opens an empty view only if the geometry's type is declared.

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

CREATE OR REPLACE VIEW olq.map_locations AS
SELECT l.fid, l.query_id, l.rank, l.edge_id, l.fraction, l.site_id,
    -- Sites may have been replaced since; one in the same place is still the same site.
    (SELECT s.name FROM olq.sites s
     WHERE (s.network, s.set_name, s.id) = (q.network, q.site_set, l.site_id)
         AND ST_DWithin(s.geom, l.geom, 1e-9)) AS site_name,
    l.clients, l.weight, l.max_cost, l.geom
FROM olq.locations l
JOIN olq.queries q ON q.id = l.query_id;
COMMENT ON VIEW olq.map_locations IS 'olq.locations, with the name of each chosen site.';
COMMENT ON COLUMN olq.map_locations.site_name IS 'The name of the site, while it is still stored in that place.';

CREATE OR REPLACE VIEW olq.map_clients AS
SELECT a.fid, a.query_id, a.client_id, a.server_id, a.location_rank, a.weight,
    a.distance_before, a.distance_after, a.cost_before, a.cost_after,
    CASE
        WHEN a.cost_before = 0 THEN 0
        WHEN a.cost_before < 'Infinity' THEN coalesce(a.cost_before / nullif(q.cost_after, 0), 2)
    END AS share_before,
    coalesce(a.cost_after / nullif(q.cost_after, 0), 0) AS share_after,
    a.geom
FROM olq.assignments a
JOIN olq.queries q ON q.id = a.query_id
WHERE a.status = 'served';
COMMENT ON VIEW olq.map_clients IS
    'The served clients of olq.assignments, with their costs before and after on one scale.';
COMMENT ON COLUMN olq.map_clients.share_before IS
    'cost_before over the query''s cost_after (2 if that is 0). NULL if no existing server reaches the client.';
COMMENT ON COLUMN olq.map_clients.share_after IS 'cost_after over the query''s cost_after, from 0 to 1.';

CREATE OR REPLACE VIEW olq.map_critical_clients AS
SELECT c.fid, c.query_id, c.client_id, c.server_id, c.location_rank, c.distance_after, c.cost_after,
    olq.cost_text(c.distance_after, q.cost_unit)
        || CASE WHEN c.cost_after <> c.distance_after
            THEN ' × weight ' || trim(olq.cost_text(c.cost_after / c.distance_after, '')) ELSE '' END AS label,
    c.geom::geometry(Point, 4326) AS geom
FROM (
    SELECT fid, query_id, client_id, server_id, location_rank, distance_after, cost_after, geom
    FROM olq.assignments WHERE critical
    UNION ALL
    -- Where the assignment was not kept, the route still shows where the client meets the road.
    SELECT -r.fid, r.query_id, r.client_id, r.server_id, r.location_rank, r.distance, r.cost,
        CASE asked.direction WHEN 'to_clients' THEN ST_EndPoint(r.geom) ELSE ST_StartPoint(r.geom) END
    FROM olq.routes r
    JOIN olq.queries asked ON asked.id = r.query_id
    WHERE asked.keep_assignments <> 'all' AND NOT EXISTS (
        SELECT FROM olq.assignments a WHERE a.query_id = r.query_id AND a.client_id = r.client_id AND a.critical)
) c
JOIN olq.queries q ON q.id = c.query_id;
COMMENT ON VIEW olq.map_critical_clients IS 'The clients whose cost is the query''s cost_after.';
COMMENT ON COLUMN olq.map_critical_clients.label IS 'The client''s distance, and its weight unless that is 1.';

CREATE OR REPLACE VIEW olq.map_captions AS
SELECT q.id AS query_id, q.network, q.status,
    CASE
        WHEN q.status = 'failed' THEN format('Query %s failed: %s', q.id, q.error)
        WHEN q.status = 'cancelled' THEN format('Query %s was cancelled', q.id)
        WHEN q.status <> 'done' THEN format('Query %s is %s', q.id, q.status)
        WHEN q.new_servers = 0 THEN format('With no new server the worst %s is %s', words.measure, words.after)
        WHEN q.cost_before = 'Infinity' THEN
            format('With %s the worst %s is %s', words.servers, words.measure, words.after)
        WHEN q.cost_after = q.cost_before THEN
            format('With %s the worst %s stays at %s', words.servers, words.measure, words.after)
        ELSE format('With %s the worst %s falls from %s to %s', words.servers, words.measure, words.before, words.after)
    END AS headline,
    CASE WHEN q.status = 'done' THEN concat_ws(' · ',
        q.label,
        CASE WHEN q.optimal THEN 'Proven optimal'
            ELSE 'Not proven: no answer beats ' || olq.cost_text(q.lower_bound, q.cost_unit, w.weighted) END,
        'Target of ' || words.target || CASE WHEN q.target_met THEN ' met' ELSE (
            SELECT CASE count(*) WHEN 0 THEN ' not met' WHEN 1 THEN ' not met for 1 client'
                ELSE format(' not met for %s clients', count(*)) END
            FROM olq.query_points p
            WHERE p.query_id = q.id AND p.kind = 'client' AND p.status IN ('beyond_target', 'unreachable')) END,
        CASE WHEN q.new_servers_lower_bound < q.new_servers
            THEN format('At least %s needed', q.new_servers_lower_bound) END,
        CASE WHEN q.site_set IS NOT NULL THEN 'Candidate sites only' END,
        CASE WHEN q.area IS NOT NULL THEN 'Within an area' END,
        CASE WHEN q.outliers > 0 THEN format('Outliers allowed: %s', q.outliers) END,
        'Warnings: ' || nullif(cardinality(q.warnings), 0),
        'Query ' || q.id
    ) END AS detail,
    array_to_string(q.warnings, E'\n') AS warnings,
    ARRAY(SELECT olq.cost_text(q.cost_after * fifth / 5, q.cost_unit, w.weighted)
        FROM generate_series(1, 5) fifth ORDER BY fifth) AS class_limits
FROM olq.queries q,
LATERAL (SELECT coalesce(q.stats -> 'weighted' = 'true', false) AS weighted) w,
LATERAL (SELECT
    q.new_servers || CASE q.new_servers WHEN 1 THEN ' new server' ELSE ' new servers' END AS servers,
    CASE
        WHEN w.weighted THEN 'cost'
        WHEN q.cost_unit = 's' THEN 'travel time'
        WHEN q.cost_unit = 'm' THEN 'distance'
        ELSE 'cost'
    END AS measure,
    CASE WHEN w.weighted THEN trim(olq.cost_text(q.cost_before, ''))
        ELSE olq.cost_text(q.cost_before, q.cost_unit) END AS before,
    olq.cost_text(q.cost_after, q.cost_unit, w.weighted) AS after,
    coalesce(olq.cost_text(q.max_distance, q.cost_unit), olq.cost_text(q.max_cost, q.cost_unit, w.weighted)) AS target
) words;
COMMENT ON VIEW olq.map_captions IS 'Each query in words, for the title and legend of a map.';
COMMENT ON COLUMN olq.map_captions.query_id IS 'The id in olq.queries.';
COMMENT ON COLUMN olq.map_captions.headline IS 'What the answer achieves, or why there is none yet.';
COMMENT ON COLUMN olq.map_captions.detail IS 'The label, whether the answer is proven, and the options that shaped it.';
COMMENT ON COLUMN olq.map_captions.warnings IS 'The query''s warnings, one per line.';
COMMENT ON COLUMN olq.map_captions.class_limits IS 'One to five fifths of cost_after, as text.';

CREATE OR REPLACE VIEW olq.map_sets AS
SELECT row_number() OVER (ORDER BY network, layer, set_name) AS fid, network, layer, set_name
FROM (SELECT DISTINCT network, layer, set_name FROM olq._point_sets) sets;
COMMENT ON VIEW olq.map_sets IS 'The sets of points that a query can name, for the drop-down lists of a form.';
COMMENT ON COLUMN olq.map_sets.fid IS 'A row number, for QGIS.';
COMMENT ON COLUMN olq.map_sets.layer IS 'clients, servers or sites.';

-- A column that only passes through a view means what it means in its table.
DO $$
DECLARE
    passed record;
BEGIN
    FOR passed IN
        SELECT shown.attrelid::regclass AS view, shown.attname, col_description(stored.attrelid, stored.attnum) AS comment
        FROM (VALUES
            ('olq.map_locations'::regclass, 'olq.locations'::regclass),
            ('olq.map_clients', 'olq.assignments'),
            ('olq.map_critical_clients', 'olq.assignments'),
            ('olq.map_captions', 'olq.queries'),
            ('olq.map_sets', 'olq.clients')
        ) AS origin (view, source)
        JOIN pg_attribute shown ON shown.attrelid = origin.view
        JOIN pg_attribute stored ON stored.attrelid = origin.source AND stored.attname = shown.attname
        WHERE col_description(shown.attrelid, shown.attnum) IS NULL
    LOOP
        EXECUTE format('COMMENT ON COLUMN %s.%I IS %L', passed.view, passed.attname, passed.comment);
    END LOOP;
END
$$;
