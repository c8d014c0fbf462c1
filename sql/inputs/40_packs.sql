-- Packed copies of the inputs, from which a daemon reads a few large values in place of millions of rows.
--
-- A copy is stored under the version of the rows that it was made from, and is read only by a snapshot
-- that sees that same version, so it cannot be stale. olq._pack reads the rows itself, as the owner,
-- so whoever asks for a copy has no say in its content.

-- Raise this number with any change to the two functions below, which internal/store/load_binary.go reads.
CREATE OR REPLACE FUNCTION olq._pack_format() RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN 1;

-- A packed row starts with flags, which tell what follows, so that usual values take no room.
-- These two functions have no settings, so that the planner can inline them.

-- The first eight bytes hold the flags, and below them the id. If an id or a vertex needs more than
-- four bytes, the first flag is set and all three follow in full.
CREATE OR REPLACE FUNCTION olq._packed_edge(
    id bigint, source bigint, target bigint, cost double precision, reverse_cost double precision,
    eligible boolean, snappable boolean, ferry boolean, level real, name text, geom geometry
) RETURNS bytea LANGUAGE sql STABLE PARALLEL SAFE RETURN
    int8send(CASE WHEN (id | source | target) >> 31 = 0 THEN id ELSE 1::bigint << 32 END
        | CASE WHEN eligible THEN 2::bigint << 32 ELSE 0 END
        | CASE WHEN snappable THEN 4::bigint << 32 ELSE 0 END
        | CASE WHEN ferry THEN 8::bigint << 32 ELSE 0 END
        | CASE WHEN reverse_cost <> cost THEN 16::bigint << 32 ELSE 0 END
        | CASE WHEN level <> 0 THEN 32::bigint << 32 ELSE 0 END
        | CASE WHEN geom IS NOT NULL THEN 64::bigint << 32 ELSE 0 END
        | CASE WHEN name IS NOT NULL THEN 128::bigint << 32 ELSE 0 END)
    || CASE WHEN (id | source | target) >> 31 = 0 THEN int8send((source << 32) | target)
            ELSE int8send(id) || int8send(source) || int8send(target) END
    || CASE WHEN reverse_cost <> cost THEN float8send(cost) || float8send(reverse_cost) ELSE float8send(cost) END
    || CASE WHEN level <> 0 THEN float4send(level) || coalesce(geom::bytea, '') ELSE coalesce(geom::bytea, '') END;

-- The amount is a client's demand, or another point's capacity. A row ends with the name, and the byte 0.
CREATE OR REPLACE FUNCTION olq._packed_point(
    id bigint, origin_id text, name text, edge_id bigint, fraction double precision, geom geometry,
    weight double precision, amount double precision, fixed boolean
) RETURNS bytea LANGUAGE sql STABLE PARALLEL SAFE RETURN
    int2send((CASE WHEN edge_id IS NOT NULL AND fraction IS NOT NULL THEN 1 ELSE 0 END
        | CASE WHEN weight <> 1 OR amount IS NOT NULL THEN 2 ELSE 0 END
        | CASE WHEN amount IS NOT NULL THEN 4 ELSE 0 END
        | CASE WHEN fixed THEN 8 WHEN fixed IS NULL THEN 16 ELSE 0 END
        | CASE WHEN geom IS NOT NULL THEN 32 ELSE 0 END)::smallint)
    || int8send(id)
    || coalesce(int8send(edge_id) || float8send(fraction), '')
    || CASE WHEN amount IS NOT NULL THEN float8send(weight) || float8send(amount) WHEN weight <> 1 THEN float8send(weight) ELSE '' END
    || CASE WHEN geom IS NULL AND name IS NULL AND origin_id = id::text THEN '\x00'
            ELSE coalesce(geom::bytea, '')
                || coalesce(convert_to(coalesce(name, nullif(origin_id, id::text)), 'UTF8') || '\x00', '\x00') END;

-- The statement that selects an input's packed rows. $1 is the network, and $2 the set, which is empty
-- for the roads. A daemon adds conditions to it, to read the rows round an area.
CREATE OR REPLACE FUNCTION olq._select_packed(layer text) RETURNS text
LANGUAGE sql IMMUTABLE RETURN
    CASE layer
        WHEN 'edges' THEN
            'SELECT id, olq._packed_edge(id, source, target, cost, reverse_cost, eligible, snappable, ferry, level, name, geom) AS packed '
            'FROM olq.edges WHERE network = $1 AND $2::text = '''''
        ELSE 'SELECT id, olq._packed_point(id, origin_id, name, edge_id, fraction, geom, '
            || CASE layer WHEN 'clients' THEN 'weight, demand, false' WHEN 'servers' THEN '1, capacity, fixed'
                WHEN 'sites' THEN '1, capacity, false' END
            || ') AS packed FROM olq.' || layer || ' WHERE network = $1 AND set_name = $2'
    END;

-- Where points attach depends on the roads as well.
CREATE OR REPLACE FUNCTION olq._pack_version(network text, layer text, set_name text, snap_rules text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN olq._version(network, layer, CASE WHEN layer <> 'edges' THEN set_name END)
        || CASE WHEN snap_rules IS NULL THEN '' ELSE ' ' || olq._version(network, 'edges') END;
END $$;

-- The copy that is current and has all of its chunks, or NULLs. Its reader checks their digests.
CREATE OR REPLACE FUNCTION olq._find_pack(
    network text, layer text, set_name text, snap_rules text, OUT id uuid, OUT row_count bigint, OUT byte_count bigint
) LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    wanted constant text := olq._pack_version(network, layer, set_name, snap_rules);
BEGIN
    SELECT p.id, p.row_count, chunks.bytes INTO id, row_count, byte_count
    FROM olq._packs p, LATERAL (
        SELECT coalesce(sum(c.row_count), 0) AS row_count, coalesce(sum(octet_length(data)), 0) AS bytes
        FROM olq._pack_chunks c WHERE pack = p.id) chunks
    WHERE (p.network, p.layer, p.set_name) = ($1, $2, $3) AND p.snap_rules IS NOT DISTINCT FROM $4
      AND version = wanted AND format = olq._pack_format() AND p.row_count = chunks.row_count
    LIMIT 1;
END $$;

-- Waits for nobody. A copy that it has to pass over is left to olq._drop_outdated_packs.
CREATE OR REPLACE FUNCTION olq._drop_packs(ids uuid[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    WITH dropped AS (
        DELETE FROM olq._packs WHERE id = ANY (ARRAY(SELECT id FROM olq._packs WHERE id = ANY (ids) FOR UPDATE SKIP LOCKED))
        RETURNING id)
    DELETE FROM olq._pack_chunks WHERE pack = ANY (ARRAY(SELECT id FROM dropped));
EXCEPTION WHEN serialization_failure THEN
    NULL; -- someone else has dropped one since this transaction's snapshot
END $$;

-- Returns the current copy of an input, which it makes if there is none, or if afresh. Where none can be
-- stored, as on a full disk, it returns NULLs: an import goes on without, and a daemon reads the rows.
CREATE OR REPLACE FUNCTION olq._pack(
    network text, layer text, set_name text, afresh boolean DEFAULT false,
    OUT id uuid, OUT row_count bigint, OUT byte_count bigint, OUT is_new boolean
) LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp SET jit = off SET enable_sort = off SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
    -- About a quarter of a megabyte, which stays in the processor's cache. Larger chunks were no faster.
    chunk_rows constant integer := 8192;
    -- pg_dump writes a value as hex, and a line of its output must stay below 1 GB.
    most_chunk_bytes constant integer := 256 << 20;
    next_chunk constant text := 'SELECT count(*) AS row_count, max(id) AS last_id, string_agg(packed, '''') AS data FROM ('
        || olq._select_packed(layer) || ' AND id >= $3 ORDER BY id LIMIT $4) r';
    pack_id constant uuid := gen_random_uuid();
    first_id bigint := -9223372036854775807 - 1;
    version text;
    chunk record;
BEGIN
    is_new := false;
    IF NOT afresh THEN
        SELECT * INTO id, row_count, byte_count FROM olq._find_pack(network, layer, set_name, NULL);
    END IF;
    IF id IS NOT NULL OR (layer = 'edges' AND set_name = '' AND network IN (SELECT name FROM olq.networks) OR EXISTS (
        SELECT FROM olq._point_sets s WHERE (s.network, s.layer, s.set_name) = ($1, $2, $3))) IS NOT TRUE THEN
        RETURN;
    END IF;
    version := olq._pack_version(network, layer, set_name, NULL);
    -- While edits go unrecorded, no version is ever seen twice.
    IF version <> olq._pack_version(network, layer, set_name, NULL) THEN
        RETURN;
    END IF;
    PERFORM olq._drop_packs(ARRAY(
        SELECT p.id FROM olq._packs p WHERE (p.network, p.layer, p.set_name) = ($1, $2, $3)));
    row_count := 0;
    byte_count := 0;
    FOR number IN 0 .. 2147483647 LOOP
        EXECUTE next_chunk INTO chunk USING network, set_name, first_id, chunk_rows;
        EXIT WHEN chunk.row_count = 0;
        IF octet_length(chunk.data) > most_chunk_bytes THEN
            RAISE program_limit_exceeded;
        END IF;
        INSERT INTO olq._pack_chunks VALUES (pack_id, number, chunk.row_count, sha256(chunk.data), chunk.data);
        row_count := row_count + chunk.row_count;
        byte_count := byte_count + octet_length(chunk.data);
        EXIT WHEN chunk.row_count < chunk_rows OR chunk.last_id = 9223372036854775807;
        first_id := chunk.last_id + 1;
    END LOOP;
    -- Each statement above may have had a snapshot of its own. They saw the same rows if the version has not moved.
    IF version <> olq._pack_version(network, layer, set_name, NULL) THEN
        RAISE data_exception;
    END IF;
    INSERT INTO olq._packs VALUES (pack_id, network, layer, set_name, NULL, version, olq._pack_format(), row_count);
    id := pack_id;
    is_new := true;
EXCEPTION WHEN insufficient_resources OR program_limit_exceeded OR data_exception OR read_only_sql_transaction THEN
    id := NULL;
    row_count := NULL;
    byte_count := NULL;
END $$;

-- Importing roads can change the points too, and so their versions.
CREATE OR REPLACE FUNCTION olq._pack_network(network text) RETURNS void
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT olq._pack($1, 'edges', '');
    SELECT count(olq._pack($1, layer, set_name)) FROM olq._point_sets s WHERE s.network = $1;
$$;

-- Stores one chunk of where a set's points attach. Only a daemon can work that out, so this takes its
-- word, while it holds the lease of a query on that network. The chunk numbered 0 replaces the set's last copy.
CREATE OR REPLACE FUNCTION olq._pack_attachments(
    lease_token uuid, layer text, set_name text, snap_rules text, total_rows bigint, number integer, chunk_rows integer, data bytea
) RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    leased_network constant text := (
        SELECT network FROM olq.queries WHERE id = (SELECT query_id FROM olq._leases WHERE token = lease_token) AND status = 'running');
    pack_id constant uuid := md5(ARRAY[lease_token::text, pg_current_xact_id()::text, layer, set_name]::text);
BEGIN
    IF leased_network IS NULL OR snap_rules IS NULL THEN
        RETURN;
    END IF;
    IF number = 0 THEN
        PERFORM olq._drop_packs(ARRAY(
            SELECT id FROM olq._packs p WHERE (p.network, p.layer, p.set_name) = (leased_network, $2, $3) AND p.snap_rules IS NOT NULL));
        INSERT INTO olq._packs VALUES (pack_id, leased_network, layer, set_name, snap_rules,
            olq._pack_version(leased_network, layer, set_name, snap_rules), olq._pack_format(), total_rows);
    END IF;
    INSERT INTO olq._pack_chunks SELECT id, number, chunk_rows, sha256(data), data FROM olq._packs WHERE id = pack_id;
EXCEPTION WHEN insufficient_resources OR read_only_sql_transaction THEN
    NULL; -- a copy that lacks a chunk is never read
END $$;

-- Daemons call this every so often. Of two copies that were made at once, it keeps one.
CREATE OR REPLACE FUNCTION olq._drop_outdated_packs() RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT olq._drop_packs(ARRAY(
        SELECT id FROM olq._packs
        EXCEPT
        SELECT DISTINCT ON (network, layer, set_name, snap_rules IS NULL) id FROM olq._packs p
        WHERE format = olq._pack_format() AND network IN (SELECT name FROM olq.networks)
          AND CASE WHEN layer = 'edges' OR EXISTS (
              SELECT FROM olq._point_sets s WHERE (s.network, s.layer, s.set_name) = (p.network, p.layer, p.set_name))
              THEN version = olq._pack_version(network, layer, set_name, snap_rules) END));
    DELETE FROM olq._pack_chunks WHERE (pack, number) IN (
        SELECT pack, number FROM olq._pack_chunks WHERE pack NOT IN (SELECT id FROM olq._packs) FOR UPDATE SKIP LOCKED);
$$;

-- A network's copies go with it at once, whether or not a daemon is running.
CREATE OR REPLACE FUNCTION olq._drop_packs_of_lost_networks() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM olq._drop_packs(ARRAY(SELECT id FROM olq._packs WHERE network NOT IN (SELECT name FROM olq.networks)));
    RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER drop_packs AFTER DELETE OR UPDATE OF name OR TRUNCATE ON olq.networks
    EXECUTE FUNCTION olq._drop_packs_of_lost_networks();
