-- Versions of the inputs, by which the daemon knows whether what it holds in memory is current.

-- An input's version is the sum of the stamps that its triggers have left. Rows can also change behind
-- their backs: in a restore, while they are disabled, or when ALTER TABLE rewrites a column. Each of
-- those leaves a mark in the catalog, so the version includes the table's file and the transactions
-- that last altered its triggers. While one is disabled, no two calls get the same version.
CREATE OR REPLACE FUNCTION olq._version(network text, layer text, set_name text DEFAULT NULL)
RETURNS text LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    input constant regclass := format('olq.%I', layer);
    triggers_per_input constant integer := 5;
    watch text;
BEGIN
    SELECT string_agg(DISTINCT t.xmin::text, '.' ORDER BY t.xmin::text) INTO watch FROM pg_trigger t
    WHERE tgrelid = input AND starts_with(tgname, 'record_')
      AND (tgfoid, tgenabled) IN (('olq._record_change'::regproc, 'A'), ('olq._record_replicated_row'::regproc, 'R'))
    HAVING count(*) = triggers_per_input;
    IF watch IS NULL THEN
        PERFORM olq._require_whole_schema();
        watch := format('unwatched.%s.%s', pg_backend_pid(), extract(epoch FROM clock_timestamp()));
    END IF;
    RETURN concat_ws('/', watch, (SELECT relfilenode FROM pg_class WHERE oid = input), (
        SELECT coalesce(sum(c.stamp), 0) FROM olq._changes c
        WHERE (c.network = $1 OR c.network IS NULL) AND c.layer = $2 AND coalesce(c.set_name = $3, true)));
END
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
        -- Like a real foreign key, it lets a replica take rows before their network.
        IF touched.written AND current_setting('session_replication_role') <> 'replica' THEN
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

-- Logical replication applies rows one at a time and fires no statement trigger. To keep the stamps
-- few, a run of rows of one set in one transaction shares the first row's.
CREATE OR REPLACE FUNCTION olq._record_replicated_row()
RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    layer constant text := TG_TABLE_NAME;
    old_set text;
    new_set text;
    run text;
BEGIN
    IF layer = 'networks' THEN
        INSERT INTO olq._changes (network, layer) SELECT NEW.name, unnest(ARRAY['edges', 'clients', 'servers', 'sites']);
        RETURN NULL;
    ELSIF layer <> 'edges' THEN
        old_set := OLD.set_name;
        new_set := NEW.set_name;
    END IF;
    run := ARRAY[layer, OLD.network, old_set, NEW.network, new_set]::text;
    IF run IS DISTINCT FROM current_setting('olq.stamped', true) THEN
        INSERT INTO olq._changes (network, layer, set_name)
        SELECT DISTINCT network, layer, set_name
        FROM (VALUES (OLD.network, old_set), (NEW.network, new_set)) touched (network, set_name) WHERE network IS NOT NULL;
        PERFORM olq._register_set(NEW.network, layer, new_set) WHERE new_set IS NOT NULL;
        PERFORM set_config('olq.stamped', run, true);
    END IF;
    RETURN NULL;
END
$$;

CREATE OR REPLACE TRIGGER record_replicated AFTER INSERT OR UPDATE ON olq.networks
    FOR EACH ROW EXECUTE FUNCTION olq._record_replicated_row();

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
            CREATE OR REPLACE TRIGGER record_replicated AFTER INSERT OR UPDATE OR DELETE ON olq.%1$I
                FOR EACH ROW EXECUTE FUNCTION olq._record_replicated_row();
        $ddl$, layer);
    END LOOP;
END
$$;

-- Sets the triggers to fire under session_replication_role = replica, as bulk loaders set it. Daemons
-- call this too, because ENABLE TRIGGER ALL undoes it. A trigger that is disabled is left so.
CREATE OR REPLACE FUNCTION olq._watch_replicas()
RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '100ms' AS $$
DECLARE
    reset record;
BEGIN
    FOR reset IN
        SELECT tgrelid::regclass AS input, tgname, CASE tgname WHEN 'record_replicated' THEN 'REPLICA' ELSE 'ALWAYS' END AS mode
        FROM pg_trigger
        WHERE tgrelid = ANY ('{olq.networks, olq.edges, olq.clients, olq.servers, olq.sites}'::regclass[]) AND tgenabled = 'O'
          AND tgfoid IN ('olq._record_change'::regproc, 'olq._record_replicated_row'::regproc)
    LOOP
        EXECUTE format('ALTER TABLE %s ENABLE %s TRIGGER %I', reset.input, reset.mode, reset.tgname);
    END LOOP;
EXCEPTION WHEN lock_not_available THEN
    -- Someone is editing. Until the next try, olq._version lets nothing be cached.
    NULL;
END
$$;

SELECT olq._watch_replicas();
