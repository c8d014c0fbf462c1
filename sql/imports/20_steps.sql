-- Steps that all imports take. Conditions are SQL over pg_temp._olq_rows, written here, never by users.

-- Creates the network if need be. Its row stays locked, so imports into one network take turns;
-- editors and queries do not wait for that lock.
CREATE OR REPLACE FUNCTION olq._begin_import(network text)
RETURNS olq.networks LANGUAGE sql SET search_path FROM CURRENT AS $$
    INSERT INTO olq.networks AS n (name) VALUES (network)
    ON CONFLICT (name) DO UPDATE SET attribution = n.attribution
    RETURNING n.*
$$;

-- Counts and names the staged rows that meet the condition; NULL if none does.
CREATE OR REPLACE FUNCTION olq._staged_rows(condition text)
RETURNS text LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    ids text[];
BEGIN
    EXECUTE 'SELECT array_agg(origin_id ORDER BY number) FROM pg_temp._olq_rows WHERE ' || condition INTO ids;
    RETURN olq._name_some(ids, 'row');
END
$$;

-- In these three, %s in the message stands for the rows concerned.
CREATE OR REPLACE FUNCTION olq._refuse_rows(condition text, problem text, cure text)
RETURNS void LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT olq._refuse_input(format(problem, named), cure) FROM olq._staged_rows(condition) named WHERE named IS NOT NULL
$$;

CREATE OR REPLACE FUNCTION olq._warn_of_rows(condition text, message text)
RETURNS boolean LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    named constant text := olq._staged_rows(condition);
BEGIN
    IF named IS NOT NULL THEN
        RAISE WARNING '%', format(message, named);
    END IF;
    RETURN named IS NOT NULL;
END
$$;

-- Warns, lists the rows in olq.repairs, and takes those of kind 'skipped' off the stage.
CREATE OR REPLACE FUNCTION olq._record_repair(network text, layer text, set_name text, kind text, condition text, message text)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF NOT olq._warn_of_rows(condition, message || '; see olq.repairs') THEN
        RETURN;
    END IF;
    EXECUTE 'INSERT INTO olq.repairs (network, layer, set_name, kind, origin_id, geom)
             SELECT $1, $2, $3, $4, origin_id, ST_PointOnSurface(geom) FROM pg_temp._olq_rows WHERE ' || condition
    USING network, layer, set_name, kind;
    IF kind = 'skipped' THEN
        EXECUTE 'DELETE FROM pg_temp._olq_rows WHERE ' || condition;
        IF NOT EXISTS (SELECT FROM pg_temp._olq_rows) THEN
            RAISE invalid_parameter_value USING
                MESSAGE = format('no row of the source has %s', CASE layer WHEN 'edges' THEN 'a line' ELSE 'a place' END),
                HINT = 'Check that it is the right layer, and that its geometry is filled in. Nothing was changed.';
        END IF;
    END IF;
END
$$;

-- The last id before `needed` free ones, below those that edits are given. `taken` lists the ids in use.
-- Beside ids of the user's own they start high, and leave the next numbers to rows added later.
CREATE OR REPLACE FUNCTION olq._free_ids_after(taken bigint[], needed bigint, beside_own_ids boolean)
RETURNS bigint LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT SET work_mem = '64MB' AS $$
    SELECT max(id)
    FROM (SELECT id, lead(id, 1, 1000000000::bigint) OVER (ORDER BY id) AS next
          FROM unnest(taken || ARRAY[0, CASE WHEN beside_own_ids THEN 500000000 END]::bigint[]) id
          WHERE id BETWEEN 0 AND 999999999) gap
    WHERE next - id > needed
$$;

-- Numbers the staged rows whose own id is missing, no integer, repeated, or among those `taken`.
CREATE OR REPLACE FUNCTION olq._number_rows(taken bigint[], has_own_ids boolean)
RETURNS void LANGUAGE plpgsql
SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off SET work_mem = '64MB'
SET plan_cache_mode = force_custom_plan AS $$
DECLARE
    used constant bigint[] := ARRAY(SELECT id FROM pg_temp._olq_rows UNION ALL SELECT unnest(taken) ORDER BY 1);
    repeated constant bigint[] := ARRAY(
        SELECT DISTINCT used[i] FROM (SELECT generate_series(2, cardinality(used))) s (i) WHERE used[i] = used[i - 1] ORDER BY 1);
    numbers bigint[];
    last_id bigint;
BEGIN
    IF cardinality(repeated) = 0 AND used[cardinality(used)] IS NOT NULL THEN
        RETURN;
    END IF;
    numbers := ARRAY(SELECT number FROM pg_temp._olq_rows
                     WHERE id IS NULL OR NOT has_own_ids OR repeated[width_bucket(id, repeated)] = id ORDER BY 1);
    last_id := olq._free_ids_after(CASE WHEN has_own_ids THEN used ELSE taken END, cardinality(numbers),
                                   has_own_ids AND used[1] IS NOT NULL);
    UPDATE pg_temp._olq_rows SET id = last_id + width_bucket(number, numbers)
    WHERE numbers[width_bucket(number, numbers)] = number;
    IF has_own_ids AND FOUND THEN
        RAISE NOTICE 'numbered % whose id is not a unique integer; origin_id keeps yours', olq._counted(cardinality(numbers), 'row');
    END IF;
END
$$;

-- Gives the planner statistics of a large import at once. Only the tables' owner may.
CREATE OR REPLACE FUNCTION olq._analyze_input(layer text)
RETURNS void LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp SET client_min_messages = error SET default_statistics_target = 30 AS $$
BEGIN
    IF layer IN ('edges', 'clients', 'servers', 'sites') THEN
        EXECUTE format('ANALYZE (SKIP_LOCKED) olq.%I', layer);
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION olq._finish_import(network text, layer text, stored bigint, is_append boolean)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    row_limit constant integer := 20000000;
    total bigint := stored;
BEGIN
    TRUNCATE pg_temp._olq_rows;
    IF is_append THEN
        EXECUTE format('SELECT max(count) FROM (SELECT count(*) FROM olq.%I WHERE network = $1 GROUP BY %s) sets',
                       layer, CASE layer WHEN 'edges' THEN 'network' ELSE 'set_name' END)
        INTO total USING network;
    END IF;
    IF total > row_limit THEN
        RAISE program_limit_exceeded USING MESSAGE = format('network %L would have more than %s %s', network, row_limit, layer),
            HINT = 'Import one region at a time, each as its own network.';
    END IF;
    IF stored >= 10000 THEN
        PERFORM olq._analyze_input(layer);
    END IF;
END
$$;

-- Warns of points whose edge_id names no edge, in one set or in all.
CREATE OR REPLACE FUNCTION olq._warn_of_lost_points(network text, layer text, set_name text)
RETURNS void LANGUAGE plpgsql
SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off SET work_mem = '64MB' AS $$
DECLARE
    ids text[];
BEGIN
    EXECUTE format($sql$
        SELECT array_agg(p.id::text ORDER BY p.id) FROM olq.%I p
        WHERE p.network = $1 AND ($2 IS NULL OR p.set_name = $2) AND p.edge_id IS NOT NULL
          AND NOT EXISTS (SELECT FROM olq.edges e WHERE e.network = $1 AND e.id = p.edge_id)
    $sql$, layer) INTO ids USING network, set_name;
    IF ids IS NOT NULL THEN
        RAISE WARNING 'the edge_id of % names no edge of network %; queries fail until it does',
            olq._name_some(ids, rtrim(layer, 's')), quote_literal(network);
    END IF;
END
$$;
