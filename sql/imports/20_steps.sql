-- Steps that all imports take. Conditions are SQL over pg_temp._olq_rows, written here, never by users.

-- Creates the network if need be. Its row stays locked, so imports into one network take turns;
-- editors and queries do not wait for that lock.
CREATE OR REPLACE FUNCTION olq._begin_import(network text, reader jsonb)
RETURNS olq.networks LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT set_config('olq.reader', coalesce(reader::text, ''), true);
    INSERT INTO olq.networks AS n (name) VALUES (network)
    ON CONFLICT (name) DO UPDATE SET attribution = n.attribution
    RETURNING n.*
$$;

-- The most edges in a network, and points in a set: nearly twice the roads of the United States.
CREATE OR REPLACE FUNCTION olq._row_limit()
RETURNS integer LANGUAGE sql IMMUTABLE
RETURN 50000000;

-- %s in the problem stands for the limit.
CREATE OR REPLACE FUNCTION olq._check_row_limit(rows bigint, problem text)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF rows > olq._row_limit() THEN
        RAISE program_limit_exceeded USING MESSAGE = format(problem, olq._row_limit()),
            HINT = 'Import one region at a time, each as its own network.',
            SCHEMA = 'olq', CONSTRAINT = 'too_many_rows', DATATYPE = jsonb_build_object('limit', olq._row_limit());
    END IF;
END
$$;

-- Counts and names the staged rows that meet the condition; NULL if none does.
CREATE OR REPLACE FUNCTION olq._staged_rows(condition text)
RETURNS text LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    amount bigint;
    named text;
BEGIN
    EXECUTE 'SELECT count(*) FROM pg_temp._olq_rows WHERE ' || condition INTO amount;
    IF amount > 0 THEN
        EXECUTE format($sql$
            SELECT olq._name_examples($1, 'row', CASE WHEN count(position) > 0 THEN olq._position_name() ELSE 'id' END,
                                      array_agg(coalesce(position::text, origin_id) ORDER BY number))
            FROM (SELECT * FROM pg_temp._olq_rows WHERE %s ORDER BY number LIMIT 3) first
        $sql$, condition) INTO named USING amount;
    END IF;
    RETURN named;
END
$$;

-- In these three, %s in the problem stands for the rows concerned.
CREATE OR REPLACE FUNCTION olq._refuse_rows(condition text, problem text, cure text, code text DEFAULT NULL)
RETURNS void LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT olq._refuse_input(format(problem, named), cure, code) FROM olq._staged_rows(condition) named WHERE named IS NOT NULL
$$;

CREATE OR REPLACE FUNCTION olq._warn_of_rows(condition text, problem text, cure text DEFAULT NULL,
                                             code text DEFAULT NULL, details jsonb DEFAULT NULL)
RETURNS boolean LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    named constant text := olq._staged_rows(condition);
BEGIN
    IF named IS NOT NULL THEN
        PERFORM olq._warn(format(problem, named), cure, code, details);
    END IF;
    RETURN named IS NOT NULL;
END
$$;

-- A column's name in the user's source, ready to stand in such a problem.
CREATE OR REPLACE FUNCTION olq._in_problem(column_name text)
RETURNS text LANGUAGE sql STABLE
RETURN replace(olq._header(column_name), '%', '%%');

-- Warns, lists the rows in olq.repairs, and takes those of kind 'skipped' off the stage.
CREATE OR REPLACE FUNCTION olq._record_repair(network text, layer text, set_name text, kind text, condition text, problem text,
                                              cure text DEFAULT NULL, code text DEFAULT NULL, details jsonb DEFAULT NULL)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF NOT olq._warn_of_rows(condition, problem || '; see olq.repairs', cure, code, details) THEN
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
-- Returns true if they were found to be in order of id.
CREATE OR REPLACE FUNCTION olq._number_rows(taken bigint[], has_own_ids boolean)
RETURNS boolean LANGUAGE plpgsql
SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off SET work_mem = '64MB'
SET plan_cache_mode = force_custom_plan AS $$
DECLARE
    used bigint[];
    repeated bigint[];
    numbers bigint[];
    last_id bigint;
BEGIN
    -- Ids that rise from row to row, as in most large tables, need no sorting to be known as distinct.
    IF cardinality(taken) = 0 AND (
        NOT has_own_ids OR NOT EXISTS (SELECT FROM pg_temp._olq_rows WHERE id IS DISTINCT FROM number)
        OR NOT EXISTS (SELECT FROM (SELECT id, lag(id) OVER () AS previous FROM pg_temp._olq_rows) ids WHERE id IS NULL OR id <= previous)
    ) THEN
        RETURN true;
    END IF;
    used := ARRAY(SELECT id FROM pg_temp._olq_rows UNION ALL SELECT unnest(taken) ORDER BY 1);
    repeated := ARRAY(
        SELECT DISTINCT used[i] FROM (SELECT generate_series(2, cardinality(used))) s (i) WHERE used[i] = used[i - 1] ORDER BY 1);
    IF cardinality(repeated) = 0 AND used[cardinality(used)] IS NOT NULL THEN
        RETURN false;
    END IF;
    numbers := ARRAY(SELECT number FROM pg_temp._olq_rows
                     WHERE id IS NULL OR NOT has_own_ids OR repeated[width_bucket(id, repeated)] = id ORDER BY 1);
    last_id := olq._free_ids_after(CASE WHEN has_own_ids THEN used ELSE taken END, cardinality(numbers),
                                   has_own_ids AND used[1] IS NOT NULL);
    UPDATE pg_temp._olq_rows SET id = last_id + width_bucket(number, numbers)
    WHERE numbers[width_bucket(number, numbers)] = number;
    IF has_own_ids AND FOUND THEN
        RAISE NOTICE 'numbered % whose id is not a unique integer; origin_id keeps yours', olq._counted(cardinality(numbers), 'row')
            USING SCHEMA = 'olq', CONSTRAINT = 'numbered', DATATYPE = '{}';
    END IF;
    RETURN false;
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

CREATE OR REPLACE FUNCTION olq._analyze_if_large(layer text, stored bigint)
RETURNS void LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT olq._analyze_input(layer) WHERE stored >= 10000
$$;

CREATE OR REPLACE FUNCTION olq._finish_import(network text, layer text, set_name text, stored bigint, is_append boolean)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    total bigint := stored;
BEGIN
    TRUNCATE pg_temp._olq_rows;
    IF is_append THEN
        EXECUTE format('SELECT count(*) FROM olq.%I WHERE network = $1 %s', layer, CASE WHEN layer <> 'edges' THEN 'AND set_name = $2' END)
        INTO total USING network, set_name;
    END IF;
    PERFORM olq._check_row_limit(total, format('network %L would have more than %%s %s', replace(network, '%', '%%'), layer));
    INSERT INTO olq.remarks (network, layer, set_name, message)
    SELECT $1, $2, $3, jsonb_array_elements_text(nullif(olq._reader()->'remarks', 'null'));
END
$$;

-- True if the edges' ids have no gaps, and every staged edge_id lies among them. That is usual in a
-- large network, and far cheaper to learn than whether each edge exists.
CREATE OR REPLACE FUNCTION olq._edge_ids_span_the_stage(network text)
RETURNS boolean LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off SET plan_cache_mode = force_custom_plan AS $$
DECLARE
    ids record;
BEGIN
    SELECT min(id), max(id), count(*) INTO ids FROM olq.edges e WHERE e.network = $1;
    RETURN (ids.max::numeric - ids.min + 1 = ids.count) IS TRUE
       AND NOT EXISTS (SELECT FROM pg_temp._olq_rows WHERE edge_id NOT BETWEEN ids.min AND ids.max);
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
