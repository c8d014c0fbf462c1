-- Three group roles, to be granted to those who log in. An owner who may not create roles still
-- gets a working installation: a later run grants to whichever of them exist by then.

DO $$
DECLARE
    missing text;
BEGIN
    FOR missing IN
        SELECT name FROM unnest(ARRAY['olq_reader', 'olq_analyst', 'olq_worker']) name WHERE to_regrole(name) IS NULL
    LOOP
        BEGIN
            EXECUTE format('CREATE ROLE %I NOLOGIN', missing);
        EXCEPTION WHEN insufficient_privilege OR duplicate_object OR unique_violation THEN
            -- The last two: another database of the same server is being migrated right now.
            NULL;
        END;
    END LOOP;
END $$;

-- What is left for an administrator to do. The caller passes the schemas on their own search path.
CREATE OR REPLACE FUNCTION olq._installation_advice(searched name[]) RETURNS SETOF text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH roles AS (SELECT name, to_regrole(name) AS id FROM unnest(ARRAY['olq_reader', 'olq_analyst', 'olq_worker']) name),
    postgis AS (SELECT n.* FROM pg_extension e JOIN pg_namespace n ON n.oid = e.extnamespace WHERE extname = 'postgis')
    SELECT format('You may not create roles, so only you can use olq for now. To share it, have an administrator run "%s" and migrate again.',
                  string_agg(format('CREATE ROLE %s;', name), ' '))
    FROM roles WHERE id IS NULL HAVING count(*) > 0
    UNION ALL
    SELECT format('The roles cannot use PostGIS until an administrator runs "GRANT USAGE ON SCHEMA %I TO %s;".',
                  nspname, string_agg(name, ', '))
    FROM roles, postgis WHERE NOT has_schema_privilege(id, postgis.oid, 'USAGE') GROUP BY nspname
    UNION ALL
    SELECT format('Anyone may create functions in PostGIS''s schema, and one could stand in for a PostGIS function. To prevent it, run "REVOKE CREATE ON SCHEMA %I FROM PUBLIC;".',
                  nspname)
    FROM postgis WHERE has_schema_privilege('public', oid, 'CREATE')
    UNION ALL
    SELECT format('PostGIS is in the schema %I, which is not on your search_path, so your own SQL will not find functions such as ST_AsText. '
                  'To mend that for everyone, run "ALTER DATABASE %I SET search_path = %s;" and connect again.',
                  nspname, current_database(), concat_ws(', ', nullif(reset_val, '""'), quote_ident(nspname)))
    FROM postgis, pg_settings WHERE nspname <> ALL (searched) AND name = 'search_path'
    UNION ALL
    SELECT format('Imports need temporary tables, and will fail until the database''s owner runs "GRANT TEMPORARY ON DATABASE %I TO %s;".',
                  current_database(), string_agg(quote_ident(rolname), ', ' ORDER BY rolname))
    FROM pg_roles WHERE rolname IN ('olq_analyst', current_user) AND NOT has_database_privilege(oid, current_database(), 'TEMPORARY')
    HAVING count(*) > 0
    UNION ALL
    -- Before PostgreSQL 16, whoever could create roles could also hand out those that others had made.
    SELECT format('Someone else made the roles, so you may not give them to users. Have that person or a superuser run "GRANT %s TO %I WITH ADMIN OPTION;".',
                  string_agg(name, ', '), current_user)
    FROM roles, pg_roles me
    WHERE me.rolname = current_user AND me.rolcreaterole AND current_setting('server_version_num')::integer >= 160000
      AND NOT pg_has_role(id, 'MEMBER WITH ADMIN OPTION')
    HAVING count(*) > 0
    UNION ALL
    SELECT format('olq.assignments is a view, but the table that it replaced, olq._assignment_rows, is still used by %s. '
                  'Until that is dropped, or made again on the view, every answer stores all of its rows there, which is slow and takes room.',
                  string_agg(item, ', '))
    FROM olq._users_of_assignment_rows() item HAVING count(*) > 0
$$;
