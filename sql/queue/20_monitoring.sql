CREATE OR REPLACE VIEW olq.workers AS
SELECT w.name, w.version, w.concurrency,
       (SELECT count(*) FROM olq._leases l JOIN olq.queries q ON q.id = l.query_id
        WHERE l.worker_id = w.id AND q.status = 'running') AS running,
       w.only_queries IS NULL AS serves_queue,
       w.started_at, w.seen_at
FROM olq._workers w
WHERE w.expires_at > clock_timestamp();

COMMENT ON VIEW olq.workers IS 'The daemons that are alive. A killed one drops out when its lease time has passed.';
COMMENT ON COLUMN olq.workers.name IS 'Host, process id and a random suffix.';
COMMENT ON COLUMN olq.workers.version IS 'The version of its olqd.';
COMMENT ON COLUMN olq.workers.concurrency IS 'The most queries it runs at once.';
COMMENT ON COLUMN olq.workers.running IS 'How many it is running now.';
COMMENT ON COLUMN olq.workers.serves_queue IS 'False for an "olqd solve" that works only its own queries.';
COMMENT ON COLUMN olq.workers.started_at IS 'When it joined.';
COMMENT ON COLUMN olq.workers.seen_at IS 'Its last heartbeat.';

CREATE OR REPLACE VIEW olq.queue AS
SELECT id, status,
       CASE WHEN status = 'queued' THEN row_number() OVER (PARTITION BY status ORDER BY id) END AS place,
       network, k, algorithm, label, submitted_by, worker, attempts, phase, lower_bound, upper_bound,
       extract(epoch FROM coalesce(started_at, clock_timestamp()) - submitted_at)::double precision AS waited_s,
       extract(epoch FROM clock_timestamp() - started_at)::double precision AS running_s,
       objective, gap
FROM olq.queries
WHERE status IN ('queued', 'running')
ORDER BY id;

COMMENT ON VIEW olq.queue IS 'The queries that are queued or running, oldest first.';
COMMENT ON COLUMN olq.queue.place IS 'A queued query''s place by age, from 1. Submitters take turns, so it may start sooner or later than that.';
COMMENT ON COLUMN olq.queue.waited_s IS 'Seconds from submission until it started, or until now.';
COMMENT ON COLUMN olq.queue.running_s IS 'Seconds since it started.';

DO $$
DECLARE
    shared record;
BEGIN
    FOR shared IN
        SELECT attname, col_description(q.attrelid, q.attnum) AS description
        FROM pg_attribute q JOIN pg_attribute v USING (attname)
        WHERE q.attrelid = 'olq.queries'::regclass AND v.attrelid = 'olq.queue'::regclass
    LOOP
        EXECUTE format('COMMENT ON COLUMN olq.queue.%I IS %L', shared.attname, shared.description);
    END LOOP;
END $$;
