-- olq.import_clients, olq.import_servers and olq.import_sites.

CREATE OR REPLACE FUNCTION olq._check_staged_points(columns jsonb)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF NOT (columns ? 'geom' OR columns ?& '{edge_id, fraction}') THEN
        PERFORM olq._refuse_input('the source has no geometry, and not both edge_id and fraction',
            'Select one or the other. ST_SetSRID(ST_Point(lon, lat), 4326) makes a geometry of coordinates.', 'no_geometry');
    END IF;
    IF columns ? 'weight' THEN
        PERFORM olq._refuse_rows('weight IS NULL', olq._in_problem('weight') || ' is NULL in %s',
            'Say what NULL means: coalesce(weight, 0) AS weight leaves those clients out.', 'null_weight');
        PERFORM olq._refuse_rows($sql$NOT (weight >= 0 AND weight < 'Infinity')$sql$,
            olq._in_problem('weight') || ' is negative, NaN or infinite in %s', 'Give a finite weight; 0 leaves a client out.');
    END IF;
    IF columns ?& '{edge_id, fraction}' THEN
        PERFORM olq._refuse_rows('edge_id IS NOT NULL AND (fraction BETWEEN 0 AND 1) IS NOT TRUE',
            'fraction is NULL or outside 0 to 1 in %s', 'Give the share of the edge''s length from its source.');
    ELSIF columns ? 'edge_id' THEN
        RAISE NOTICE 'edge_id is ignored, because the source has no fraction';
        UPDATE pg_temp._olq_rows SET edge_id = NULL;
    END IF;
END
$$;

-- A bad demand, capacity or fixed stops only a query that needs it, so it is stored as NaN or NULL.
CREATE OR REPLACE FUNCTION olq._check_extras(columns jsonb)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM olq._warn_of_rows(format($sql$%I = 'NaN'$sql$, name),
        'cannot use ' || olq._in_problem(name) || ' in %s, so a query with capacities will fail', 'Give a number, 0 or more, or leave it empty.')
    FROM unnest('{demand, capacity}'::text[]) name WHERE columns ? name;
    IF columns ? 'fixed' THEN
        PERFORM olq._warn_of_rows('fixed IS NULL',
            'cannot read ' || olq._in_problem('fixed') || ' in %s, so a query that closes servers will fail', 'Give true or false, or leave it empty.');
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION olq._amount(cell text)
RETURNS double precision LANGUAGE sql IMMUTABLE
RETURN CASE WHEN cell ~ '^\s*-[0.]*[1-9]' THEN 'NaN' ELSE abs(olq._lenient_number(cell)) END;

-- The SQL for each column of the stage.
CREATE OR REPLACE FUNCTION olq._point_readers(columns jsonb)
RETURNS jsonb LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT jsonb_build_object(
        'name', olq._read_text(columns->'name'),
        'edge_id', olq._read_as(columns->'edge_id', 'bigint'),
        'fraction', olq._read_as(columns->'fraction', 'float8'),
        'weight', coalesce(olq._read_as(columns->'weight', 'float8'), '1'),
        'demand', olq._read_text(columns->'demand', 'olq._amount(%1$s)'),
        'capacity', olq._read_text(columns->'capacity', 'olq._amount(%1$s)'),
        'fixed', coalesce(olq._read_text(columns->'fixed', 'olq._lenient_flag(%1$s)'), 'false'))
$$;

-- Leaves each staged row with one point, or with none if its edge has no geometry.
CREATE OR REPLACE FUNCTION olq._keep_points(network text, layer text, set_name text)
RETURNS void LANGUAGE plpgsql
SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off SET work_mem = '64MB'
SET plan_cache_mode = force_custom_plan AS $$
DECLARE
    shapes bigint;
BEGIN
    IF EXISTS (SELECT FROM pg_temp._olq_rows WHERE coalesce(GeometryType(geom) <> 'POINT', edge_id IS NULL)) THEN
        PERFORM olq._record_repair(network, layer, set_name, 'skipped', 'geom IS NULL AND edge_id IS NULL',
            'skipped %s with a missing or empty geometry and no edge_id');
        PERFORM olq._record_repair(network, layer, set_name, 'parts_merged', 'ST_NumGeometries(geom) > 1 AND ST_Dimension(geom) = 0',
            'kept one point of the MultiPoint of several parts in %s');
        UPDATE pg_temp._olq_rows SET geom = ST_PointOnSurface(geom) WHERE GeometryType(geom) <> 'POINT';
        GET DIAGNOSTICS shapes = ROW_COUNT;
    END IF;
    IF shapes > 0 THEN
        RAISE NOTICE 'took a point on the surface of %', olq._counted(shapes, 'shape');
    END IF;
    IF EXISTS (SELECT FROM pg_temp._olq_rows WHERE edge_id IS NOT NULL)
       AND EXISTS (SELECT FROM olq.edges e WHERE e.network = $1 AND e.geom IS NOT NULL) THEN
        WITH road AS MATERIALIZED (
            SELECT e.id, olq._measured(e.geom) AS line FROM olq.edges e
            WHERE e.network = $1 AND e.geom IS NOT NULL AND e.id IN (SELECT edge_id FROM pg_temp._olq_rows)
        )
        UPDATE pg_temp._olq_rows SET geom = olq._point_at(line, fraction) FROM road WHERE road.id = edge_id;
    END IF;
END
$$;

-- The query as it is, or one for the inhabited cells if it selects a population grid.
CREATE OR REPLACE FUNCTION olq._with_raster_cells(query text, caller_path text)
RETURNS text LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    columns constant jsonb := olq._source_columns(query, caller_path);
    raster constant text := (SELECT min(value->>'name') FROM jsonb_each(columns) WHERE value->>'type' = 'raster');
BEGIN
    IF raster IS NULL OR columns ? 'edge_id' THEN
        RETURN (query);
    ELSIF olq._choose_columns(query, columns, '{}') ? 'geom' THEN
        RETURN (query);
    END IF;
    RAISE NOTICE 'took each cell above 0 in the first band of % as a client, and its value as a count, not a density', raster;
    RETURN (SELECT format(E'SELECT cell.val AS weight, cell.geom FROM (%s\n) source, %s.ST_PixelAsCentroids(source.%I) cell '
                          'WHERE cell.val > 0 AND cell.val < ''Infinity''', query, extnamespace::regnamespace, raster)
            FROM pg_extension WHERE extname = 'postgis');
END
$$;

CREATE OR REPLACE FUNCTION olq._import_points(network text, layer text, source text, set_name text, append boolean, caller_path text,
                                              row_filter text, reader jsonb)
RETURNS bigint LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
    own_columns constant text[] := CASE layer WHEN 'clients' THEN '{weight, demand}' WHEN 'servers' THEN '{capacity, fixed}' ELSE '{capacity}' END;
    query text;
    taken bigint[];
    columns jsonb;
    is_sorted boolean;
    was_bulk boolean;
    stored bigint;
    cure text;
    code text;
    details text;
BEGIN
    IF btrim(set_name) = '' THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'set_name is blank',
            HINT = 'Name the set, or leave the argument out for ''default''.';
    END IF;
    PERFORM olq._begin_import(network, reader);
    query := olq._source_query(source, caller_path);
    IF layer = 'clients' THEN
        query := olq._with_raster_cells(query, caller_path);
    END IF;
    columns := olq._choose_columns(query, olq._source_columns(query, caller_path), '{name, edge_id, fraction}' || own_columns);
    PERFORM olq._stage(query, columns, olq._point_readers(columns), row_filter, caller_path);
    PERFORM olq._check_staged_points(columns);
    PERFORM olq._check_extras(columns);
    IF append IS NOT TRUE THEN
        PERFORM olq.drop_set(network, layer, set_name);
    END IF;
    PERFORM olq._register_set(network, layer, set_name);
    PERFORM olq._keep_points(network, layer, set_name);
    EXECUTE format('SELECT ARRAY(SELECT id FROM olq.%I WHERE $3 AND network = $1 AND set_name = $2)', layer)
    INTO taken USING network, set_name, append;
    is_sorted := olq._number_rows(taken, columns ? 'id');

    was_bulk := olq._set_bulk(true);
    stored := olq._insert_staged(layer, format($sql$
        INSERT INTO olq.%1$I (network, set_name, id, origin_id, name, edge_id, fraction, geom, %2$s)
        SELECT %4$L, %5$L, id, origin_id, name, edge_id, CASE WHEN edge_id IS NOT NULL THEN fraction END, geom, %2$s
        FROM pg_temp._olq_rows %3$s
    $sql$, layer, array_to_string(own_columns, ', '), CASE WHEN NOT is_sorted THEN 'ORDER BY id' END, network, set_name));
    PERFORM olq._set_bulk(was_bulk);

    PERFORM olq._analyze_if_large(layer, stored);
    IF columns ? 'edge_id' AND (append OR NOT olq._edge_ids_span_the_stage(network)) THEN
        PERFORM olq._warn_of_lost_points(network, layer, set_name);
    END IF;
    PERFORM olq._finish_import(network, layer, set_name, stored, append);
    PERFORM olq._pack(network, layer, set_name);
    RETURN stored;
EXCEPTION WHEN invalid_parameter_value THEN
    -- Raised afresh, to be shown without the call stack.
    GET STACKED DIAGNOSTICS cure = PG_EXCEPTION_HINT, code = CONSTRAINT_NAME, details = PG_DATATYPE_NAME;
    RAISE invalid_parameter_value USING MESSAGE = SQLERRM, HINT = cure, SCHEMA = 'olq', CONSTRAINT = code, DATATYPE = details;
END
$$;

CREATE OR REPLACE FUNCTION olq.import_clients(
    network text, source text, set_name text DEFAULT 'default', append boolean DEFAULT false,
    caller_path text DEFAULT current_setting('search_path'), row_filter text DEFAULT NULL, reader jsonb DEFAULT NULL
) RETURNS bigint LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT olq._import_points(network, 'clients', source, coalesce(set_name, 'default'), append, caller_path, row_filter, reader)
$$;
COMMENT ON FUNCTION olq.import_clients IS
    'Replaces a set of clients by those of a table or SELECT, or appends them. Returns the number stored.';

CREATE OR REPLACE FUNCTION olq.import_servers(
    network text, source text, set_name text DEFAULT 'default', append boolean DEFAULT false,
    caller_path text DEFAULT current_setting('search_path'), row_filter text DEFAULT NULL, reader jsonb DEFAULT NULL
) RETURNS bigint LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT olq._import_points(network, 'servers', source, coalesce(set_name, 'default'), append, caller_path, row_filter, reader)
$$;
COMMENT ON FUNCTION olq.import_servers IS
    'Replaces a set of existing servers by those of a table or SELECT, or appends them. Returns the number stored.';

CREATE OR REPLACE FUNCTION olq.import_sites(
    network text, source text, set_name text DEFAULT 'default', append boolean DEFAULT false,
    caller_path text DEFAULT current_setting('search_path'), row_filter text DEFAULT NULL, reader jsonb DEFAULT NULL
) RETURNS bigint LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT olq._import_points(network, 'sites', source, coalesce(set_name, 'default'), append, caller_path, row_filter, reader)
$$;
COMMENT ON FUNCTION olq.import_sites IS
    'Replaces a set of candidate sites by those of a table or SELECT, or appends them. Returns the number stored.';
