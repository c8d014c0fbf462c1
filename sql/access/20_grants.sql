REVOKE ALL ON ALL ROUTINES IN SCHEMA olq FROM PUBLIC;

DO $$
DECLARE
    postgis regnamespace := (SELECT extnamespace FROM pg_extension WHERE extname = 'postgis');
    inputs constant text := 'olq.networks, olq.edges, olq.clients, olq.servers, olq.sites, olq.repairs, olq.remarks, olq._point_sets';
    results constant text := 'olq.locations, olq.routes, olq.query_points, olq.query_servers, '
        'olq.service_roads, olq.service_areas';
    views text := (
        SELECT string_agg(oid::regclass::text, ', ') FROM pg_class
        WHERE relnamespace = 'olq'::regnamespace AND relkind = 'v');
    -- A function that runs with its caller's rights gives nobody a power that they lacked.
    harmless_functions text := (
        SELECT string_agg(oid::regprocedure::text, ', ') FROM pg_proc
        WHERE pronamespace = 'olq'::regnamespace AND NOT prosecdef);
    reading_functions text := (
        SELECT string_agg(oid::regprocedure::text, ', ') FROM pg_proc
        WHERE pronamespace = 'olq'::regnamespace AND NOT prosecdef
          AND proname NOT IN ('submit', 'cancel', 'purge', 'drop_set') AND proname NOT LIKE 'import%');
    privilege record;
BEGIN
    -- What an older version granted on a function that runs as the owner must not outlive its line below.
    FOR privilege IN
        SELECT p.oid::regprocedure AS what, grantee::regrole FROM pg_proc p, aclexplode(proacl)
        WHERE pronamespace = 'olq'::regnamespace AND prosecdef AND grantee <> proowner
          AND grantee::regrole::text IN ('olq_reader', 'olq_analyst', 'olq_worker')
    LOOP
        EXECUTE format('REVOKE ALL ON ROUTINE %s FROM %s', privilege.what, privilege.grantee);
    END LOOP;

    FOR privilege IN
        SELECT what, grantee FROM (VALUES
            ('USAGE ON SCHEMA olq',                                    '{reader, analyst, worker}'),
            ('SELECT ON olq._schema_migrations, olq._workers',         '{reader, analyst, worker}'),
            ('SELECT ON olq._changes, olq._road_facts, ' || inputs,    '{reader, analyst, worker}'),
            ('SELECT ON olq.workers, olq.queue',                       '{worker}'),
            ('SELECT ON olq.queries, ' || results || ', ' || views,    '{reader, analyst}'),
            ('SELECT ON SEQUENCE olq.queries_id_seq',                  '{reader, analyst}'),
            ('EXECUTE ON ROUTINE ' || reading_functions,               '{reader, worker}'),

            ('EXECUTE ON ROUTINE ' || harmless_functions,              '{analyst}'),
            ('INSERT, UPDATE, DELETE ON ' || inputs,                   '{analyst}'),
            -- INSERT covers every column, or QGIS would offer no Add Feature. The trigger drops outputs.
            ('INSERT, UPDATE (label, status), DELETE ON olq.queries',  '{analyst}'),
            ('USAGE ON SEQUENCE olq.queries_id_seq, olq.edges_fid_seq, olq.clients_fid_seq, olq.servers_fid_seq, '
                'olq.sites_fid_seq, olq._row_ids, olq._vertex_ids',    '{analyst}'),
            ('EXECUTE ON ROUTINE olq._analyze_input',                  '{analyst}'),
            ('EXECUTE ON ROUTINE olq._survey_roads, olq._pack',        '{analyst, worker}'),
            ('SELECT ON olq._packs, olq._pack_chunks',                 '{worker}'),
            ('EXECUTE ON ROUTINE olq._pack_attachments, olq._drop_outdated_packs', '{worker}'),
            ('INSERT ON olq._assignment_blocks, olq._assignment_patches', '{worker}'),
            ('EXECUTE ON ROUTINE olq._begin_assignments, olq._finish_as_plain_rows, olq._drop_unused_sheets', '{worker}'),

            ('INSERT ON ' || results,                                  '{worker}'),
            ('EXECUTE ON ROUTINE olq._claim, olq._renew, olq._finish, olq._fail, olq._release, olq._rescue, '
                'olq._announce, olq._retire, olq._compact_changes',    '{worker}'),
            ('EXECUTE ON ROUTINE olq._query_to_yield, olq._watch_replicas', '{worker}')
        ) grants (what, short_names), unnest(short_names::text[]) short_name, to_regrole('olq_' || short_name) grantee
        WHERE grantee IS NOT NULL
    LOOP
        EXECUTE format('GRANT %s TO %s', privilege.what, privilege.grantee);
        IF NOT has_schema_privilege(privilege.grantee, postgis, 'USAGE')
            AND has_schema_privilege(postgis, 'USAGE WITH GRANT OPTION') THEN
            EXECUTE format('GRANT USAGE ON SCHEMA %s TO %s', postgis, privilege.grantee);
        END IF;
    END LOOP;
END $$;
