-- olq.import_roads, and its steps over the staged rows.

-- The columns to read. `source` without `target` is no vertex: many layers name their origin so.
CREATE OR REPLACE FUNCTION olq._road_columns(source text, caller_path text)
RETURNS text[] LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT '{cost, reverse_cost, oneway, speed_kmh, eligible, snappable}'::text[]
        || CASE WHEN columns ?& '{source, target}' THEN '{source, target}'::text[] END
        || CASE WHEN columns ?& '{cost, cost_s}' THEN '{cost_s, reverse_cost_s}'::text[] END
    FROM olq._source_columns(olq._source_query(source, caller_path), caller_path) columns
$$;

CREATE OR REPLACE FUNCTION olq._check_road_columns(columns jsonb)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF NOT (columns ? 'geom' OR columns ?& '{source, target, cost}') THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'the source has no geometry, and not all of source, target and cost',
            HINT = 'Select a line geometry, or those three columns; AS gives a column the name.';
    ELSIF columns ? 'reverse_cost' AND NOT columns ? 'cost' THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'the source has reverse_cost but no cost',
            HINT = 'Select both, or neither to cost roads by length.';
    END IF;
END
$$;

-- Leaves each staged row with a line, with several if it has no vertices, or with none if it needs none.
CREATE OR REPLACE FUNCTION olq._keep_lines(network text, columns jsonb)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF NOT columns ? 'geom' THEN
        PERFORM olq._refuse_rows('source IS NULL OR target IS NULL', 'source or target is NULL in %s',
                                 'Fill them in, or leave those rows out with WHERE.');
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
    UPDATE pg_temp._olq_rows SET geom = olq._single_line(geom)
    WHERE source IS NOT NULL AND target IS NOT NULL AND ST_NumGeometries(geom) > 1;
END
$$;

-- The staged rows that lack a vertex, one for each part, with costs shared by length.
CREATE OR REPLACE FUNCTION olq._staged_lines(network text)
RETURNS olq.edges[] LANGUAGE plpgsql SET search_path FROM CURRENT SET work_mem = '64MB' AS $$
BEGIN
    -- An array holds 1 GB, and splitting needs room.
    IF (SELECT sum(ST_MemSize(geom) + 200) FROM pg_temp._olq_rows WHERE source IS NULL OR target IS NULL) > 600e6 THEN
        RAISE program_limit_exceeded USING MESSAGE = 'the lines are too many to join at once: they pass the limit of 600 MB',
            HINT = 'Import them in parts with append => true, or give source and target.';
    END IF;
    RETURN ARRAY(
        SELECT ROW(NULL, network, CASE parts WHEN 1 THEN id END, origin_id,
                   CASE WHEN coalesce((part).path[1], 1) = 1 THEN source END,
                   CASE WHEN coalesce((part).path[1], 1) = parts THEN target END,
                   CASE WHEN cost < 0 THEN cost ELSE cost * share END,
                   CASE WHEN reverse_cost < 0 THEN reverse_cost ELSE reverse_cost * share END,
                   coalesce(eligible, true), coalesce(snappable, true), (part).geom, NULL, false)::olq.edges
        FROM (
            SELECT *, CASE WHEN length_m > 0 THEN olq._metres((part).geom) / length_m ELSE 1.0 / parts END AS share
            FROM (SELECT number, id, origin_id, source, target, cost, coalesce(reverse_cost, cost) AS reverse_cost,
                         eligible, snappable, ST_NumGeometries(geom) AS parts, ST_Dump(geom) AS part,
                         CASE WHEN ST_NumGeometries(geom) > 1 THEN olq._metres(geom) END AS length_m
                  FROM pg_temp._olq_rows WHERE source IS NULL OR target IS NULL) parts
        ) shared
        ORDER BY number, (part).path);
END
$$;

-- Tells of staged rows that name a stored vertex away from their line, or with no line to check it by:
-- the stored number may be one that olq made up, and mean another junction to the user.
CREATE OR REPLACE FUNCTION olq._review_claimed_vertices(network olq.networks)
RETURNS void LANGUAGE plpgsql
SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off SET work_mem = '64MB' AS $$
DECLARE
    misplaced text[];
    unchecked text[];
BEGIN
    WITH claim AS MATERIALIZED (
        SELECT number, origin_id, unnest(ARRAY[source, target]) AS vertex, unnest(ARRAY[target, source]) AS neighbour,
               unnest(ARRAY[head, tail]) AS spot, unnest(ARRAY[tail, head]) AS far_spot
        FROM (SELECT *, ST_StartPoint(ST_GeometryN(geom, 1)) AS head, ST_EndPoint(ST_GeometryN(geom, ST_NumGeometries(geom))) AS tail
              FROM pg_temp._olq_rows WHERE num_nulls(source, target) < 2) staged
    ), stored AS MATERIALIZED (
        SELECT vertex, spot, min(neighbour) AS first_neighbour, max(neighbour) AS last_neighbour
        FROM (SELECT unnest(ARRAY[source, target]) AS vertex, unnest(ARRAY[target, source]) AS neighbour,
                     unnest(ARRAY[ST_StartPoint(geom), ST_EndPoint(geom)]) AS spot
              FROM olq.edges e
              WHERE e.network = ($1).name) ends
        WHERE vertex IN (SELECT vertex FROM claim)
        GROUP BY vertex, spot
    ), checked AS (
        -- A line that merely runs backward from the vertex is reversed later, with its own warning.
        SELECT number, origin_id,
               bool_or(ST_DWithin(c.spot::geography, s.spot::geography, ($1).tolerance_m + 0.02, false)
                       OR olq._place(ST_X(far_spot), ST_Y(far_spot)) = olq._place(ST_X(s.spot), ST_Y(s.spot))
                          AND (neighbour <> vertex AND (neighbour <> first_neighbour OR neighbour <> last_neighbour)) IS TRUE
               ) FILTER (WHERE c.spot IS NOT NULL AND s.spot IS NOT NULL) AS is_there
        FROM claim c JOIN stored s USING (vertex)
        GROUP BY number, origin_id, vertex, c.spot
    )
    SELECT array_agg(origin_id ORDER BY number) FILTER (WHERE is_misplaced),
           array_agg(origin_id ORDER BY number) FILTER (WHERE is_unchecked)
    INTO misplaced, unchecked
    FROM (SELECT number, origin_id, bool_or(NOT is_there) AS is_misplaced, bool_or(is_there IS NULL) AS is_unchecked
          FROM checked GROUP BY number, origin_id) by_row;

    IF misplaced IS NOT NULL THEN
        RAISE WARNING 'the source or target of % is a vertex that network % already has elsewhere, so roads that do not meet '
                      'are now connected. Unless you meant that, delete those edges and append them without source and target, '
                      'or with numbers that olq.edges does not use', olq._name_some(misplaced, 'row'), quote_literal(network.name);
    END IF;
    IF unchecked IS NOT NULL THEN
        RAISE NOTICE 'joined % to existing vertices by number alone, with no geometry to check them by; '
                     'a new junction needs a number that olq.edges does not use', olq._name_some(unchecked, 'row');
    END IF;
END
$$;

-- Stores the staged rows, and returns the number of edges that they make.
CREATE OR REPLACE FUNCTION olq._store_roads(network olq.networks, taken bigint[], has_own_ids boolean)
RETURNS bigint LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
    lines constant olq.edges[] := olq._staged_lines(network.name);
    last_repair constant bigint := (SELECT coalesce(max(fid), 0) FROM olq.repairs);
    given bigint;
    built bigint;
    gaps record;
BEGIN
    INSERT INTO olq.edges (network, id, origin_id, source, target, cost, reverse_cost, eligible, snappable, geom)
    SELECT ($1).name, id, origin_id, source, target, cost, coalesce(reverse_cost, cost),
           coalesce(eligible, true), coalesce(snappable, true), geom
    FROM pg_temp._olq_rows WHERE source IS NOT NULL AND target IS NOT NULL;
    GET DIAGNOSTICS given = ROW_COUNT;
    IF cardinality(lines) = 0 THEN
        RETURN given;
    END IF;

    built := olq._join_roads(network, lines,
                             olq._free_ids_after(taken || ARRAY(SELECT id FROM pg_temp._olq_rows), 20000000, has_own_ids));
    RAISE NOTICE 'built % from %', olq._counted(built, 'edge'), olq._counted(cardinality(lines), 'line');
    SELECT count(*), max(gap_m) AS widest INTO gaps FROM olq.repairs r WHERE r.network = ($1).name AND r.fid > last_repair;
    IF gaps.count > 0 THEN
        RAISE NOTICE 'closed % of up to % m; see olq.repairs', olq._counted(gaps.count, 'gap'), round(gaps.widest::numeric, 3);
    END IF;
    RETURN given + built;
END
$$;

-- Reverses the lines that run from target to source, on which fractions would count from the wrong
-- end, and returns their rows' ids. A vertex lies where the roads to two different neighbours meet.
CREATE OR REPLACE FUNCTION olq._reverse_backward_lines(network text)
RETURNS text[] LANGUAGE sql SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off SET work_mem = '64MB' AS $$
    WITH line_end AS MATERIALIZED (
        SELECT fid, vertex, neighbour, is_own, olq._place(ST_X(spot), ST_Y(spot)) AS place
        FROM (SELECT fid, unnest(ARRAY[source, source, target, target]) AS vertex,
                     unnest(ARRAY[target, target, source, source]) AS neighbour, unnest('{t, f, f, t}'::boolean[]) AS is_own,
                     unnest(ARRAY[ST_StartPoint(geom), ST_EndPoint(geom), ST_StartPoint(geom), ST_EndPoint(geom)]) AS spot
              FROM olq.edges WHERE network = $1 AND geom IS NOT NULL AND source <> target) ends
    ), junction AS (
        SELECT vertex, place FROM line_end GROUP BY vertex, place HAVING min(neighbour) < max(neighbour)
    ), backward AS (
        SELECT fid FROM line_end JOIN junction USING (vertex, place) GROUP BY fid HAVING NOT bool_or(is_own)
    ), reversed AS (
        UPDATE olq.edges e SET geom = ST_Reverse(geom) WHERE e.fid = ANY (ARRAY(SELECT fid FROM backward))
        RETURNING id, origin_id, geom
    ), listed AS (
        INSERT INTO olq.repairs (network, layer, kind, origin_id, geom)
        SELECT $1, 'edges', 'reversed', origin_id, ST_LineInterpolatePoint(geom, 0.5) FROM reversed
    )
    SELECT array_agg(origin_id ORDER BY id) FROM reversed
$$;

-- Stores the facts that area queries need, and warns of what they give away.
CREATE OR REPLACE FUNCTION olq._review_lines(network olq.networks, from_lines boolean)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    survey record := olq._survey_roads(network.name);
    total_m constant double precision := (SELECT sum(metres) FROM unnest(survey.piece_lengths) metres);
    reversed text;
BEGIN
    IF NOT from_lines AND (survey.facts).vertex_spread > 1e-6 THEN
        reversed := olq._name_some(olq._reverse_backward_lines(network.name), 'row');
    END IF;
    IF reversed IS NOT NULL THEN
        RAISE WARNING 'reversed the line of %, which ran from target to source; costs and oneway still count from the source; '
                      'see olq.repairs', reversed;
        survey := olq._survey_roads(network.name);
    END IF;
    PERFORM olq._save_road_facts(survey.facts);
    IF cardinality(survey.piece_lengths) > 1 THEN
        RAISE WARNING 'network % falls into % pieces, of which the largest holds % percent of its length; olq.health_issues maps them%',
            quote_literal(network.name), cardinality(survey.piece_lengths),
            coalesce(trunc((100 * survey.piece_lengths[1] / nullif(total_m, 0))::numeric, 1), 0),
            CASE WHEN from_lines THEN format('. If they should meet, import with a tolerance_m above %s, or with node_crossings => true',
                                             network.tolerance_m) ELSE '' END;
    END IF;
    IF total_m > 0 AND total_m < 0.05 * (survey.facts).edge_count THEN
        RAISE WARNING 'the edges are under 5 cm long on average; if the coordinates are degrees, label them with ST_SetSRID(geom, 4326)';
    END IF;
    -- A thousandth of a degree is about 100 m; a spread near 360 is only the antimeridian.
    IF NOT from_lines AND (survey.facts).vertex_spread BETWEEN 0.001 AND 180 THEN
        RAISE WARNING 'some lines end far from the others at their vertex; each must run from its source to its target, '
                      'or fractions count from the wrong end. Without those two columns, junctions are found from the lines';
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION olq._review_points(network olq.networks, has_geometry boolean)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    layer text;
    moved text;
BEGIN
    FOR layer IN SELECT * FROM olq._layers_on_edges(network.name) LOOP
        PERFORM olq._warn_of_lost_points(network.name, layer, NULL);
        CONTINUE WHEN NOT has_geometry;
        moved := olq._name_some(olq._place_points(network.name, layer), rtrim(layer, 's'));
        IF moved IS NOT NULL THEN
            RAISE WARNING '% given by edge_id moved, because that edge now lies elsewhere', moved;
        END IF;
    END LOOP;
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
    caller_path text DEFAULT current_setting('search_path')
) RETURNS bigint LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off AS $$
#variable_conflict use_variable
DECLARE
    settings olq.networks := olq._begin_import(network);
    taken constant bigint[] := ARRAY(SELECT e.id FROM olq.edges e WHERE append AND e.network = network);
    columns jsonb;
    was_bulk boolean;
    stored bigint;
    cure text;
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
        default_speed_kmh = coalesce(default_speed_kmh, n.default_speed_kmh)
    WHERE n.name = network RETURNING n.* INTO settings;

    columns := (olq._stage(source, olq._road_columns(source, caller_path), caller_path)).columns;
    IF columns ?& '{source, target, cost}' AND NOT EXISTS (SELECT FROM pg_temp._olq_rows WHERE geom IS NOT NULL) THEN
        columns := columns - 'geom';
    END IF;
    PERFORM olq._check_road_columns(columns);
    was_bulk := olq._set_bulk(true);
    IF append IS NOT TRUE THEN
        PERFORM pg_advisory_xact_lock('olq.edges'::regclass::oid::integer, hashtext(network));
        DELETE FROM olq.edges e WHERE e.network = network;
        DELETE FROM olq.repairs r WHERE r.network = network AND r.layer = 'edges';
    END IF;
    PERFORM olq._keep_lines(network, columns);
    settings.cost_unit := olq._cost_roads(settings, columns, CASE WHEN cardinality(taken) > 0 THEN settings.cost_unit ELSE cost_unit END);
    UPDATE olq.networks n SET cost_unit = settings.cost_unit WHERE n.name = network;
    IF columns ? 'oneway' THEN
        PERFORM olq._close_one_ways(network);
    END IF;
    IF cardinality(taken) > 0 AND columns ? 'source' THEN
        PERFORM olq._review_claimed_vertices(settings);
    END IF;
    PERFORM olq._number_rows(taken, columns ? 'id');
    stored := olq._store_roads(settings, taken, columns ? 'id');

    PERFORM olq._finish_import(network, 'edges', stored, append);
    IF columns ? 'geom' THEN
        PERFORM olq._review_lines(settings, NOT columns ? 'source');
    END IF;
    PERFORM olq._review_points(settings, columns ? 'geom');
    PERFORM olq._set_bulk(was_bulk);
    IF stored = 0 THEN
        RAISE WARNING 'the source has no rows, so no road was stored';
    END IF;
    RETURN stored;
EXCEPTION WHEN invalid_parameter_value THEN
    -- Raised afresh, to be shown without the call stack.
    GET STACKED DIAGNOSTICS cure = PG_EXCEPTION_HINT;
    RAISE invalid_parameter_value USING MESSAGE = SQLERRM, HINT = cure;
END
$$;
COMMENT ON FUNCTION olq.import_roads IS
    'Replaces a network''s roads by those of a table or SELECT, or appends them. Returns the number of edges stored.';
