-- olq.import_roads, and its steps over the staged rows.

-- The columns to read. `source` without `target` is no vertex: many layers name their origin so.
CREATE OR REPLACE FUNCTION olq._road_columns(query text, caller_path text)
RETURNS jsonb LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT olq._choose_columns(query, olq._by_usual_names(columns) || columns,
        '{cost, reverse_cost, oneway, speed_kmh, eligible, snappable, name, ferry, from_level, to_level, level, layer, bridge, tunnel}'
        || olq._class_columns() || '{access_restrictions}'::text[]
        || CASE WHEN columns ?& '{source, target}' THEN '{source, target}'::text[] END
        || CASE WHEN columns ?& '{cost, cost_s}' THEN '{cost_s, reverse_cost_s}'::text[] END)
    FROM olq._source_columns(query, caller_path) columns
$$;

-- SQL for a speed in km/h. A file, or a column of text, has 0 or NaN where it knows no speed.
CREATE OR REPLACE FUNCTION olq._read_speed(speed_column jsonb, unit text)
RETURNS text LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
DECLARE
    bare_kmh constant double precision := olq._kmh_per(coalesce(unit, 'km/h'));
    speed constant text := olq._read_as(speed_column, 'float8',
                                        olq._read_text(speed_column, format('olq._speed_kmh(%%1$s, %1$s) / %1$s', bare_kmh)));
BEGIN
    IF bare_kmh IS NULL THEN
        PERFORM olq._refuse_input(format('%L is no unit of speed', unit), 'Give km/h, mph, knots or m/s as the speed_unit.', 'bad_speed_unit');
    END IF;
    RETURN bare_kmh || ' * ' || CASE WHEN speed_column->>'type' ~ '^(int|float|numeric)' AND olq._reader() IS NULL THEN speed
                                     ELSE 'nullif(nullif(' || speed || $sql$, 0), 'NaN')$sql$ END;
END
$$;

-- The SQL for each column of the stage.
CREATE OR REPLACE FUNCTION olq._road_readers(columns jsonb, speed_unit text, is_filtered boolean)
RETURNS jsonb LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT jsonb_object_agg(name, reader) FROM (
        SELECT name, olq._read_as(columns->name, 'bigint') FROM unnest('{source, target}'::text[]) name
        UNION ALL
        SELECT name, olq._read_as(columns->name, 'boolean') FROM unnest('{eligible, snappable}'::text[]) name
        UNION ALL
        SELECT name, olq._read_as(columns->name, 'float8') FROM unnest('{cost_s, reverse_cost_s}'::text[]) name
        UNION ALL
        SELECT name, olq._read_as(columns->name, 'float8', olq._read_text(columns->name, $sql$coalesce((olq._number_and_unit(%1$s))[1], 'NaN')::float8$sql$))
        FROM unnest('{cost, reverse_cost}'::text[]) name
        UNION ALL
        SELECT name || '_unit', olq._read_text(columns->name, $sql$CASE WHEN %1$s ~* '[a-z]\.?\s*$|:' THEN (olq._number_and_unit(%1$s))[2] END$sql$)
        FROM unnest('{cost, reverse_cost}'::text[]) name WHERE columns->name->>'type' !~ '^(int|float|numeric)'
        UNION ALL
        SELECT name, olq._read_text(columns->name, 'olq._level(%1$s)') FROM unnest('{from_level, to_level, level, layer}'::text[]) name
        UNION ALL
        SELECT name, olq._read_text(columns->name, 'olq._is_off_the_ground(%1$s)') FROM unnest('{bridge, tunnel}'::text[]) name
        UNION ALL
        VALUES ('speed_kmh', olq._read_speed(columns->'speed_kmh', speed_unit)),
               ('oneway', olq._read_text(columns->'oneway')),
               ('name', olq._read_text(columns->'name', 'CASE WHEN NOT olq._is_missing(%1$s) THEN btrim(%1$s) END')),
               ('ferry', olq._read_ferry(columns)),
               ('odd_class', CASE WHEN NOT is_filtered THEN olq._read_odd_class(columns) END)
    ) readers (name, reader)
$$;

CREATE OR REPLACE FUNCTION olq._check_road_columns(columns jsonb, codes jsonb)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF NOT (columns ? 'geom' OR columns ?& '{source, target, cost}') THEN
        PERFORM olq._refuse_input('the source has no geometry, and not all of source, target and cost',
                                  'Select a line geometry, or those three columns; AS gives a column the name.', 'no_geometry');
    ELSIF columns ? 'reverse_cost' AND NOT columns ? 'cost' THEN
        PERFORM olq._refuse_input('the source has reverse_cost but no cost', 'Give both, or neither to cost roads by length.');
    ELSIF codes <> '{}' AND NOT columns ? 'oneway' THEN
        PERFORM olq._refuse_input('there are one-way codes, but the source has no column oneway',
                                  'Name the column that holds them: SELECT ..., direction AS oneway.', 'no_oneway_column');
    END IF;
END
$$;

-- Leaves each staged row with a line, with several if it has no vertices, or with none if it needs none.
CREATE OR REPLACE FUNCTION olq._keep_lines(network text, columns jsonb)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF NOT columns ? 'geom' THEN
        PERFORM olq._refuse_rows('source IS NULL OR target IS NULL', 'source or target is NULL in %s',
                                 'Fill them in, or leave those rows out with WHERE.', 'null_vertex');
        RETURN;
    ELSIF NOT EXISTS (SELECT FROM pg_temp._olq_rows WHERE (GeometryType(geom) = 'LINESTRING' AND ST_NPoints(geom) > 1) IS NOT TRUE) THEN
        RETURN;
    END IF;
    PERFORM olq._record_repair(network, 'edges', NULL, 'skipped',
        format($sql$(%L OR source IS NULL OR target IS NULL)
                    AND CASE GeometryType(geom) WHEN 'LINESTRING' THEN ST_NPoints(geom) < 2 ELSE olq._lines_of(geom) IS NULL END$sql$,
               NOT columns ? 'cost'),
        'skipped %s whose geometry is missing, empty or not a line');
    UPDATE pg_temp._olq_rows SET geom = olq._lines_of(geom) WHERE GeometryType(geom) <> 'LINESTRING' OR ST_NPoints(geom) < 2;
    PERFORM olq._record_repair(network, 'edges', NULL, 'parts_merged',
        'source IS NOT NULL AND target IS NOT NULL AND ST_NumGeometries(geom) > 1 AND ST_NumGeometries(ST_LineMerge(geom)) > 1',
        'drew straight lines between the separate parts of %s, since a row with source and target is one edge');
    UPDATE pg_temp._olq_rows SET geom = olq._single_line(geom), heights = NULL
    WHERE source IS NOT NULL AND target IS NOT NULL AND ST_NumGeometries(geom) > 1;
END
$$;

-- A query for the staged rows that meet the condition, as rows of olq.edges. Nothing is built or
-- attached on a ferry, unless the source says so.
CREATE OR REPLACE FUNCTION olq._staged_edges(network text, condition text)
RETURNS text LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT format($sql$
        SELECT NULL::bigint AS fid, %L::text AS network, id, origin_id, source, target, cost, coalesce(reverse_cost, cost) AS reverse_cost,
               coalesce(eligible, ferry IS NOT TRUE) AS eligible, coalesce(snappable, ferry IS NOT TRUE) AS snappable,
               geom, name, ferry IS TRUE AS ferry, level, from_level, to_level, heights
        FROM pg_temp._olq_rows WHERE %s$sql$, network, condition)
$$;

-- Stores the staged rows, and returns the number of edges that they make.
CREATE OR REPLACE FUNCTION olq._store_roads(network olq.networks, taken bigint[], columns jsonb)
RETURNS bigint LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
    is_loose constant text := '(source IS NULL OR target IS NULL)';
    last_repair constant bigint := (SELECT coalesce(max(fid), 0) FROM olq.repairs);
    lines bigint := 0;
    given bigint := 0;
    built bigint;
    gaps record;
BEGIN
    IF columns ? 'source' THEN
        given := olq._insert_staged('edges', format('INSERT INTO olq.edges (%1$s) SELECT %1$s FROM (%2$s) road',
            'network, id, origin_id, source, target, cost, reverse_cost, eligible, snappable, geom, name, ferry, level, from_level, to_level, heights',
            olq._staged_edges(network.name, 'NOT ' || is_loose)));
    END IF;
    IF columns ? 'geom' THEN
        SELECT coalesce(sum(ST_NumGeometries(geom)), 0) INTO lines FROM pg_temp._olq_rows WHERE source IS NULL OR target IS NULL;
    END IF;
    IF lines = 0 THEN
        RETURN given;
    END IF;

    built := olq._join_roads(network,
        format('%s UNION ALL SELECT part.* FROM (%s) road, olq._parts_of(ROW(road.*)::olq.edges) part',
               olq._staged_edges(network.name, is_loose || ' AND ST_NumGeometries(geom) = 1'),
               olq._staged_edges(network.name, is_loose || ' AND ST_NumGeometries(geom) > 1')),
        olq._free_ids_after(taken || ARRAY(SELECT id FROM pg_temp._olq_rows), olq._row_limit(), columns ? 'id'));
    RAISE NOTICE 'built % from %', olq._counted(built, 'edge'), olq._counted(lines, 'line');
    SELECT count(*), max(gap_m) AS widest INTO gaps FROM olq.repairs r WHERE r.network = ($1).name AND r.fid > last_repair;
    IF gaps.count > 0 THEN
        RAISE NOTICE 'closed % of up to % m; see olq.repairs', olq._counted(gaps.count, 'gap'), round(gaps.widest::numeric, 3);
    END IF;
    RETURN given + built;
END
$$;

CREATE OR REPLACE FUNCTION olq.import_roads(
    network text,
    source text,
    append boolean DEFAULT false,
    tolerance_m double precision DEFAULT NULL,
    node_crossings boolean DEFAULT NULL,
    cost_unit text DEFAULT NULL,
    default_speed_kmh double precision DEFAULT NULL,
    attribution text DEFAULT NULL,
    caller_path text DEFAULT current_setting('search_path'),
    oneway_codes text DEFAULT NULL,
    directed boolean DEFAULT NULL,
    speed_unit text DEFAULT NULL,
    row_filter text DEFAULT NULL,
    reader jsonb DEFAULT NULL
) RETURNS bigint LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off AS $$
#variable_conflict use_variable
DECLARE
    settings olq.networks := olq._begin_import(network, reader);
    taken constant bigint[] := ARRAY(SELECT e.id FROM olq.edges e WHERE append AND e.network = network);
    codes jsonb;
    query text;
    columns jsonb;
    readers jsonb;
    was_bulk boolean;
    stored bigint;
    cure text;
    code text;
    details text;
BEGIN
    IF cardinality(taken) > 0 AND cost_unit <> settings.cost_unit THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('network %L is costed in %s, not %s', network, settings.cost_unit, cost_unit),
            HINT = 'Convert the costs, or replace the roads instead of appending.';
    END IF;
    -- Added roads follow the network's settings; roads that replace it start from the defaults.
    UPDATE olq.networks n
    SET tolerance_m = coalesce(tolerance_m, CASE WHEN append THEN n.tolerance_m END),
        node_crossings = coalesce(node_crossings, CASE WHEN append THEN n.node_crossings END),
        attribution = coalesce(attribution, CASE WHEN append THEN n.attribution END),
        noded_overpasses = append IS NOT TRUE OR n.noded_overpasses,
        default_speed_kmh = coalesce(default_speed_kmh, n.default_speed_kmh)
    WHERE n.name = network RETURNING n.* INTO settings;

    codes := olq._parse_oneway_codes(oneway_codes);
    query := olq._with_overture_pieces(olq._source_query(source, caller_path), CASE WHEN cardinality(taken) > 0 THEN settings.cost_unit ELSE cost_unit END,
                                       caller_path);
    columns := olq._road_columns(query, caller_path);
    PERFORM olq._check_road_columns(columns, codes);
    readers := olq._road_readers(columns, speed_unit, row_filter IS NOT NULL OR reader @> '{"filtered": true}' IS TRUE);
    IF directed THEN
        -- With a oneway column, that decides which direction is the open one.
        readers := readers || jsonb_build_object('reverse_cost', CASE WHEN NOT columns ? 'oneway' THEN '-1' END, 'reverse_cost_unit', NULL);
    END IF;
    PERFORM olq._stage(query, columns, readers, row_filter, caller_path);
    IF columns ?& '{source, target, cost, geom}' AND NOT EXISTS (SELECT FROM pg_temp._olq_rows WHERE geom IS NOT NULL) THEN
        columns := columns - 'geom';
    END IF;
    was_bulk := olq._set_bulk(true);
    IF append IS NOT TRUE THEN
        PERFORM pg_advisory_xact_lock('olq.edges'::regclass::oid::integer, hashtext(network));
        DELETE FROM olq.edges e WHERE e.network = network;
        DELETE FROM olq.repairs r WHERE r.network = network AND r.layer = 'edges';
        DELETE FROM olq.remarks r WHERE r.network = network AND r.layer = 'edges';
    END IF;
    IF reader IS NULL AND NOT columns ? 'oneway' AND olq._source_columns(query, caller_path) ? 'other_tags' THEN
        PERFORM olq._remark(network, 'did not read the one-way rules, bridges and barriers that other_tags may hold',
            'Import the extract itself with "olqd import osm", or give oneway and layer columns of their own.');
    END IF;
    PERFORM olq._keep_lines(network, columns);
    PERFORM olq._classify_roads(network, columns);
    settings.cost_unit := olq._cost_roads(settings, CASE WHEN directed THEN columns - 'reverse_cost' ELSE columns END,
                                          CASE WHEN cardinality(taken) > 0 THEN settings.cost_unit ELSE cost_unit END);
    IF columns ?| '{level, layer, bridge, tunnel}' AND NOT columns ? 'source' THEN
        settings.noded_overpasses := coalesce(olq._has_noded_overpasses(), settings.noded_overpasses);
        IF NOT settings.noded_overpasses THEN
            RAISE NOTICE 'bridges and tunnels cross other lines with no vertex, so lines that do share one are joined on any level';
        END IF;
    END IF;
    UPDATE olq.networks n SET cost_unit = settings.cost_unit, noded_overpasses = settings.noded_overpasses WHERE n.name = network;
    PERFORM olq._direct_roads(network, columns, codes, directed);
    IF cardinality(taken) > 0 AND columns ? 'source' THEN
        PERFORM olq._review_claimed_vertices(settings);
    END IF;
    PERFORM olq._number_rows(taken, columns ? 'id');
    stored := olq._store_roads(settings, taken, columns);

    PERFORM olq._analyze_if_large('edges', stored);
    -- The review takes a third of the time, and finds no fault in noded lines. Without it, the first
    -- query with an area works out the facts that it needs.
    IF columns ? 'geom' AND reader @> '{"noded": true}' IS NOT TRUE THEN
        PERFORM olq._review_lines(settings, NOT columns ? 'source');
    END IF;
    PERFORM olq._review_points(settings, columns ? 'geom');
    PERFORM olq._finish_import(network, 'edges', NULL, stored, append);
    PERFORM olq._set_bulk(was_bulk);
    IF stored = 0 THEN
        RAISE WARNING 'the source has no rows, so no road was stored';
    END IF;
    PERFORM olq._pack_network(network);
    RETURN stored;
EXCEPTION WHEN invalid_parameter_value THEN
    -- Raised afresh, to be shown without the call stack.
    GET STACKED DIAGNOSTICS cure = PG_EXCEPTION_HINT, code = CONSTRAINT_NAME, details = PG_DATATYPE_NAME;
    RAISE invalid_parameter_value USING MESSAGE = SQLERRM, HINT = cure, SCHEMA = 'olq', CONSTRAINT = code, DATATYPE = details;
END
$$;
COMMENT ON FUNCTION olq.import_roads IS
    'Replaces a network''s roads by those of a table or SELECT, or appends them. Returns the number of edges stored.';
