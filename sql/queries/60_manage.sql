CREATE OR REPLACE FUNCTION olq._no_such_query(query_id bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE no_data_found USING
        MESSAGE = format('There is no query %s.', coalesce(query_id::text, 'NULL')),
        HINT = 'It may have been refused, rolled back or deleted, or this transaction cannot see it yet. olq.queries lists them all.';
END $$;

CREATE OR REPLACE FUNCTION olq.cancel(query_id bigint) RETURNS boolean
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE olq.queries SET status = 'cancelled' WHERE id = query_id AND status IN ('queued', 'running');
    IF FOUND THEN
        RETURN true;
    ELSIF NOT EXISTS (SELECT FROM olq.queries WHERE id = query_id) THEN
        PERFORM olq._no_such_query(query_id);
    END IF;
    RETURN false;
END $$;
COMMENT ON FUNCTION olq.cancel IS
    'Stops a queued or running query of your own. Returns false, and changes nothing, if it had already finished.';
