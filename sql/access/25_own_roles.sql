-- An administrator may have given rights on the first release to roles other than olq's three. The same
-- work now uses functions and tables that are new, so the upgrade hands those rights down to them.
-- It does so only once, so that what is revoked afterwards stays so.
DO $$
DECLARE
    -- A function that runs with its caller's rights gives nobody a power that they lacked.
    harmless_functions constant text := (
        SELECT string_agg(oid::regprocedure::text, ', ') FROM pg_proc WHERE pronamespace = 'olq'::regnamespace AND NOT prosecdef);
    statement text;
BEGIN
    FOR statement IN
        SELECT DISTINCT format('GRANT %s ON %s TO %s', privilege_type, successors,
                               CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END)
        FROM (
            SELECT proacl, proowner, '{EXECUTE}'::text[],
                'ROUTINE ' || CASE proname WHEN '_analyze_input' THEN 'olq._survey_roads, olq._pack' ELSE harmless_functions END
            FROM pg_proc WHERE pronamespace = 'olq'::regnamespace
            UNION ALL
            SELECT relacl, relowner, privileges::text[], successors
            FROM (VALUES
                ('olq.repairs',      '{SELECT, INSERT, UPDATE, DELETE}', 'olq.remarks'),
                ('olq.query_points', '{SELECT}', 'olq.query_servers, olq.service_roads, olq.service_areas, olq.map_servers, olq.map_moves'),
                ('olq.routes',       '{SELECT}', 'olq.map_routes'),
                ('olq.assignments',  '{SELECT}', 'olq.map_outcomes, olq.map_legends')
            ) tables (released, privileges, successors) JOIN pg_class ON oid = released::regclass
        ) held (acl, owner, privileges, successors), aclexplode(acl)
        WHERE current_setting('olq.hand_down_grants', true) = 'true' AND privilege_type = ANY (privileges)
          AND grantee <> owner AND grantee::regrole::text NOT IN ('olq_reader', 'olq_analyst', 'olq_worker')
    LOOP
        EXECUTE statement;
    END LOOP;
END $$;
