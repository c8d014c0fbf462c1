-- olq.import_clients, olq.import_servers and olq.import_sites.

CREATE OR REPLACE FUNCTION olq._check_staged_points(columns jsonb)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF NOT (columns ? 'geom' OR columns ?& '{edge_id, fraction}') THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'the source has no geometry, and not both edge_id and fraction',
            HINT = 'Select one or the other. ST_SetSRID(ST_Point(lon, lat), 4326) makes a geometry of coordinates.';
    END IF;
    IF columns ? 'weight' THEN
        PERFORM olq._refuse_rows('weight IS NULL', 'weight is NULL in %s',
            'Say what NULL means: coalesce(weight, 0) AS weight leaves those clients out.');
        PERFORM olq._refuse_rows($sql$NOT (weight >= 0 AND weight < 'Infinity')$sql$,
            'weight is negative, NaN or infinite in %s', 'Give a finite weight; 0 leaves a client out.');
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

-- Leaves each staged row with one point, or with none if its edge has no geometry.
CREATE OR REPLACE FUNCTION olq._keep_points(network text, layer text, set_name text)
RETURNS void LANGUAGE plpgsql
SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off SET work_mem = '64MB'
SET plan_cache_mode = force_custom_plan AS $$
DECLARE
    shapes bigint;
BEGIN
    PERFORM olq._record_repair(network, layer, set_name, 'skipped', 'geom IS NULL AND edge_id IS NULL',
        'skipped %s with a missing or empty geometry and no edge_id');
    PERFORM olq._record_repair(network, layer, set_name, 'parts_merged', 'ST_NumGeometries(geom) > 1 AND ST_Dimension(geom) = 0',
        'kept one point of the MultiPoint of several parts in %s, where ST_Dump would give each its own row');
    UPDATE pg_temp._olq_rows SET geom = ST_PointOnSurface(geom) WHERE GeometryType(geom) <> 'POINT';
    GET DIAGNOSTICS shapes = ROW_COUNT;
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

CREATE OR REPLACE FUNCTION olq._import_points(network text, layer text, source text, set_name text, append boolean, caller_path text)
RETURNS bigint LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
    weighted constant boolean := layer = 'clients';
    taken bigint[];
    columns jsonb;
    was_bulk boolean;
    stored bigint;
    cure text;
BEGIN
    IF btrim(set_name) = '' THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'set_name is blank',
            HINT = 'Name the set, or leave the argument out for ''default''.';
    END IF;
    PERFORM olq._begin_import(network);
    columns := (olq._stage(source, '{name, edge_id, fraction}'::text[] || CASE WHEN weighted THEN ARRAY['weight'] END, caller_path)).columns;
    PERFORM olq._check_staged_points(columns);
    IF append IS NOT TRUE THEN
        PERFORM olq.drop_set(network, layer, set_name);
    END IF;
    PERFORM olq._register_set(network, layer, set_name);
    PERFORM olq._keep_points(network, layer, set_name);
    EXECUTE format('SELECT ARRAY(SELECT id FROM olq.%I WHERE $3 AND network = $1 AND set_name = $2)', layer)
    INTO taken USING network, set_name, append;
    PERFORM olq._number_rows(taken, columns ? 'id');

    was_bulk := olq._set_bulk(true);
    EXECUTE format($sql$
        INSERT INTO olq.%I (network, set_name, id, origin_id, name, edge_id, fraction, geom %s)
        SELECT $1, $2, id, origin_id, name, edge_id, CASE WHEN edge_id IS NOT NULL THEN fraction END, geom %s
        FROM pg_temp._olq_rows ORDER BY id
    $sql$, layer, CASE WHEN weighted THEN ', weight' END, CASE WHEN weighted THEN ', coalesce(weight, 1)' END)
    USING network, set_name;
    GET DIAGNOSTICS stored = ROW_COUNT;
    PERFORM olq._set_bulk(was_bulk);

    PERFORM olq._finish_import(network, layer, stored, append);
    IF columns ? 'edge_id' THEN
        PERFORM olq._warn_of_lost_points(network, layer, set_name);
    END IF;
    RETURN stored;
EXCEPTION WHEN invalid_parameter_value THEN
    -- Raised afresh, to be shown without the call stack.
    GET STACKED DIAGNOSTICS cure = PG_EXCEPTION_HINT;
    RAISE invalid_parameter_value USING MESSAGE = SQLERRM, HINT = cure;
END
$$;

CREATE OR REPLACE FUNCTION olq.import_clients(
    network text, source text, set_name text DEFAULT 'default', append boolean DEFAULT false,
    caller_path text DEFAULT current_setting('search_path')
) RETURNS bigint LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT olq._import_points(network, 'clients', source, coalesce(set_name, 'default'), append, caller_path)
$$;
COMMENT ON FUNCTION olq.import_clients IS
    'Replaces a set of clients by those of a table or SELECT, or appends them. Returns the number stored.';

CREATE OR REPLACE FUNCTION olq.import_servers(
    network text, source text, set_name text DEFAULT 'default', append boolean DEFAULT false,
    caller_path text DEFAULT current_setting('search_path')
) RETURNS bigint LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT olq._import_points(network, 'servers', source, coalesce(set_name, 'default'), append, caller_path)
$$;
COMMENT ON FUNCTION olq.import_servers IS
    'Replaces a set of existing servers by those of a table or SELECT, or appends them. Returns the number stored.';

CREATE OR REPLACE FUNCTION olq.import_sites(
    network text, source text, set_name text DEFAULT 'default', append boolean DEFAULT false,
    caller_path text DEFAULT current_setting('search_path')
) RETURNS bigint LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT olq._import_points(network, 'sites', source, coalesce(set_name, 'default'), append, caller_path)
$$;
COMMENT ON FUNCTION olq.import_sites IS
    'Replaces a set of candidate sites by those of a table or SELECT, or appends them. Returns the number stored.';
