-- olq.import_roads, and its steps over the staged rows.

CREATE OR REPLACE FUNCTION olq._check_road_columns(columns jsonb)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF NOT (columns ? 'geom' OR columns ?& '{source, target, cost}') THEN
        PERFORM olq._refuse_input('the source has no geometry, and not all of source, target and cost',
            'Select a line geometry, or those three columns; AS gives a column the name.');
    ELSIF columns ? 'reverse_cost' AND NOT columns ? 'cost' THEN
        PERFORM olq._refuse_input('the source has reverse_cost but no cost', 'Select both, or neither to cost roads by length.');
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

CREATE OR REPLACE FUNCTION olq._check_given_costs(columns jsonb)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM olq._refuse_rows($sql$cost IS NULL OR NOT abs(cost) < 'Infinity' OR NOT abs(reverse_cost) < 'Infinity'$sql$,
        'cost or reverse_cost is NULL, NaN or infinite in %s',
        'Give a finite cost, as with coalesce(cost, ...); a negative one closes that direction.');
    IF columns ? 'reverse_cost' THEN
        PERFORM olq._warn_of_rows('reverse_cost IS NULL', 'reverse_cost is NULL in %s, taken as the same both ways; -1 closes it');
    END IF;
END
$$;

-- 'degrees' or 'm' if most given costs are their line's length in that unit, else NULL.
CREATE OR REPLACE FUNCTION olq._guess_cost_unit()
RETURNS text LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    RETURN (
        SELECT CASE WHEN avg((abs(cost / degrees - 1) < 0.002)::integer) > 0.5 THEN 'degrees'
                    WHEN avg((abs(cost / metres - 1) < 0.02)::integer) > 0.5 THEN 'm' END
        FROM (SELECT greatest(cost, reverse_cost) AS cost, ST_Length(geom) AS degrees, nullif(olq._metres(geom), 0) AS metres
              FROM pg_temp._olq_rows WHERE ST_Length(geom) > 0 AND greatest(cost, reverse_cost) > 0 LIMIT 2000) sample);
END
$$;

-- Replaces costs in degrees, as osm2pgrouting writes them, keeping closed directions and penalties.
CREATE OR REPLACE FUNCTION olq._convert_degrees(network olq.networks, columns jsonb)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    rate constant double precision := olq._new_road_rate(network);
BEGIN
    PERFORM olq._refuse_rows('geom IS NULL', 'cost is in degrees, and there is no line to measure in %s',
                             'Select a cost in metres or seconds, such as length_m or cost_s.');
    UPDATE pg_temp._olq_rows SET (cost, reverse_cost) = (
        SELECT CASE WHEN cost < 0 THEN -1
                    ELSE coalesce(CASE network.cost_unit WHEN 's' THEN abs(cost_s) END, cost * factor) END,
               CASE WHEN reverse_cost < 0 THEN -1
                    ELSE coalesce(CASE network.cost_unit WHEN 's' THEN abs(reverse_cost_s) END, reverse_cost * factor) END
        FROM coalesce(coalesce(olq._cost_per_metre(network.cost_unit, nullif(speed_kmh, 0)), rate)
                      * olq._metres(geom) / nullif(ST_Length(geom), 0), 0) AS factor);
    RAISE WARNING 'cost is a length in degrees, which is no measure of distance; %', CASE
        WHEN network.cost_unit = 's' AND columns ? 'cost_s' THEN 'the seconds in cost_s are used instead'
        WHEN columns ? 'cost_s' THEN format('it was converted to %s. For driving times pass cost_unit => ''s''', network.cost_unit)
        ELSE format('it was converted to %s', network.cost_unit) END;
END
$$;

CREATE OR REPLACE FUNCTION olq._cost_by_length(network olq.networks)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    rate constant double precision := olq._new_road_rate(network);
    is_time constant boolean := olq._cost_per_metre(network.cost_unit, 1) <> olq._cost_per_metre(network.cost_unit, 2);
BEGIN
    IF is_time THEN
        PERFORM olq._refuse_rows($sql$NOT (speed_kmh > 0 AND speed_kmh < 'Infinity')$sql$,
            'speed_kmh is not a finite number above 0 in %s',
            'Correct it; nullif(speed_kmh, 0) gives such roads the default speed.');
        PERFORM olq._warn_of_rows('speed_kmh IS NULL', 'no speed_kmh in %s, taken as ' || network.default_speed_kmh || ' km/h');
    END IF;
    UPDATE pg_temp._olq_rows
    SET cost = ST_Length(geom::geography) * rate
               * CASE WHEN is_time THEN coalesce(network.default_speed_kmh / speed_kmh, 1) ELSE 1 END;
END
$$;

-- Gives every staged row its costs, and returns their unit. `unit` is the one asked for, if any.
CREATE OR REPLACE FUNCTION olq._cost_roads(network olq.networks, columns jsonb, unit text)
RETURNS text LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    guess text;
BEGIN
    network.cost_unit := coalesce(unit, CASE WHEN columns ? 'speed_kmh' THEN 's' ELSE 'm' END);
    IF NOT columns ? 'cost' THEN
        PERFORM olq._cost_by_length(network);
        RETURN network.cost_unit;
    END IF;
    PERFORM olq._check_given_costs(columns);
    IF columns ? 'geom' THEN
        guess := olq._guess_cost_unit();
    END IF;
    IF guess = 'degrees' AND coalesce(unit, '') !~* '^deg' THEN
        PERFORM olq._convert_degrees(network, columns);
        RETURN network.cost_unit;
    ELSIF unit IS NULL AND guess IS NULL
          AND (SELECT avg(abs(cost)) BETWEEN 1e-9 AND 0.02 FROM (SELECT cost FROM pg_temp._olq_rows LIMIT 2000) sample) THEN
        RAISE WARNING 'the costs are small enough to be degrees, which are no measure of distance. '
                      'If they are, select a cost in metres or seconds; if not, name their cost_unit';
    END IF;
    IF unit IS NULL THEN
        RAISE NOTICE '%', CASE guess WHEN 'm' THEN 'the costs match the lines'' lengths, so they are taken as metres'
                                     ELSE 'the unit of the costs is not known; cost_unit names it' END;
    END IF;
    RETURN coalesce(unit, guess, 'units');
END
$$;

CREATE OR REPLACE FUNCTION olq._close_one_ways(network text)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    along text[] := '{yes, y, true, t, 1, ft}';
    against text[] := '{-1, tf, reverse, reversed}';
    both_ways constant text[] := '{no, n, false, f, 0, b, both, unknown, ""}';
    unknown text[];
BEGIN
    UPDATE pg_temp._olq_rows SET oneway = regexp_replace(btrim(oneway), '\.0+$', '') WHERE oneway ~ '^ | $|\.0+$';
    IF (SELECT bool_or(lower(oneway) = 'b') AND bool_or(lower(oneway) IN ('f', 't')) FROM pg_temp._olq_rows) THEN
        RAISE NOTICE 'oneway holds B beside F or T, so F is taken as along the line and T as against it';
        along := array_replace(along, 't', 'f');
        against := against || ARRAY['t'];
    END IF;
    unknown := ARRAY(SELECT DISTINCT quote_literal(left(oneway, 30)) FROM pg_temp._olq_rows
                     WHERE lower(oneway) <> ALL (along || against || both_ways) ORDER BY 1 LIMIT 10);
    PERFORM olq._record_repair(network, 'edges', NULL, 'unknown_oneway',
        format('lower(oneway) <> ALL (%L)', along || against || both_ways),
        'oneway is ' || replace(array_to_string(unknown, ' or '), '%', '%%')
            || ' in %s, taken as two-way; yes, true, 1 or FT is along the line, -1 or TF against it, and no or B both');
    UPDATE pg_temp._olq_rows
    SET cost = CASE WHEN lower(oneway) = ANY (against) THEN -1 ELSE cost END,
        reverse_cost = CASE WHEN lower(oneway) = ANY (along) THEN -1 ELSE coalesce(reverse_cost, cost) END
    WHERE lower(oneway) = ANY (along || against);
END
$$;

-- The staged rows that lack a vertex, one for each part, with costs shared by length.
CREATE OR REPLACE FUNCTION olq._staged_lines(network text)
RETURNS olq.edges[] LANGUAGE plpgsql SET search_path FROM CURRENT SET work_mem = '64MB' AS $$
BEGIN
    RETURN ARRAY(
        SELECT ROW(NULL, network, CASE parts WHEN 1 THEN id END, origin_id,
                   CASE WHEN coalesce((part).path[1], 1) = 1 THEN source END,
                   CASE WHEN coalesce((part).path[1], 1) = parts THEN target END,
                   CASE WHEN cost < 0 THEN cost ELSE cost * share END,
                   CASE WHEN reverse_cost < 0 THEN reverse_cost ELSE reverse_cost * share END,
                   coalesce(eligible, true), coalesce(snappable, true), (part).geom)::olq.edges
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

-- Stores the staged rows, and returns the number of edges that they make.
CREATE OR REPLACE FUNCTION olq._store_roads(network olq.networks, taken bigint[])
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

    built := olq._join_roads(network, lines, olq._free_ids_after(taken || ARRAY(SELECT id FROM pg_temp._olq_rows), 20000000));
    RAISE NOTICE 'built % from %', olq._counted(built, 'edge'), olq._counted(cardinality(lines), 'line');
    SELECT count(*), max(gap_m) AS widest INTO gaps FROM olq.repairs r WHERE r.network = ($1).name AND r.fid > last_repair;
    IF gaps.count > 0 THEN
        RAISE NOTICE 'closed % of up to % m; see olq.repairs', olq._counted(gaps.count, 'gap'), round(gaps.widest::numeric, 3);
    END IF;
    RETURN given + built;
END
$$;

CREATE OR REPLACE FUNCTION olq._review_roads(network olq.networks, has_geometry boolean, from_lines boolean)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    lengths double precision[];
    layer text;
    moved text;
BEGIN
    IF has_geometry THEN
        SELECT piece_lengths, olq._save_road_facts(facts) INTO lengths FROM olq._survey_roads(network.name);
    END IF;
    IF cardinality(lengths) > 1 THEN
        RAISE WARNING 'network % falls into % pieces, of which the largest holds % percent of its length; olq.health_issues maps them%',
            quote_literal(network.name), cardinality(lengths),
            (SELECT coalesce(trunc((100 * lengths[1] / nullif(sum(l), 0))::numeric, 1), 0) FROM unnest(lengths) l),
            CASE WHEN from_lines THEN format('. If they should meet, import with a tolerance_m above %s, or with node_crossings => true',
                                             network.tolerance_m) ELSE '' END;
    END IF;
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
BEGIN
    IF cardinality(taken) > 0 AND cost_unit <> settings.cost_unit THEN
        PERFORM olq._refuse_input(format('network %L is costed in %s, not %s', network, settings.cost_unit, cost_unit),
                                  'Convert the costs, or replace the roads instead of appending.');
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
        DELETE FROM olq.edges e WHERE e.network = network;
        DELETE FROM olq.repairs r WHERE r.network = network AND r.layer = 'edges';
    END IF;
    PERFORM olq._keep_lines(network, columns);
    settings.cost_unit := olq._cost_roads(settings, columns, CASE WHEN cardinality(taken) > 0 THEN settings.cost_unit ELSE cost_unit END);
    UPDATE olq.networks n SET cost_unit = settings.cost_unit WHERE n.name = network;
    IF columns ? 'oneway' THEN
        PERFORM olq._close_one_ways(network);
    END IF;
    PERFORM olq._number_rows(taken, columns ? 'id');
    stored := olq._store_roads(settings, taken);

    PERFORM olq._finish_import(network, 'edges', stored, append);
    PERFORM olq._review_roads(settings, columns ? 'geom', NOT columns ? 'source');
    PERFORM olq._set_bulk(was_bulk);
    IF stored = 0 THEN
        RAISE WARNING 'the source has no rows, so no road was stored';
    END IF;
    RETURN stored;
END
$$;
COMMENT ON FUNCTION olq.import_roads IS
    'Replaces a network''s roads by those of a table or SELECT, or appends them. Returns the number of edges stored.';

-- The columns to read. `source` without `target` is no vertex: many layers name their origin so.
CREATE OR REPLACE FUNCTION olq._road_columns(source text, caller_path text)
RETURNS text[] LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT '{cost, reverse_cost, oneway, speed_kmh, eligible, snappable}'::text[]
        || CASE WHEN columns ?& '{source, target}' THEN '{source, target}'::text[] END
        || CASE WHEN columns ?& '{cost, cost_s}' THEN '{cost_s, reverse_cost_s}'::text[] END
    FROM olq._source_columns(olq._source_query(source, caller_path), caller_path) columns
$$;
