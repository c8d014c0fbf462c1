-- olq.assignments. Most of a query's rows are the same as those of the query before, so they are stored once.
--
-- A *sheet* lists a set of clients, each with the server and distance that it had when the sheet was made.
-- It never changes, is found again by a digest of its content, and is cut into *blocks* of arrays. An array
-- whose elements are all equal holds only one, and NaN stands for NULL.
--
-- A query has one row in olq._assignment_sets, which names its sheet, and a *patch* for each block in which
-- its answer differs from the sheet, for whatever reason. A patch has a state and a slot for each row of the
-- block. The slot is 0 if the row's server and distances are the sheet's, and otherwise their place in the
-- patch's arrays.
--
-- A query without a sheet may have plain rows in olq._assignment_rows.
--
-- A row's state is one byte, written by internal/store/assignments_encode.go:
--   bits 0 to 2  the status
--   bits 3, 4    whether `servers` holds a server_id (8), a location_rank (16), or neither
--   bit 5        critical
--   bits 6, 7    within_target: true (64), false (128), or NULL

-- query_id comes from olq.queries, so that a filter or a join on it picks the queries first.
CREATE OR REPLACE VIEW olq.assignments AS
SELECT a.fid, q.id AS query_id, a.client_id, a.status, a.server_id, a.location_rank, a.weight, a.distance_before,
    a.distance_after, a.cost_before, a.cost_after, a.snap_m, a.critical, a.within_target, a.geom
FROM olq.queries q, LATERAL (
    SELECT fid, client_id, status, server_id, location_rank, weight, distance_before,
        distance_after, cost_before, cost_after, snap_m, critical, within_target, geom
    FROM olq._assignment_rows plain WHERE plain.query_id = q.id
    UNION ALL
    SELECT unpacked.*
    FROM (
        -- LIMIT and OFFSET make the planner look up each block's patch once, whatever its statistics say.
        SELECT kept.first_fid + block.first_row AS first_fid, coalesce(patch.states, block.states) AS states,
            client_ids, weights, snaps_m, longitudes, latitudes, block.servers, distances, slots, patch.servers AS patched_servers,
            distances_before, distances_after, costs_before, costs_after
        FROM (SELECT * FROM olq._assignment_sets s WHERE s.query_id = q.id LIMIT 1) kept
        JOIN olq._assignment_blocks block USING (sheet)
        LEFT JOIN LATERAL (
            SELECT * FROM olq._assignment_patches p WHERE p.query_id = kept.query_id AND p.first_row = block.first_row LIMIT 1
        ) patch ON true
        OFFSET 0
    ) b, LATERAL (
        SELECT b.first_fid + i - 1,
            coalesce(b.client_ids[i], b.client_ids[1]),
            CASE state & 7 WHEN 0 THEN 'served' WHEN 1 THEN 'outlier' WHEN 2 THEN 'unreachable' WHEN 3 THEN 'too_far'
                WHEN 4 THEN 'zero_weight' WHEN 5 THEN 'unserved' END,
            CASE WHEN state & 8 > 0 THEN server END,
            CASE WHEN state & 16 > 0 THEN server::integer END,
            weight,
            nullif(before, 'NaN'),
            nullif(after, 'NaN'),
            -- A patch holds the costs themselves only where multiplying would raise an overflow or an underflow.
            nullif(coalesce(b.costs_before[slot], weight * before), 'NaN'),
            nullif(coalesce(b.costs_after[slot], weight * after), 'NaN'),
            nullif(coalesce(b.snaps_m[i], b.snaps_m[1]), 'NaN'),
            state & 32 > 0,
            CASE state >> 6 WHEN 1 THEN true WHEN 2 THEN false END,
            ST_SetSRID(ST_MakePoint(nullif(coalesce(b.longitudes[i], b.longitudes[1]), 'NaN'),
                                    coalesce(b.latitudes[i], b.latitudes[1])), 4326)::geometry(Point, 4326)
        -- A constant length, which is a block's, tells the planner how many rows to expect.
        FROM generate_series(1, 128) i,
            LATERAL (SELECT get_byte(b.states, i - 1) AS state, get_byte(b.slots, i - 1) AS slot) bytes,
            LATERAL (SELECT coalesce(b.weights[i], b.weights[1]) AS weight,
                coalesce(b.patched_servers[slot], b.servers[i], b.servers[1]) AS server,
                coalesce(b.distances_before[slot], b.distances[i], b.distances[1]) AS before,
                coalesce(b.distances_after[slot], b.distances[i], b.distances[1]) AS after) figures
        WHERE state < 255 -- which pads a sheet's last block
        -- Lacking statistics, the planner would expect two conditions to leave one row, and would join by
        -- unpacking the other side again for each. With OFFSET it expects at least one row of each block.
        OFFSET 0
    ) unpacked
) a;
COMMENT ON VIEW olq.assignments IS
    'Who serves each client after a query, and at what cost. The query''s keep_assignments says which clients are kept.';

-- What users built on olq.assignments while it was a table, and the upgrade could not move to the view:
-- a materialized view, a trigger, a foreign key or a publication, say. While there is any, it gets plain rows.
CREATE OR REPLACE FUNCTION olq._users_of_assignment_rows() RETURNS SETOF text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY
    SELECT DISTINCT pg_describe_object(classid, objid, 0) FROM pg_depend
    WHERE refclassid = 'pg_class'::regclass AND refobjid = 'olq._assignment_rows'::regclass AND CASE classid
        WHEN 'pg_rewrite'::regclass THEN (SELECT ev_class <> 'olq.assignments'::regclass FROM pg_rewrite WHERE oid = objid)
        WHEN 'pg_trigger'::regclass THEN (SELECT tgname <> 'fence' AND NOT tgisinternal FROM pg_trigger WHERE oid = objid)
        WHEN 'pg_constraint'::regclass THEN (SELECT confrelid = refobjid FROM pg_constraint WHERE oid = objid)
        ELSE classid IN ('pg_proc'::regclass, 'pg_policy'::regclass, 'pg_publication_rel'::regclass) END;
END $$;

-- The query that a lease is for. It raises if the lease is no longer held.
CREATE OR REPLACE FUNCTION olq._leased_query(lease_token uuid) RETURNS bigint
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    leased constant bigint := (SELECT query_id FROM olq._leases WHERE token = lease_token);
BEGIN
    IF leased IS NULL THEN
        RAISE SQLSTATE 'OLQ06' USING MESSAGE = 'The query was cancelled, deleted or taken over by another worker.';
    END IF;
    RETURN leased;
END $$;

-- Gives a query the sheet that has this digest. If that is new, the caller must go on to write its blocks.
CREATE OR REPLACE FUNCTION olq._begin_assignments(
    lease_token uuid, sheet_digest bytea, patience_s double precision,
    OUT sheet_id bigint, OUT is_new boolean, OUT needs_plain_rows boolean
) LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    leased constant bigint := olq._leased_query(lease_token);
    give_up constant timestamptz := clock_timestamp() + patience_s * interval '1 s';
    may_write boolean := false;
BEGIN
    -- Of the queries that need a new sheet at once, one writes it. The others wait only so long,
    -- since it may have frozen, and then write their own.
    LOOP
        -- The lock keeps the sheet from being dropped. One that is being dropped is passed over.
        SELECT id INTO sheet_id FROM olq._assignment_sheets WHERE digest = sheet_digest ORDER BY id LIMIT 1 FOR KEY SHARE SKIP LOCKED;
        is_new := NOT FOUND;
        EXIT WHEN FOUND OR may_write;
        may_write := pg_try_advisory_xact_lock('olq._assignment_sheets'::regclass::oid::integer, hashtext(encode(sheet_digest, 'hex')))
            OR clock_timestamp() > give_up;
        PERFORM pg_sleep(patience_s / 100) WHERE NOT may_write;
    END LOOP;
    IF is_new THEN
        INSERT INTO olq._assignment_sheets (digest) VALUES (sheet_digest) RETURNING id INTO sheet_id;
    END IF;
    INSERT INTO olq._assignment_sets (first_fid, query_id, sheet)
    VALUES (nextval('olq.assignments_fid_seq'), leased, sheet_id);
    needs_plain_rows := EXISTS (SELECT FROM olq._users_of_assignment_rows());
END $$;

-- Other queries read a sheet too, so it takes blocks only from the transaction that began it.
CREATE OR REPLACE FUNCTION olq._guard_sheet() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- The owner is let through, as for a restore. Here current_user is always the owner.
    IF NOT pg_has_role(coalesce(nullif(current_setting('role'), 'none'), session_user), current_user, 'USAGE') AND EXISTS (
        SELECT FROM (SELECT DISTINCT sheet FROM written) w
        WHERE NOT EXISTS (SELECT FROM olq._assignment_sheets s WHERE s.id = w.sheet AND s.xmin = pg_current_xact_id()::xid)
    ) THEN
        RAISE insufficient_privilege USING MESSAGE = 'Stored assignments cannot be added to.';
    END IF;
    RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER guard AFTER INSERT ON olq._assignment_blocks
REFERENCING NEW TABLE AS written FOR EACH STATEMENT EXECUTE FUNCTION olq._guard_sheet();

-- Drops the sheets that no query uses, and waits for nobody. What it has to pass over, as when two
-- transactions each delete one of a sheet's last two queries, goes at the next call.
CREATE OR REPLACE FUNCTION olq._drop_unused_sheets() RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    unused bigint[];
BEGIN
    unused := ARRAY(
        SELECT id FROM olq._assignment_sheets s
        WHERE NOT EXISTS (SELECT FROM olq._assignment_sets WHERE sheet = s.id) FOR UPDATE SKIP LOCKED);
    -- Look again under the lock: a query may have taken one up meanwhile.
    unused := ARRAY(SELECT id FROM unnest(unused) id WHERE NOT EXISTS (SELECT FROM olq._assignment_sets WHERE sheet = id));
    DELETE FROM olq._assignment_sheets WHERE id = ANY (unused);
    DELETE FROM olq._assignment_blocks WHERE sheet = ANY (unused);
EXCEPTION WHEN serialization_failure OR foreign_key_violation THEN
    -- A repeatable-read transaction cannot see such a query, but the foreign key does.
    NULL;
END $$;

-- Stores a query's assignments as plain rows, under the keys that they had.
CREATE OR REPLACE FUNCTION olq._store_plain_rows(query bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM FROM olq._assignment_sets WHERE query_id = query FOR UPDATE;
    IF FOUND THEN
        INSERT INTO olq._assignment_rows SELECT * FROM olq.assignments WHERE query_id = query;
        DELETE FROM olq._assignment_sets WHERE query_id = query;
        DELETE FROM olq._assignment_patches WHERE query_id = query;
        PERFORM olq._drop_unused_sheets();
    END IF;
END $$;

CREATE OR REPLACE FUNCTION olq._finish_as_plain_rows(lease_token uuid) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT olq._store_plain_rows(olq._leased_query(lease_token))
$$;

-- Lets the owner, and whoever was granted the right, edit the view as if it were a table.
CREATE OR REPLACE FUNCTION olq._edit_assignment() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM olq._store_plain_rows(OLD.query_id), olq._store_plain_rows(NEW.query_id);
    IF TG_OP = 'DELETE' THEN
        DELETE FROM olq._assignment_rows WHERE fid = OLD.fid;
        RETURN CASE WHEN FOUND THEN OLD END;
    ELSIF TG_OP = 'INSERT' THEN
        NEW.fid := coalesce(NEW.fid, nextval('olq.assignments_fid_seq'));
        INSERT INTO olq._assignment_rows SELECT NEW.*;
    ELSE
        UPDATE olq._assignment_rows
        SET (fid, query_id, client_id, status, server_id, location_rank, weight, distance_before, distance_after,
             cost_before, cost_after, snap_m, critical, within_target, geom) = ROW(NEW.*)
        WHERE fid = OLD.fid;
    END IF;
    RETURN NEW;
END $$;

CREATE OR REPLACE TRIGGER edit INSTEAD OF INSERT OR UPDATE OR DELETE ON olq.assignments
FOR EACH ROW EXECUTE FUNCTION olq._edit_assignment();
