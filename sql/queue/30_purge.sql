-- The ids of the finished queries that the caller may purge. "olqd purge" deletes them in batches.
CREATE OR REPLACE FUNCTION olq._purgeable(older_than interval, network text) RETURNS bigint[]
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF older_than IS NULL OR older_than < '0' THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'older_than must be an age, not NULL or negative.',
            HINT = 'Try olq.purge(''30 days''), or ''0'' for every finished query.';
    END IF;
    -- Queries outlive their network, and can still be purged by its name.
    IF network IS NOT NULL AND NOT EXISTS (SELECT FROM olq.networks n WHERE n.name = $2)
        AND NOT EXISTS (SELECT FROM olq.queries q WHERE q.network = $2) THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('There is no network %s, and no query names it.', to_json(left(network, 100))),
            HINT = 'Check the spelling against olq.networks and olq.queries.';
    END IF;
    RETURN ARRAY(
        SELECT id FROM olq.queries q
        WHERE q.finished_at <= clock_timestamp() - older_than
          AND q.network = coalesce($2, q.network)
          AND olq._may_manage_query(q.submitted_by)
        ORDER BY id);
END $$;

CREATE OR REPLACE FUNCTION olq.purge(older_than interval, network text DEFAULT NULL) RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    ids constant bigint[] := olq._purgeable(older_than, network);
    purged bigint;
BEGIN
    DELETE FROM olq.queries WHERE id = ANY (ids);
    GET DIAGNOSTICS purged = ROW_COUNT;
    RETURN purged;
END $$;
COMMENT ON FUNCTION olq.purge IS
    'Deletes queries that finished more than older_than ago, with their results, and returns how many. An analyst purges only their own.';
