-- Whether the transaction that wrote or locked a visible row is this one, or a savepoint within it.
CREATE OR REPLACE FUNCTION olq._held_by_this_transaction(writer xid, locker xid) RETURNS boolean
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    own xid8 := pg_current_xact_id_if_assigned();
    -- An xid is the low 32 bits of an xid8, and a savepoint's comes after its transaction's.
    later_by bigint := (writer::text::bigint - own::text::bigint) & 4294967295;
BEGIN
    IF own IS NULL THEN
        RETURN false;
    END IF;
    RETURN locker = own::xid
        OR (later_by < 2147483648 AND pg_xact_status((own::text::bigint + later_by)::text::xid8) = 'in progress');
END $$;

CREATE OR REPLACE FUNCTION olq._check_can_wait(query_id bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF (SELECT olq._held_by_this_transaction(xmin, xmax) FROM olq.queries WHERE id = query_id) THEN
        RAISE SQLSTATE 'OLQ05' USING
            MESSAGE = format('Query %s was submitted or changed in this same transaction, so no daemon can work it until you commit.', query_id),
            HINT = 'COMMIT first, then call olq.wait. Statements that are sent together run as one transaction: send them one at a time.';
    ELSIF current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
        RAISE SQLSTATE 'OLQ05' USING
            MESSAGE = format('A %s transaction can never see query %s finish.',
                upper(current_setting('transaction_isolation')), query_id),
            HINT = 'Call olq.wait in a READ COMMITTED transaction.';
    END IF;
END $$;

CREATE OR REPLACE FUNCTION olq._has_worker(query_id bigint) RETURNS boolean
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT EXISTS (
        SELECT FROM olq._workers
        WHERE expires_at > clock_timestamp() AND (only_queries IS NULL OR query_id = ANY (only_queries)))
$$;

CREATE OR REPLACE FUNCTION olq._check_worth_waiting(query_id bigint, deserted boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF deserted THEN
        RAISE SQLSTATE 'OLQ04' USING
            MESSAGE = format('No olqd daemon is running, so nothing is working on query %s.', query_id),
            HINT = format('Start one with "olqd serve". The query stays in the queue: call olq.wait(%s) again.', query_id);
    END IF;
    -- Postgres cannot see this deadlock, because one side of it is asleep rather than blocked.
    IF EXISTS (
        SELECT FROM pg_locks l JOIN pg_class c ON c.oid = l.relation
        WHERE NOT l.granted AND l.mode IN ('AccessShareLock', 'RowShareLock', 'RowExclusiveLock')
          AND c.relnamespace = 'olq'::regnamespace AND pg_backend_pid() = ANY (pg_blocking_pids(l.pid))
    ) THEN
        RAISE SQLSTATE 'OLQ05' USING
            MESSAGE = format('This transaction has locked a table that the daemon needs for query %s.', query_id),
            HINT = 'COMMIT first, then call olq.wait.';
    END IF;
END $$;

-- A function cannot receive notifications, so this polls: every millisecond at first, then at a
-- hundredth of the time waited so far.
CREATE OR REPLACE FUNCTION olq._await_finish(query_id bigint, timeout_s double precision) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    began timestamptz := clock_timestamp();
    waited_s double precision;
    -- Time for a daemon that is starting, restarting or reconnecting to announce itself.
    grace_s constant double precision := 3;
    give_up_s double precision := least(grace_s, timeout_s);
    next_check_s double precision := 1;
    state text;
BEGIN
    FOR round IN 0 .. 2147483647 LOOP
        SELECT status INTO state FROM olq.queries WHERE id = query_id AND finished_at IS NULL;
        EXIT WHEN NOT FOUND;
        IF round = 0 THEN
            PERFORM olq._check_can_wait(query_id);
        END IF;
        waited_s := extract(epoch FROM clock_timestamp() - began);
        IF waited_s >= least(next_check_s, timeout_s) THEN
            IF olq._has_worker(query_id) THEN
                give_up_s := waited_s + grace_s;
            END IF;
            -- A worker that finished the query and left since the look above is no reason to give up.
            PERFORM olq._check_worth_waiting(query_id, waited_s >= give_up_s)
            FROM olq.queries WHERE id = query_id AND finished_at IS NULL;
            EXIT WHEN NOT FOUND;
            next_check_s := floor(waited_s) + 1;
        END IF;
        IF waited_s >= timeout_s THEN
            RAISE SQLSTATE 'OLQ03' USING
                MESSAGE = format('The wait timed out after %s s: query %s is still %s.', timeout_s, query_id, state),
                HINT = format('It goes on. Call olq.wait(%1$s) again, or stop it with olq.cancel(%1$s).', query_id);
        END IF;
        PERFORM pg_sleep(least(greatest(waited_s / 100, 0.0005), 0.05));
    END LOOP;
END $$;

CREATE OR REPLACE FUNCTION olq.wait(query_id bigint DEFAULT NULL, timeout_s double precision DEFAULT NULL)
RETURNS SETOF olq.locations
LANGUAGE plpgsql ROWS 10 SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    wanted bigint := coalesce(query_id, olq._last_query_id());
    outcome record;
    hint text;
BEGIN
    IF wanted IS NULL THEN
        RAISE no_data_found USING
            MESSAGE = 'This session has not submitted a query.',
            HINT = 'Call olq.submit first, or pass an id from olq.queries.';
    ELSIF timeout_s NOT BETWEEN 0 AND 'Infinity' THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('timeout_s must be 0 or more, not %s.', timeout_s),
            HINT = 'Leave it out to wait for as long as the query takes.';
    END IF;
    BEGIN
        PERFORM olq._await_finish(wanted, timeout_s);
    EXCEPTION WHEN SQLSTATE 'OL000' THEN
        -- Any of our own codes, raised afresh to be shown without the call stack.
        GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
        RAISE USING ERRCODE = SQLSTATE, MESSAGE = SQLERRM, HINT = hint;
    END;

    SELECT status, error INTO outcome FROM olq.queries WHERE id = wanted;
    IF NOT FOUND THEN
        PERFORM olq._no_such_query(wanted);
    ELSIF outcome.status = 'failed' THEN
        RAISE SQLSTATE 'OLQ01' USING MESSAGE = format('Query %s failed: %s', wanted, outcome.error);
    ELSIF outcome.status = 'cancelled' THEN
        RAISE SQLSTATE 'OLQ02' USING MESSAGE = format('Query %s was cancelled.', wanted);
    END IF;
    RETURN QUERY SELECT * FROM olq.locations l WHERE l.query_id = wanted ORDER BY l.rank;
END $$;
COMMENT ON FUNCTION olq.wait IS
    'Waits for a query, by default the session''s last, and returns its new locations. Raises an error if it failed, was cancelled, or cannot finish.';
