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

CREATE OR REPLACE FUNCTION olq.purge(older_than interval, network text DEFAULT NULL) RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    purged bigint;
BEGIN
    IF older_than IS NULL OR older_than < '0' THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'older_than must be an age, not NULL or negative.',
            HINT = 'Try olq.purge(''30 days''), or ''0'' for every finished query.';
    END IF;
    -- Queries outlive their network, and can still be purged by its name.
    IF network IS NOT NULL AND NOT EXISTS (SELECT FROM olq.networks n WHERE n.name = purge.network)
        AND NOT EXISTS (SELECT FROM olq.queries q WHERE q.network = purge.network) THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('There is no network %s, and no query names it.', to_json(left(network, 100))),
            HINT = 'Check the spelling against olq.networks and olq.queries.';
    END IF;
    DELETE FROM olq.queries q
    WHERE q.finished_at <= clock_timestamp() - older_than
      AND q.network = coalesce(purge.network, q.network)
      AND olq._may_manage_query(q.submitted_by);
    GET DIAGNOSTICS purged = ROW_COUNT;
    RETURN purged;
END $$;
COMMENT ON FUNCTION olq.purge IS
    'Deletes queries that finished more than older_than ago, with their results, and returns how many. An analyst purges only their own.';
