-- Whose query runs next. Submitters take turns, so that nobody waits behind another's long list.

-- Locks and returns the query that a worker should start next. It is the oldest of the submitter who
-- has the fewest running, or among equals of the one who was served longest ago.
--
-- Two kinds are passed over. The queries of one statement, such as a sweep over k, get half of a
-- worker at most, so that the same submitter's others can pass them. And one that has lost two
-- workers may be what kills them, so such suspects run one at a time and the innocent get through.
CREATE OR REPLACE FUNCTION olq._next_in_line(claimant uuid, concurrency integer, only_queries bigint[]) RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off AS $$
DECLARE
    submitter text;
    chosen bigint;
BEGIN
    FOR submitter IN
        -- One step through the index for each submitter, however long their list is.
        WITH RECURSIVE waiting (name) AS (
            SELECT min(submitted_by) FROM olq.queries WHERE status = 'queued'
            UNION ALL
            SELECT (SELECT min(submitted_by) FROM olq.queries WHERE status = 'queued' AND submitted_by > name)
            FROM waiting WHERE name IS NOT NULL)
        SELECT name FROM waiting WHERE name IS NOT NULL
        ORDER BY (SELECT count(*) FROM olq.queries WHERE status = 'running' AND submitted_by = name),
                 (SELECT max(started_at) FROM olq.queries WHERE submitted_by = name) NULLS FIRST,
                 (SELECT min(id) FROM olq.queries WHERE status = 'queued' AND submitted_by = name)
    LOOP
        WITH held AS MATERIALIZED (
            SELECT submitted_at, attempts FROM olq.queries
            WHERE id = ANY (ARRAY(SELECT query_id FROM olq._leases WHERE worker_id = claimant)) AND status = 'running')
        SELECT id INTO chosen FROM olq.queries
        WHERE status = 'queued' AND submitted_by = submitter AND (only_queries IS NULL OR id = ANY (only_queries))
          AND submitted_at NOT IN (SELECT submitted_at FROM held GROUP BY 1 HAVING 2 * count(*) >= concurrency)
          AND (attempts < 2 OR NOT EXISTS (SELECT FROM held WHERE held.attempts > 2))
        ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED;
        EXIT WHEN FOUND;
    END LOOP;
    RETURN chosen;
END $$;

-- A daemon that has yet to notice an upgrade gets nothing. It would use up the attempts of every query.
CREATE OR REPLACE FUNCTION olq._claim(
    claimant uuid, claimant_name text, concurrency integer, lease_s double precision, only_queries bigint[], schema_version bigint
) RETURNS TABLE (lease_token uuid, query olq.queries)
LANGUAGE plpgsql ROWS 1 SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '1s' AS $$
DECLARE
    chosen constant bigint := olq._next_in_line(claimant, concurrency, only_queries);
BEGIN
    IF chosen IS NULL OR schema_version NOT IN (SELECT version FROM olq._schema_migrations) THEN
        RETURN;
    END IF;
    PERFORM olq._require_whole_schema(), set_config('synchronous_commit', 'off', true);
    UPDATE olq.queries
    SET status = 'running', phase = 'loading', worker = claimant_name,
        started_at = clock_timestamp(), attempts = attempts + 1
    WHERE id = chosen
    RETURNING * INTO query;
    lease_token := gen_random_uuid();
    INSERT INTO olq._leases VALUES (lease_token, query.id, claimant, clock_timestamp() + lease_s * interval '1 s');
    RETURN NEXT;
END $$;

-- For a worker that is full: the query that it should hand back to make room, or NULL. Handing back
-- loses work, so it is done only for a submitter who has nothing running and whom no other worker has
-- room for. The query is the newest of whoever has the most running, and never their only one.
CREATE OR REPLACE FUNCTION olq._query_to_yield(claimant uuid, concurrency integer) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '1s' AS $$
DECLARE
    waiting constant bigint := olq._next_in_line(claimant, concurrency, NULL);
BEGIN
    IF waiting IS NULL
        OR EXISTS (SELECT FROM olq.queries w JOIN olq.queries r USING (submitted_by) WHERE w.id = waiting AND r.status = 'running')
        OR EXISTS (SELECT FROM olq.workers w WHERE serves_queue AND running < w.concurrency) THEN
        RETURN NULL;
    END IF;
    RETURN (
        SELECT q.id FROM olq._leases l JOIN olq.queries q ON q.id = l.query_id,
            LATERAL (SELECT count(*) FROM olq.queries WHERE status = 'running' AND submitted_by = q.submitted_by) running
        WHERE l.worker_id = claimant AND q.status = 'running' AND q.phase <> 'writing' AND running.count > 1
        ORDER BY running.count DESC, q.started_at DESC
        -- One whose row a user has locked could not be handed back.
        LIMIT 1 FOR UPDATE OF q SKIP LOCKED);
END $$;
