-- All that can be refused when a query is submitted.

CREATE OR REPLACE FUNCTION olq._refuse_query(message text, hint text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE EXCEPTION USING MESSAGE = message, HINT = hint, ERRCODE = 'invalid_parameter_value';
END $$;

-- The value in its usual spelling, or the first choice, which is the default, if there is none.
CREATE OR REPLACE FUNCTION olq._query_choice(input text, given text, VARIADIC choices text[]) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    choice text := coalesce(nullif(lower(btrim(given)), ''), choices[1]);
BEGIN
    IF choice <> ALL (choices) THEN
        PERFORM olq._refuse_query(
            format('There is no %s called %L.', input, left(given, 100)),
            format('Use one of: %s.', array_to_string(choices, ', ')));
    END IF;
    RETURN choice;
END $$;

-- ORDER BY keeps the look-ups of edges on the index: a scan in the hope of an early match would
-- read through every other network first.
CREATE OR REPLACE FUNCTION olq._check_query_network(network_name text, has_area boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM olq.networks WHERE name = network_name) THEN
        PERFORM olq._refuse_query(
            CASE WHEN coalesce(network_name, '') = '' THEN 'The query needs a network.'
                 ELSE format('There is no network called %L.', left(network_name, 100)) END,
            coalesce('The networks are: ' || string_agg(quote_literal(name), ', ') || '.',
                     'There are none yet: make one with olq.import_roads or "olqd import".'))
        FROM (SELECT name FROM olq.networks ORDER BY name LIMIT 20) known;
    END IF;
    PERFORM FROM olq.edges WHERE network = network_name ORDER BY id LIMIT 1;
    IF NOT FOUND THEN
        PERFORM olq._refuse_query(format('The network %L has no roads.', network_name),
            'Load them with olq.import_roads or "olqd import".');
    END IF;
    IF has_area THEN
        PERFORM FROM olq.edges WHERE network = network_name AND geom IS NOT NULL ORDER BY id LIMIT 1;
        IF NOT FOUND THEN
            PERFORM olq._refuse_query(
                format('The network %L has no geometry, so a query on it cannot have an area.', network_name),
                'Leave area out, or import the roads with their lines.');
        END IF;
    END IF;
END $$;

-- The daemon checks again, since the roads may change before the query runs.
CREATE OR REPLACE FUNCTION olq._check_symmetric_costs(network_name text, algorithm text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
BEGIN
    PERFORM olq._refuse_query(
        format('The algorithm %L needs every road to cost the same both ways, and edge %s does not: use ''exact''.', algorithm, min(id)),
        'The algorithms ''approx'' and ''greedy'' take one-way roads too, but prove no optimum.')
    FROM olq.edges
    WHERE network = network_name AND cost <> reverse_cost AND greatest(cost, reverse_cost) >= 0
    HAVING count(*) > 0;
END $$;

CREATE OR REPLACE FUNCTION olq._check_query_set(network_name text, layer_name text, wanted text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM olq._point_sets WHERE (network, layer, set_name) = (network_name, layer_name, wanted)) THEN
        PERFORM olq._refuse_query(
            format('The network %L has no set of %s called %L.', network_name, layer_name, left(wanted, 100)),
            coalesce(format('Its sets of %s are: ', layer_name) || string_agg(quote_literal(set_name), ', ') || '.',
                     format('It has no %1$s yet: load them with olq.import_%1$s or "olqd import %1$s".', layer_name)))
        FROM (SELECT set_name FROM olq._point_sets WHERE (network, layer) = (network_name, layer_name)
              ORDER BY 1 LIMIT 20) known;
    END IF;
END $$;

CREATE OR REPLACE FUNCTION olq._check_query_area(area geometry) RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    fault text;
BEGIN
    IF ST_IsEmpty(area) THEN
        PERFORM olq._refuse_query('The area is empty.', 'Give a polygon, or NULL for the whole network.');
    ELSIF EXISTS (SELECT FROM ST_Dump(area) part WHERE ST_Dimension(part.geom) <> 2) THEN
        PERFORM olq._refuse_query(format('The area must be made of polygons only, but it is a %s.', GeometryType(area)),
            'ST_Buffer makes a polygon around a point or line, and ST_CollectionExtract(area, 3) keeps the polygons.');
    ELSIF ST_NPoints(area) > 1000000 THEN
        PERFORM olq._refuse_query('The area is past the limit of 1,000,000 vertices.',
            'Thin it with ST_SimplifyPreserveTopology.');
    ELSIF ST_SRID(area) = 0 THEN
        PERFORM olq._refuse_query('The area has no coordinate system (SRID 0).',
            'Name it with ST_SetSRID, such as ST_SetSRID(area, 4326) for longitude and latitude.');
    ELSIF NOT EXISTS (SELECT FROM spatial_ref_sys WHERE srid = ST_SRID(area)) THEN
        PERFORM olq._refuse_query(format('The area''s SRID %s is not in spatial_ref_sys.', ST_SRID(area)),
            'Name its true coordinate system with ST_SetSRID.');
    END IF;
    SELECT ST_IsValidReason(part.geom) INTO fault
    FROM ST_Dump(area) part WHERE NOT (ST_IsValidDetail(part.geom)).valid LIMIT 1;
    IF FOUND THEN
        PERFORM olq._refuse_query(format('The area is not a valid polygon: %s.', fault),
            'Draw it so that its outline does not cross itself, or repair it with ST_MakeValid.');
    END IF;
END $$;

-- The area as it is stored: a valid 2-D multipolygon in EPSG:4326.
CREATE OR REPLACE FUNCTION olq._query_area(given geometry) RETURNS geometry
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    -- A straight side bends when it is reprojected: by about 2 m over this length, at mid latitudes.
    longest_side_m constant double precision := 10000;
    flat geometry := ST_ForceCollection(ST_CurveToLine(ST_Force2D(given)));
    area geometry;
BEGIN
    PERFORM olq._check_query_area(CASE WHEN ST_Dimension(given) = 2 THEN flat ELSE given END);
    BEGIN
        area := ST_Transform(flat, 4326);
    EXCEPTION WHEN internal_error THEN
        area := NULL;
    END;
    IF area IS NULL OR ST_XMin(area) < -180 OR ST_XMax(area) > 180 OR ST_YMin(area) < -90 OR ST_YMax(area) > 90 THEN
        PERFORM olq._refuse_query(
            format('The area''s coordinates are outside the range of its SRID %s.', ST_SRID(given)),
            'They may be metres labelled as degrees, or have their axes swapped. Name their true system with ST_SetSRID.');
    END IF;
    IF ST_SRID(flat) <> 4326 AND ST_Perimeter(area::geography) > longest_side_m THEN
        flat := ST_Segmentize(flat, longest_side_m * ST_Perimeter(flat) / ST_Perimeter(area::geography));
        area := ST_Transform(flat, 4326);
    END IF;
    RETURN (SELECT ST_Multi(ST_CollectionExtract(ST_Union(ST_MakeValid(part.geom)), 3)) FROM ST_Dump(area) part);
END $$;
