-- A row lives here only inside a transaction that has written results and not yet finished their query.
CREATE TABLE olq._unfinished_writes (query_id bigint NOT NULL);
CREATE INDEX _unfinished_writes_query ON olq._unfinished_writes (query_id);
ALTER TABLE olq._unfinished_writes REPLICA IDENTITY FULL;

-- For taking turns by submitter: who is waiting, and when each was last served.
CREATE INDEX queries_waiting ON olq.queries (submitted_by, id) WHERE status = 'queued';
CREATE INDEX queries_served ON olq.queries (submitted_by, started_at) WHERE started_at IS NOT NULL;

-- For sql/access/25_own_roles.sql, later in this transaction.
SELECT set_config('olq.hand_down_grants', 'true', true);

DROP FUNCTION IF EXISTS olq._installation_advice();
DROP FUNCTION IF EXISTS olq._claim(uuid, text, integer, double precision, bigint[]);
DROP FUNCTION IF EXISTS olq._renew(uuid, double precision, text, double precision, double precision);
