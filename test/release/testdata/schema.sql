-- One line for each fact about the schema olq. Grants to users' own roles are left out.
WITH relations AS (SELECT * FROM pg_class WHERE relnamespace = 'olq'::regnamespace),
routines AS (SELECT * FROM pg_proc WHERE pronamespace = 'olq'::regnamespace),
grants (object, acl) AS (
    SELECT relname::text, relacl FROM relations
    UNION ALL SELECT relname || '.' || attname, attacl FROM relations r JOIN pg_attribute ON attrelid = r.oid
    UNION ALL SELECT oid::regprocedure::text, proacl FROM routines)
SELECT concat_ws(' ', 'relation', relname, relkind, relpersistence, relreplident, reloptions, obj_description(oid, 'pg_class'),
                 CASE relkind WHEN 'v' THEN pg_get_viewdef(oid) WHEN 'i' THEN pg_get_indexdef(oid) END)
FROM relations
UNION ALL
SELECT concat_ws(' ', 'column', relname, row_number() OVER (PARTITION BY relname ORDER BY attnum), attname,
                 format_type(atttypid, atttypmod), attnotnull, attidentity, pg_get_expr(adbin, adrelid), col_description(r.oid, attnum))
FROM relations r JOIN pg_attribute ON attrelid = r.oid LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
WHERE attnum > 0 AND NOT attisdropped
UNION ALL
SELECT concat_ws(' ', 'constraint', conrelid::regclass, conname, pg_get_constraintdef(oid))
FROM pg_constraint WHERE connamespace = 'olq'::regnamespace
UNION ALL
SELECT concat_ws(' ', pg_get_triggerdef(t.oid), tgenabled) FROM relations r JOIN pg_trigger t ON tgrelid = r.oid WHERE NOT tgisinternal
UNION ALL
SELECT concat_ws(' ', 'routine', oid::regprocedure, md5(CASE WHEN prokind <> 'a' THEN pg_get_functiondef(oid) END), obj_description(oid, 'pg_proc'))
FROM routines
UNION ALL
SELECT concat_ws(' ', 'type', typname, typtype) FROM pg_type WHERE typnamespace = 'olq'::regnamespace
UNION ALL
SELECT concat_ws(' ', 'grant', privilege_type, object, grantee::regrole)
FROM grants, aclexplode(acl) WHERE grantee = 0 OR grantee::regrole::text IN ('olq_reader', 'olq_analyst', 'olq_worker')
