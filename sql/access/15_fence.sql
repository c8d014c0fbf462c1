-- Result rows commit only together with the end of their query, which takes its lease. Each statement
-- that writes results notes their query in olq._unfinished_writes, finishing a query strikes out the notes
-- on it, and a note that is left refuses the COMMIT. So the cost is by the statement, not the row.

CREATE OR REPLACE FUNCTION olq._note_write() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    writer constant name := coalesce(nullif(current_setting('role'), 'none'), session_user);
BEGIN
    -- Only workers are fenced. The owner, who is current_user here, may write results or grant that right to others.
    IF pg_has_role(writer, to_regrole('olq_worker'), 'MEMBER') AND NOT pg_has_role(writer, current_user, 'USAGE') THEN
        INSERT INTO olq._unfinished_writes SELECT DISTINCT query_id FROM written;
    END IF;
    RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION olq._accept_writes() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM olq._unfinished_writes WHERE query_id = NEW.id;
    RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER accept_writes AFTER UPDATE ON olq.queries
FOR EACH ROW WHEN (OLD.status = 'running' AND NEW.status = 'done') EXECUTE FUNCTION olq._accept_writes();

CREATE OR REPLACE FUNCTION olq._refuse_unfinished_write() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM olq._unfinished_writes WHERE query_id = NEW.query_id) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('The results of query %s can be written only by the daemon that holds its lease, as it finishes the query.', NEW.query_id);
    END IF;
    RETURN NULL;
END $$;

DROP TRIGGER IF EXISTS refuse ON olq._unfinished_writes;
CREATE CONSTRAINT TRIGGER refuse AFTER INSERT ON olq._unfinished_writes DEFERRABLE INITIALLY DEFERRED
FOR EACH ROW EXECUTE FUNCTION olq._refuse_unfinished_write();

-- Any table with a query_id holds results, so a new one is fenced without being named here.
DO $$
DECLARE
    results regclass;
BEGIN
    FOR results IN
        SELECT c.oid FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
        WHERE relnamespace = 'olq'::regnamespace AND relkind IN ('r', 'p') AND attname = 'query_id'
          AND relname NOT IN ('_leases', '_unfinished_writes')
          AND (relowner = (SELECT relowner FROM pg_class WHERE oid = 'olq.queries'::regclass) OR pg_get_userbyid(relowner) = current_user)
    LOOP
        EXECUTE format('CREATE OR REPLACE TRIGGER fence AFTER INSERT ON %s REFERENCING NEW TABLE AS written '
                       'FOR EACH STATEMENT EXECUTE FUNCTION olq._note_write()', results);
    END LOOP;
END $$;
