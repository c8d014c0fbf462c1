-- pg_restore makes the functions first, then fills the tables one by one, and gives each table its
-- triggers only once it is full. So a missing trigger shows that the data may be only partly there.
-- The list of triggers is written into the function, once all of them have been made.
DO $do$
BEGIN
    EXECUTE format($ddl$
        CREATE OR REPLACE FUNCTION olq._require_whole_schema() RETURNS void
        LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
        DECLARE
            missing text;
        BEGIN
            SELECT expected.name || ' on ' || expected.relation INTO missing
            -- Every claim runs this. OFFSET has each table looked up once, rather than once for each trigger that exists.
            FROM (SELECT *, to_regclass(relation) AS id FROM (VALUES %s) listed (relation, name) OFFSET 0) expected
            WHERE (SELECT tgname FROM pg_trigger WHERE tgrelid = expected.id AND tgname = expected.name::name) IS NULL
            LIMIT 1;
            IF FOUND THEN
                RAISE SQLSTATE 'OLQ07' USING
                    MESSAGE = 'The schema olq lacks the trigger ' || missing || '. If no restore is under way, run "olqd migrate".';
            END IF;
        END $$
    $ddl$, (
        SELECT string_agg(format('(%L, %L)', tgrelid::regclass, tgname), ', ' ORDER BY relname, tgname)
        FROM pg_trigger JOIN pg_proc p ON p.oid = tgfoid JOIN pg_class c ON c.oid = tgrelid
        WHERE pronamespace = 'olq'::regnamespace AND relnamespace = 'olq'::regnamespace));
END $do$;
