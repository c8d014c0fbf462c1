-- The daemon's side of the queue. These functions run as the schema's owner, so that the worker
-- role can move a query only while it holds its lease. For that reason their search path leaves
-- out PostGIS's schema, which others may be able to write to.
--
-- Claims and heartbeats do not wait for the disk. If a crash loses one, the token is lost with it,
-- and the query is simply claimed again.
--
-- A daemon takes four seconds without a reply for a dead network. So a function that it waits for
-- in that way gives up on a user's lock after one second, which the daemon can tell from silence.

-- The fence: locks the lease's query and ends the lease, or raises if it is no longer held.
CREATE OR REPLACE FUNCTION olq._end_lease(lease_token uuid) RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    leased bigint;
BEGIN
    SELECT id INTO leased FROM olq.queries
    WHERE id = (SELECT query_id FROM olq._leases WHERE token = lease_token) AND status = 'running' FOR UPDATE;
    DELETE FROM olq._leases WHERE token = lease_token AND query_id = leased;
    IF NOT FOUND THEN
        RAISE SQLSTATE 'OLQ06' USING MESSAGE = 'The query was cancelled, deleted or taken over by another worker.';
    END IF;
    -- A worker that freezes before its COMMIT must not keep the row from the one that takes over.
    PERFORM set_config('idle_in_transaction_session_timeout', '5s', true);
    RETURN leased;
END $$;

-- Only these columns are taken from the figures, so a worker cannot change what was asked.
CREATE OR REPLACE FUNCTION olq._finish(lease_token uuid, figures jsonb) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    leased bigint := olq._end_lease(lease_token);
    f olq.queries := jsonb_populate_record(NULL::olq.queries, figures);
BEGIN
    f.gain := nullif(f.cost_before, 'Infinity') - f.cost_after;
    f.gain_ratio := CASE WHEN f.gain = 0 THEN 0 ELSE f.gain / nullif(f.cost_before, 0) END;
    f.upper_bound := CASE WHEN f.lower_bound IS NOT NULL THEN f.cost_after END;
    UPDATE olq.queries
    SET status = 'done', cost_unit = f.cost_unit, cost_before = f.cost_before, cost_after = f.cost_after,
        gain = f.gain, gain_ratio = f.gain_ratio, lower_bound = f.lower_bound, upper_bound = f.upper_bound,
        optimal = f.optimal, new_servers = f.new_servers, new_servers_lower_bound = f.new_servers_lower_bound,
        closed_servers = f.closed_servers, headline = f.headline, total_weight = f.total_weight,
        value_before = f.value_before, value_after = f.value_after, value_bound = f.value_bound, gap = f.gap,
        covered_before = f.covered_before, covered_after = f.covered_after, mean_before = f.mean_before, mean_after = f.mean_after,
        target_met = f.target_met, warnings = coalesce(f.warnings, '{}'), warning_codes = f.warning_codes, stats = f.stats
    WHERE id = leased;
END $$;

CREATE OR REPLACE FUNCTION olq._fail(lease_token uuid, reason text, code jsonb) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '1s' AS $$
DECLARE
    leased bigint := olq._end_lease(lease_token);
BEGIN
    UPDATE olq.queries SET status = 'failed', error = reason, error_code = code WHERE id = leased;
END $$;

CREATE OR REPLACE FUNCTION olq._requeue_or_give_up(query_id bigint, reason text) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    UPDATE olq.queries SET status = 'queued' WHERE id = query_id AND attempts < 5;
    UPDATE olq.queries
    SET status = 'failed', error = format('The query was given up after %s attempts. In the last, %s', attempts, reason)
    WHERE id = query_id AND status = 'running';
$$;

-- Returns a query to the queue. Without a fault, as when a daemon shuts down, the attempt is not counted.
CREATE OR REPLACE FUNCTION olq._release(lease_token uuid, fault text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '1s' AS $$
DECLARE
    leased bigint := olq._end_lease(lease_token);
BEGIN
    IF fault IS NULL THEN
        UPDATE olq.queries SET status = 'queued', attempts = attempts - 1 WHERE id = leased;
    ELSE
        PERFORM olq._requeue_or_give_up(leased, fault);
    END IF;
END $$;

-- Takes back the running queries whose lease has run out, and returns their ids.
CREATE OR REPLACE FUNCTION olq._rescue() RETURNS SETOF bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '1s' AS $$
DECLARE
    orphan bigint;
BEGIN
    FOR orphan IN
        SELECT id FROM olq.queries q
        WHERE status = 'running'
          AND NOT EXISTS (SELECT FROM olq._leases WHERE query_id = q.id AND expires_at > clock_timestamp())
        FOR UPDATE SKIP LOCKED
    LOOP
        -- Look again under the lock: another worker may have rescued and claimed it meanwhile.
        CONTINUE WHEN EXISTS (SELECT FROM olq._leases WHERE query_id = orphan AND expires_at > clock_timestamp());
        DELETE FROM olq._leases WHERE query_id = orphan;
        PERFORM olq._requeue_or_give_up(orphan,
            'its worker died or fell silent. Look in the daemon''s log, and check that its machine has memory enough for this network.');
        RETURN NEXT orphan;
    END LOOP;
    DELETE FROM olq._leases WHERE token IN (
        SELECT token FROM olq._leases l
        WHERE NOT EXISTS (SELECT FROM olq.queries WHERE id = l.query_id AND status = 'running')
        FOR UPDATE SKIP LOCKED);
    DELETE FROM olq._workers WHERE id IN (
        SELECT id FROM olq._workers WHERE expires_at < clock_timestamp() FOR UPDATE SKIP LOCKED);
END $$;

CREATE OR REPLACE FUNCTION olq._announce(
    worker_id uuid, name text, version text, concurrency integer, only_queries bigint[], lease_s double precision
) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '1s' AS $$
BEGIN
    PERFORM olq._require_whole_schema(), set_config('synchronous_commit', 'off', true);
    INSERT INTO olq._workers
    VALUES (worker_id, name, version, concurrency, only_queries, now(), now(), now() + lease_s * interval '1 s')
    ON CONFLICT (id) DO UPDATE SET seen_at = excluded.seen_at, expires_at = excluded.expires_at;
END $$;

CREATE OR REPLACE FUNCTION olq._retire(worker_id uuid) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '1s' AS $$
    DELETE FROM olq._workers WHERE id = worker_id
$$;

-- Extends a lease, shows the query's progress, and says whether the lease is still held. It skips
-- locked rows, so that one query cannot hold up the renewal of the worker's others.
CREATE OR REPLACE FUNCTION olq._renew(
    lease_token uuid, lease_s double precision, new_phase text, new_lower double precision, new_upper double precision,
    new_gap double precision DEFAULT NULL
) RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '1s' AS $$
DECLARE
    leased bigint;
BEGIN
    SELECT q.id INTO leased FROM olq._leases l JOIN olq.queries q ON q.id = l.query_id
    WHERE l.token = lease_token AND q.status = 'running';
    IF NOT FOUND THEN
        RETURN false;
    END IF;
    UPDATE olq._leases SET expires_at = clock_timestamp() + lease_s * interval '1 s'
    WHERE token = (SELECT token FROM olq._leases WHERE token = lease_token FOR UPDATE SKIP LOCKED);
    IF FOUND THEN
        UPDATE olq.queries SET phase = new_phase, lower_bound = new_lower, upper_bound = new_upper, gap = new_gap
        WHERE id = (
            SELECT id FROM olq.queries
            WHERE id = leased AND status = 'running'
              AND (phase, lower_bound, upper_bound, gap) IS DISTINCT FROM (new_phase, new_lower, new_upper, new_gap)
            FOR UPDATE SKIP LOCKED);
    END IF;
    RETURN true;
END $$;
