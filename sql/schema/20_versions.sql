-- Versions of the inputs, by which the daemon knows whether what it holds in memory is current.

CREATE OR REPLACE FUNCTION olq._version(network text, layer text, set_name text DEFAULT NULL)
RETURNS text LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT coalesce(sum(c.stamp), 0)::text
    FROM olq._changes c
    WHERE (c.network = $1 OR c.network IS NULL) AND c.layer = $2 AND coalesce(c.set_name = $3, true)
$$;

-- Folds the stamps of each input into one row, keeping every sum, and forgets deleted networks.
CREATE OR REPLACE FUNCTION olq._compact_changes()
RETURNS void LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    WITH counted AS (
        SELECT c.ctid AS address, count(*) OVER (PARTITION BY c.network, c.layer, c.set_name) AS stamps,
               c.network IS NOT NULL AND n.name IS NULL AS orphaned
        FROM olq._changes c LEFT JOIN olq.networks n ON n.name = c.network
    ), removed AS (
        DELETE FROM olq._changes
        WHERE ctid = ANY (ARRAY(
            SELECT ctid FROM olq._changes
            WHERE ctid = ANY (ARRAY(SELECT address FROM counted WHERE stamps > 1 OR orphaned))
            FOR UPDATE SKIP LOCKED))
        RETURNING *
    )
    INSERT INTO olq._changes (network, layer, set_name, stamp)
    SELECT network, layer, set_name, sum(stamp)
    FROM removed
    WHERE network IS NULL OR network IN (SELECT name FROM olq.networks)
    GROUP BY network, layer, set_name
$$;

-- Stamps what a statement changed, and does the work of a foreign key to olq.networks.
CREATE OR REPLACE FUNCTION olq._record_change()
RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    layer constant text := TG_TABLE_NAME;
    set_column constant text := CASE layer WHEN 'edges' THEN 'NULL::text' ELSE 'set_name' END;
    touched record;
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        INSERT INTO olq._changes (layer) VALUES (layer);
        RETURN NULL;
    END IF;
    FOR touched IN EXECUTE format(
        'SELECT network, set_name, bool_or(written) AS written FROM (%s) r (network, set_name, written) GROUP BY 1, 2',
        concat_ws(' UNION ALL ',
            CASE WHEN TG_OP <> 'DELETE' THEN format('SELECT network, %s, true FROM new_rows', set_column) END,
            CASE WHEN TG_OP <> 'INSERT' THEN format('SELECT network, %s, false FROM old_rows', set_column) END))
    LOOP
        IF touched.written THEN
            PERFORM olq._hold_network(touched.network);
        END IF;
        IF touched.written AND touched.set_name IS NOT NULL THEN
            PERFORM olq._register_set(touched.network, layer, touched.set_name);
        END IF;
        INSERT INTO olq._changes (network, layer, set_name) VALUES (touched.network, layer, touched.set_name);
    END LOOP;
    RETURN NULL;
END
$$;

DO $$
DECLARE
    layer text;
BEGIN
    FOREACH layer IN ARRAY ARRAY['edges', 'clients', 'servers', 'sites'] LOOP
        EXECUTE format($ddl$
            CREATE OR REPLACE TRIGGER record_insert AFTER INSERT ON olq.%1$I
                REFERENCING NEW TABLE AS new_rows EXECUTE FUNCTION olq._record_change();
            CREATE OR REPLACE TRIGGER record_update AFTER UPDATE ON olq.%1$I
                REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows EXECUTE FUNCTION olq._record_change();
            CREATE OR REPLACE TRIGGER record_delete AFTER DELETE ON olq.%1$I
                REFERENCING OLD TABLE AS old_rows EXECUTE FUNCTION olq._record_change();
            CREATE OR REPLACE TRIGGER record_truncate AFTER TRUNCATE ON olq.%1$I
                EXECUTE FUNCTION olq._record_change();
        $ddl$, layer);
    END LOOP;
END
$$;
