-- A row may be written with a fid of the user's own. The table's sequence must then never hand it out.

CREATE OR REPLACE FUNCTION olq._pass_taken_fids()
RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET enable_seqscan = off AS $$
DECLARE
    -- More rows than a database will ever be given. A fid farther ahead than this is left alone,
    -- since jumping to it could use up the sequence.
    horizon constant bigint := 1000000000000;
    -- setval could move the sequence back behind a writer that has just drawn from it, so short
    -- distances are walked. No writer draws this many between two calls in one expression.
    longest_walk constant bigint := 10000;
    fids constant regclass := pg_get_serial_sequence(TG_RELID::regclass::text, 'fid');
    drawn bigint;
    taken bigint;
BEGIN
    LOOP
        EXECUTE format($sql$
            SELECT drawn, (SELECT fid FROM %s WHERE fid > drawn AND fid <= drawn + $1 ORDER BY fid DESC LIMIT 1)
            FROM (SELECT last_value - (NOT is_called)::integer AS drawn FROM %s) state
        $sql$, TG_RELID::regclass, fids) INTO drawn, taken USING horizon;
        EXIT WHEN taken IS NULL;
        IF taken - drawn > longest_walk THEN
            PERFORM setval(fids, greatest(taken, nextval(fids) + longest_walk));
        ELSE
            PERFORM count(nextval(fids)) FROM generate_series(1, taken - drawn);
        END IF;
    END LOOP;
    RETURN NULL;
END
$$;

-- The first trigger catches rows that came by a way that fires none, such as replication. The second
-- is named so that it fires before the trigger that splits roads.
DO $$
DECLARE
    input text;
BEGIN
    FOREACH input IN ARRAY ARRAY['edges', 'clients', 'servers', 'sites', 'repairs', 'remarks'] LOOP
        EXECUTE format($ddl$
            CREATE OR REPLACE TRIGGER fids_before BEFORE INSERT ON olq.%1$I EXECUTE FUNCTION olq._pass_taken_fids();
            CREATE OR REPLACE TRIGGER fids_after AFTER INSERT OR UPDATE OF fid ON olq.%1$I EXECUTE FUNCTION olq._pass_taken_fids();
        $ddl$, input);
    END LOOP;
END
$$;
