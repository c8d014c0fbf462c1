-- Writing the staged rows to their table.

-- Drops the indexes that olq made on an empty table, and returns the statements that make them again.
-- That locks the table until the transaction ends, so it is done only if the caller owns the table,
-- nobody else is using it, and nothing of the user's rests on those indexes. Otherwise it returns none.
CREATE OR REPLACE FUNCTION olq._set_indexes_aside(layer text)
RETURNS text[] LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    input constant regclass := format('olq.%I', layer);
    has_rows boolean;
    own record;
    remake text[] := '{}';
BEGIN
    EXECUTE format('SELECT EXISTS (SELECT FROM %s)', input) INTO has_rows;
    IF has_rows OR NOT pg_has_role((SELECT relowner FROM pg_class WHERE oid = input), 'USAGE') THEN
        RETURN '{}';
    END IF;
    EXECUTE format('LOCK TABLE %s NOWAIT', input);
    FOR own IN
        SELECT indexrelid, conname, c.oid AS constraint_id
        FROM pg_index JOIN pg_class i ON i.oid = indexrelid LEFT JOIN pg_constraint c ON conindid = indexrelid AND contype = 'u'
        WHERE indrelid = input AND relname IN (layer || '_id_unique', layer || '_geom', layer || '_on_edges')
          AND NOT (indisreplident OR indisclustered) AND reltablespace = 0 AND reloptions IS NULL
    LOOP
        IF own.conname IS NULL THEN
            remake := remake || pg_get_indexdef(own.indexrelid);
            EXECUTE format('DROP INDEX %s', own.indexrelid::regclass);
        ELSE
            remake := remake || format('ALTER TABLE %s ADD CONSTRAINT %I %s', input, own.conname, pg_get_constraintdef(own.constraint_id));
            EXECUTE format('ALTER TABLE %s DROP CONSTRAINT %I', input, own.conname);
        END IF;
    END LOOP;
    RETURN remake;
EXCEPTION WHEN lock_not_available OR object_in_use OR dependent_objects_still_exist THEN
    RETURN '{}';
END
$$;

-- Runs an INSERT of staged rows, and returns their number. Building an index takes a third of the time
-- of filling it row by row. For a county or more, that is worth a lock.
CREATE OR REPLACE FUNCTION olq._insert_staged(layer text, statement text, many_rows integer DEFAULT 50000)
RETURNS bigint LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
    remake text[] := '{}';
    stored bigint;
BEGIN
    IF EXISTS (SELECT FROM pg_temp._olq_rows OFFSET many_rows - 1) THEN
        remake := olq._set_indexes_aside(layer);
    END IF;
    EXECUTE statement;
    GET DIAGNOSTICS stored = ROW_COUNT;
    FOREACH statement IN ARRAY remake LOOP
        EXECUTE statement;
    END LOOP;
    RETURN stored;
END
$$;
