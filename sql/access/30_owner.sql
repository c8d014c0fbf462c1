-- A superuser, or a member of the owning role, may run an upgrade. What it has made is handed to the
-- owner, whose functions could otherwise not use it, and who could never migrate again.
DO $$
DECLARE
    owner constant regrole := (SELECT relowner FROM pg_class WHERE oid = 'olq.queries'::regclass);
    made text;
BEGIN
    FOR made IN
        SELECT object FROM (
            -- Indexes and the sequences of columns go with their table.
            SELECT CASE relkind WHEN 'c' THEN 'TYPE ' ELSE 'TABLE ' END || oid::regclass, relowner
            FROM pg_class WHERE relnamespace = 'olq'::regnamespace AND relkind IN ('r', 'v', 'c')
            UNION ALL
            SELECT 'ROUTINE ' || oid::regprocedure, proowner FROM pg_proc WHERE pronamespace = 'olq'::regnamespace
        ) objects (object, maker)
        WHERE maker <> owner AND pg_get_userbyid(maker) = current_user
    LOOP
        EXECUTE format('ALTER %s OWNER TO %s', made, owner);
    END LOOP;
END $$;
