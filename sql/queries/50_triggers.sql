-- The rules of olq.queries. They are triggers rather than row-level security, because QGIS reports
-- success for an edit that a policy filtered out, but shows a trigger's message.

-- Builds the row from its inputs alone, so that no INSERT can carry an output: a form sends every
-- column, and a duplicated row still holds the old answer.
CREATE OR REPLACE FUNCTION olq._admit_query() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    q olq.queries;
    hint text;
BEGIN
    q := olq._filled_inputs(NEW);
    PERFORM olq._check_inputs(q, NEW.area IS NOT NULL);
    IF NEW.area IS NOT NULL THEN
        q.area := olq._query_area(NEW.area);
    END IF;

    -- An id of the user's own choosing would collide with the sequence later.
    IF NEW.id = olq._last_query_id() AND NOT EXISTS (SELECT FROM olq.queries WHERE id = NEW.id) THEN
        q.id := NEW.id;
    ELSE
        q.id := nextval('olq.queries_id_seq');
    END IF;
    q.status := 'queued';
    q.attempts := 0;
    q.submitted_by := current_user;
    q.submitted_at := statement_timestamp();
    PERFORM pg_notify('olq_queue', '');
    RETURN q;
EXCEPTION WHEN invalid_parameter_value THEN
    -- Raised afresh, so that psql and QGIS show the sentence without the checks' call stack.
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RAISE invalid_parameter_value USING MESSAGE = SQLERRM, HINT = hint;
END $$;

CREATE OR REPLACE TRIGGER admit BEFORE INSERT ON olq.queries
FOR EACH ROW EXECUTE FUNCTION olq._admit_query();

CREATE OR REPLACE FUNCTION olq._last_query_id() RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN currval('olq.queries_id_seq');
EXCEPTION WHEN object_not_in_prerequisite_state THEN
    RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION olq._may_manage_query(submitted_by text) RETURNS boolean
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT submitted_by = current_user OR pg_has_role(relowner, 'USAGE')
    FROM pg_class WHERE oid = 'olq.queries'::regclass
$$;

CREATE OR REPLACE FUNCTION olq._guard_query_owner() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT olq._may_manage_query(OLD.submitted_by) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('Query %s belongs to %I, so you may not change, cancel or delete it.', OLD.id, OLD.submitted_by),
            HINT = 'Ask that user, or the owner of the schema olq.';
    END IF;
    RETURN CASE TG_OP WHEN 'DELETE' THEN OLD ELSE NEW END;
END $$;

CREATE OR REPLACE TRIGGER guard_owner BEFORE UPDATE OR DELETE ON olq.queries
FOR EACH ROW EXECUTE FUNCTION olq._guard_query_owner();

CREATE OR REPLACE FUNCTION olq._guard_query_inputs() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE object_not_in_prerequisite_state USING
        MESSAGE = format('The inputs of query %s cannot be changed: its results would no longer be its own.', OLD.id),
        HINT = 'Add a new query; in QGIS, Duplicate Feature starts from this one. Only the label can be edited.';
END $$;

-- The inputs are the arguments of olq.submit. The area is compared as bytes, which needs no search path.
DO $$
DECLARE
    guarded text := (
        SELECT string_agg('%1$s.' || CASE input WHEN 'area' THEN 'area::bytea' ELSE input END, ', ')
        FROM pg_proc, unnest('id'::text || proargnames) input
        WHERE oid = 'olq.submit'::regproc AND input <> 'label');
BEGIN
    EXECUTE format(
        'CREATE OR REPLACE TRIGGER guard_inputs BEFORE UPDATE ON olq.queries FOR EACH ROW '
        'WHEN ((%s) IS DISTINCT FROM (%s)) EXECUTE FUNCTION olq._guard_query_inputs()',
        format(guarded, 'OLD'), format(guarded, 'NEW'));
END $$;

-- Users may only cancel. The daemon's functions run as the table's owner, and make the other moves.
CREATE OR REPLACE FUNCTION olq._move_query() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NEW.status IS DISTINCT FROM 'cancelled'
        AND NOT (SELECT pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = TG_RELID) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('Only a daemon may set the status of query %s to %L.', OLD.id, NEW.status),
            HINT = 'You can set it to ''cancelled''.';
    ELSIF OLD.finished_at IS NOT NULL THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('The status of query %s is %L, which is final.', OLD.id, OLD.status),
            HINT = 'Add a new query to ask again.';
    END IF;
    IF NEW.status <> 'running' THEN
        NEW.phase := NULL;
    END IF;
    IF NEW.status = 'queued' THEN
        NEW.worker := NULL;
        NEW.started_at := NULL;
        NEW.lower_bound := NULL;
        NEW.upper_bound := NULL;
        NEW.gap := NULL;
        PERFORM pg_notify('olq_queue', '');
    ELSIF NEW.status <> 'running' THEN
        NEW.finished_at := clock_timestamp();
        PERFORM pg_notify('qgis', 'olq');
    END IF;
    RETURN NEW;
END $$;

CREATE OR REPLACE TRIGGER move BEFORE UPDATE ON olq.queries
FOR EACH ROW WHEN (OLD.status IS DISTINCT FROM NEW.status) EXECUTE FUNCTION olq._move_query();

CREATE OR REPLACE FUNCTION olq._delete_results() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    ids bigint[];
    results text;
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        DELETE FROM olq._leases;
    ELSE
        ids := ARRAY(SELECT id FROM deleted);
    END IF;
    FOREACH results IN ARRAY ARRAY['locations', 'routes', 'query_points', 'service_roads', 'service_areas', 'query_servers',
                                   '_assignment_sets', '_assignment_patches', '_assignment_rows']
    LOOP
        -- TRUNCATE here would fail if the user's statement names these tables too.
        EXECUTE format('DELETE FROM olq.%I WHERE $1 IS NULL OR query_id = ANY ($1)', results) USING ids;
    END LOOP;
    PERFORM olq._drop_unused_sheets();
    PERFORM pg_notify('qgis', 'olq');
    RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER delete_results AFTER DELETE ON olq.queries
REFERENCING OLD TABLE AS deleted FOR EACH STATEMENT EXECUTE FUNCTION olq._delete_results();

CREATE OR REPLACE TRIGGER truncate_results AFTER TRUNCATE ON olq.queries
FOR EACH STATEMENT EXECUTE FUNCTION olq._delete_results();
