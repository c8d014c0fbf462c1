-- What kind of way each staged row is: a road or not, a ferry, a bridge or a tunnel.

-- The columns that may classify a row, in OpenStreetMap, Geofabrik, Overture, TIGER and city layers.
CREATE OR REPLACE FUNCTION olq._class_columns()
RETURNS text[] LANGUAGE sql IMMUTABLE
RETURN '{road_class, fclass, highway, class, subtype, type, road_type, feature_type, kind, category, mtfcc, waterway, railway, route}'::text[];

-- The last word of a class decides, as in "Bike Path". In an address, PATH and TRAIL are types of street.
CREATE OR REPLACE FUNCTION olq._is_no_road(class text, column_name text)
RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN lower(class) ~ ('(^|[^a-z])(step|stair|stairway|staircase|footway|footpath|path|pathway|trail|walkway|sidewalk|pedestrian|cycleway|'
                       'bikeway|bridleway|corridor|platform|elevator|proposed|construction|stream|creek|brook|tributary|river|canal|ditch|'
                       'drain|water|waterway|watercourse|rail|railway|railroad|tram|subway|s1710|s1720|s1820|s1830|h3010|h3020|r1011|r1051)s?\s*$')
   AND NOT (column_name IN ('type', 'road_type') AND class IN ('PATH', 'TRAIL', 'CREEK'));

-- SQL for whether a row is a ferry, by that column or by its class. OpenStreetMap's `ferry` holds a class of road.
CREATE OR REPLACE FUNCTION olq._read_ferry(columns jsonb)
RETURNS text LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT CASE WHEN columns->'ferry'->>'type' = 'bool' THEN format('(source.%I IS TRUE)', columns->'ferry'->>'name')
                ELSE '(' || nullif(concat_ws(' OR ', olq._read_text(columns->'ferry', 'olq._lenient_flag(%1$s)'), string_agg(olq._read_text(
                    columns->name, $sql$(lower(%1$s) IN ('ferry', 'ferry route', 'ferry crossing', 'l4165')) IS TRUE$sql$), ' OR ')), '') || ')' END
    FROM unnest(olq._class_columns()) name
$$;

-- SQL for the first column and value which show that a row is no road. In a layer of all of
-- OpenStreetMap's lines `highway` alone decides, since a road may carry a tram, and a fence has no class.
CREATE OR REPLACE FUNCTION olq._read_odd_class(columns jsonb)
RETURNS text LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT 'CASE ' || string_agg(
        format('WHEN olq._is_no_road(%1$s, %2$L) %3$s THEN ARRAY[%4$L, %1$s]', olq._read_text(columns->name), name,
               CASE WHEN name = 'highway' AND columns ?| '{waterway, railway}'
                    THEN format('OR olq._is_missing(%s) AND %s IS NOT TRUE', olq._read_text(columns->name), olq._read_ferry(columns)) END,
               olq._header(columns->name->>'name')), ' ' ORDER BY rank) || ' END'
    FROM unnest(olq._class_columns()) WITH ORDINALITY c (name, rank)
    WHERE columns ? name AND NOT (columns ? 'highway' AND name IN ('waterway', 'railway'))
$$;

-- Remarks on the rows that seem to be no roads, with a filter that leaves out all of them.
CREATE OR REPLACE FUNCTION olq._doubt_classes(network text, columns jsonb)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    keeps_ferries constant text := ' OR ' || quote_ident(olq._header(columns->'route'->>'name')) || $sql$ IS NOT DISTINCT FROM 'ferry'$sql$;
    odd record;
BEGIN
    WITH counted AS (
        SELECT odd_class[1] AS header, odd_class[2] AS class, count(*) AS rows FROM pg_temp._olq_rows WHERE odd_class IS NOT NULL GROUP BY 1, 2
    ), by_column AS (
        SELECT header, sum(rows) AS rows, array_agg(coalesce(nullif(class, ''), 'empty') ORDER BY rows DESC, class) AS classes,
               ' NOT IN (' || string_agg(quote_literal(class), ', ' ORDER BY rows DESC, class) || ')' AS is_another, bool_or(class IS NULL) AS has_null
        FROM counted GROUP BY header
    )
    SELECT header, classes, sum(rows) OVER whole AS rows, count(*) OVER whole AS headers,
           array_agg(CASE WHEN has_null THEN concat(quote_ident(header), ' IS NOT NULL', ' AND ' || quote_ident(header) || is_another, keeps_ferries)
                          ELSE format('%1$I IS NULL OR %1$I%2$s', header, is_another) END) OVER whole AS conditions
    INTO odd FROM by_column
    WINDOW whole AS (ORDER BY rows DESC, header ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING) ORDER BY by_column.rows DESC, header LIMIT 1;
    IF NOT FOUND THEN
        RETURN;
    END IF;
    PERFORM olq._remark(network,
        format('took %s as roads, though their %s is %s%s', olq._counted(odd.rows::bigint, 'row'), odd.header,
               array_to_string(odd.classes[1:3], ' or '), CASE WHEN cardinality(odd.classes) > 3 OR odd.headers > 1 THEN ' or the like' END),
        format('To leave them out, import with row_filter => %L; ''true'' keeps them.', condition),
        'not_roads', jsonb_build_object('column', odd.header, 'values', odd.classes, 'condition', condition))
    FROM format(CASE odd.headers WHEN 1 THEN '%s' ELSE '(%s)' END, array_to_string(odd.conditions, ') AND (')) condition;
END
$$;

-- Leaves each staged row with one `level`, and with NULL for a level that could not be read.
CREATE OR REPLACE FUNCTION olq._settle_levels(network text, columns jsonb)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    -- In fewer rows, a few bridges may outnumber the streets.
    telling_rows constant integer := 50;
    name text;
    header text;
    levels record;
    has_row_levels constant boolean := columns ?| '{level, layer, bridge, tunnel}';
    -- Ends that are all at 0 were never filled in, and must not overrule a bridge.
    says_end_levels boolean := NOT has_row_levels;
BEGIN
    FOR name IN SELECT key FROM unnest('{from_level, to_level, level, layer}'::text[]) key WHERE columns ? key LOOP
        header := olq._header(columns->name->>'name');
        EXECUTE format($sql$
            SELECT sum(rows) AS rows, max(rows) AS commonest, sum(rows) FILTER (WHERE level = 'NaN') AS unread,
                   bool_or(level NOT IN (0, 'NaN')) AS says_something
            FROM (SELECT %I AS level, count(*) AS rows FROM pg_temp._olq_rows GROUP BY 1) counted$sql$, name) INTO levels;
        IF levels.unread > 0 AND levels.says_something THEN
            PERFORM olq._remark(network,
                format('ignored %s in %s, where it is no level', header, olq._staged_rows(format($sql$%I = 'NaN'$sql$, name))),
                'An overpass there may have become a junction. Give a number, with 0 for the ground.');
        ELSIF levels.unread > 0 THEN
            PERFORM olq._warn(format('ignored the column %s, which holds no levels', header));
        END IF;
        IF name IN ('from_level', 'to_level') THEN
            says_end_levels := says_end_levels OR levels.says_something;
        ELSIF levels.rows >= telling_rows AND 2 * levels.commonest < levels.rows AND NOT columns ? 'source' THEN
            PERFORM olq._remark(network,
                format('took %s as the level of a road, so roads that differ in it pass over each other; but no level holds half of the rows', header),
                'If it is a class of road, leave it out of the source.', 'odd_levels', jsonb_build_object('column', header));
        END IF;
    END LOOP;
    UPDATE pg_temp._olq_rows
    SET from_level = CASE WHEN says_end_levels THEN nullif(from_level, 'NaN') END,
        to_level = CASE WHEN says_end_levels THEN nullif(to_level, 'NaN') END,
        level = CASE WHEN has_row_levels THEN coalesce(
            nullif(nullif(level, 'NaN'), 0), nullif(nullif(layer, 'NaN'), 0), CASE WHEN bridge THEN 1 WHEN tunnel THEN -1 ELSE 0 END) END;
END
$$;

CREATE OR REPLACE FUNCTION olq._classify_roads(network text, columns jsonb)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF columns ? 'ferry' THEN
        PERFORM olq._warn_of_rows('ferry IS NULL', 'took %s as no ferry, since ferry is neither true nor false there');
    END IF;
    IF columns ?| olq._class_columns() THEN
        PERFORM olq._doubt_classes(network, columns);
    END IF;
    IF columns ?| '{from_level, to_level, level, layer, bridge, tunnel}' THEN
        PERFORM olq._settle_levels(network, columns);
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION olq._count_overpasses(lines olq._line[])
RETURNS bigint LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT SET enable_nestloop = off AS $$
    SELECT count(DISTINCT spot) FROM olq._placed_vertices(lines, true) WHERE place <> spot
$$;

-- Cities often cut their lines wherever they cross. OpenStreetMap, and the layers made from it, never
-- do: a vertex that a bridge shares there is a real junction, such as a roundabout on a viaduct. This
-- tells which kind the staged lines are, from a sample of those off the ground. NULL if it cannot.
CREATE OR REPLACE FUNCTION olq._has_noded_overpasses()
RETURNS boolean LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
    -- Each sampled line is compared with all others, so a large layer gets a smaller sample.
    sample_size constant integer := (SELECT least(greatest(1e7 / (count(*) + 1), 30), 100) FROM pg_temp._olq_rows);
    -- One or two may be slips of the hand.
    telling_count constant integer := 5;
    unnoded bigint;
    lines olq._line[];
BEGIN
    WITH raised AS MATERIALIZED (
        SELECT level, geom FROM pg_temp._olq_rows
        WHERE level <> 0 AND GeometryType(geom) = 'LINESTRING' ORDER BY hashint8(number) LIMIT sample_size
    ), meeting AS MATERIALIZED (
        SELECT o.number AS other,
               r.level <> o.level AND NOT ST_Intersects(ST_Points(r.geom), ST_Points(o.geom)) AND ST_Crosses(r.geom, o.geom) AS is_unnoded
        FROM pg_temp._olq_rows o JOIN raised r ON r.geom && o.geom
        WHERE GeometryType(o.geom) = 'LINESTRING' AND ST_Intersects(r.geom, o.geom)
    )
    SELECT (SELECT count(*) FROM meeting WHERE is_unnoded),
           ARRAY(SELECT ROW(geom, NULL, NULL, level, NULL, NULL)::olq._line FROM pg_temp._olq_rows WHERE number IN (SELECT other FROM meeting))
    INTO unnoded, lines;
    IF unnoded < telling_count THEN
        RETURN NULL;
    END IF;
    RETURN unnoded <= olq._count_overpasses(lines);
END
$$;
