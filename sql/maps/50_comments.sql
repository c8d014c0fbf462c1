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
            ('olq.map_sets', 'olq.clients'),
            ('olq.map_servers', 'olq.query_servers'),
            ('olq.map_moves', 'olq.query_servers'),
            ('olq.map_routes', 'olq.routes'),
            ('olq.map_routes', 'olq.map_critical_clients'),
            ('olq.map_captions', 'olq.map_clients'),
            ('olq.map_outcomes', 'olq.assignments'),
            ('olq.map_outcomes', 'olq.map_clients'),
            ('olq.map_legends', 'olq.assignments'),
            ('olq.map_legends', 'olq.map_clients'),
            ('olq.map_legends', 'olq.map_outcomes')
        ) AS origin (view, source)
        JOIN pg_attribute shown ON shown.attrelid = origin.view
        JOIN pg_attribute stored ON stored.attrelid = origin.source AND stored.attname = shown.attname
        WHERE col_description(shown.attrelid, shown.attnum) IS NULL AND col_description(stored.attrelid, stored.attnum) IS NOT NULL
        -- Where a table and a view both have the column, the table has the last word.
        ORDER BY origin.source::text LIKE '%map\_%' DESC
    LOOP
        EXECUTE format('COMMENT ON COLUMN %s.%I IS %L', passed.view, passed.attname, passed.comment);
    END LOOP;
END
$$;
