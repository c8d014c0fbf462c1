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

-- NaN sorts above Infinity, so it is outside every range.
CREATE OR REPLACE FUNCTION olq._check_query_numbers(q olq.queries) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF q.k NOT BETWEEN 0 AND 100000 THEN
        PERFORM olq._refuse_query(format('k must be from 0 to the limit of 100,000, not %s.', q.k),
            'k is the number of new servers; 0 assesses the existing ones.');
    ELSIF q.outliers NOT BETWEEN 0 AND 1000000 THEN
        PERFORM olq._refuse_query(format('outliers must be from 0 to the limit of 1,000,000, not %s.', q.outliers),
            'It is the number of clients that the solver may leave out.');
    ELSIF q.time_limit_s <= 0 OR q.time_limit_s > 86400 THEN
        PERFORM olq._refuse_query(
            format('time_limit_s must be above 0 and within the limit of 86,400, not %s.', q.time_limit_s),
            'It is in seconds. Leave it out for one minute.');
    ELSIF q.max_snap_m NOT BETWEEN 0 AND 'Infinity' THEN
        PERFORM olq._refuse_query(format('max_snap_m must be 0 or more, not %s.', q.max_snap_m),
            'It is how many metres a point may lie from the nearest road.');
    ELSIF q.fragment_share NOT BETWEEN 0 AND 1 THEN
        PERFORM olq._refuse_query(format('fragment_share must be from 0 to 1, not %s.', q.fragment_share),
            'It is a share of the network''s length: 0.01 is one percent, and 0 turns the rule off.');
    ELSIF q.max_distance < 0 OR q.max_distance >= 'Infinity' THEN
        PERFORM olq._refuse_query(format('max_distance must be a finite number, 0 or more, not %s.', q.max_distance),
            'It is in the network''s cost unit: 480 is eight minutes where that is seconds.');
    ELSIF q.max_cost < 0 OR q.max_cost >= 'Infinity' THEN
        PERFORM olq._refuse_query(format('max_cost must be a finite number, 0 or more, not %s.', q.max_cost),
            'It is a client''s weight times its distance in the network''s cost unit.');
    ELSIF length(q.label) > 10000 THEN
        PERFORM olq._refuse_query('The label is past the limit of 10,000 characters.', 'Shorten it.');
    END IF;
END $$;

CREATE OR REPLACE FUNCTION olq._check_query_combination(q olq.queries) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    targets integer := num_nonnulls(q.max_distance, q.max_cost);
BEGIN
    IF q.objective = 'minmax' AND targets > 0 THEN
        PERFORM olq._refuse_query('max_distance and max_cost apply only to the objective ''cover''.',
            'Set objective to ''cover'' for the fewest servers that meet the target, or leave the target out.');
    ELSIF q.objective = 'minmax' AND q.k IS NULL THEN
        PERFORM olq._refuse_query('The query needs k, the number of new servers.',
            'Give k, such as 3, or 0 to assess the existing servers.');
    ELSIF q.objective = 'cover' AND targets <> 1 THEN
        PERFORM olq._refuse_query('The objective ''cover'' needs exactly one of max_distance and max_cost.',
            'max_distance is a plain distance in the network''s cost unit; max_cost is weight times distance.');
    ELSIF q.objective = 'cover' AND q.algorithm <> 'exact' THEN
        PERFORM olq._refuse_query(format('The algorithm %L cannot solve the objective ''cover''.', q.algorithm),
            'Use the algorithm ''exact''.');
    ELSIF q.outliers > 0 AND q.algorithm <> 'exact' THEN
        PERFORM olq._refuse_query(format('The algorithm %L cannot leave out outliers.', q.algorithm),
            'Use the algorithm ''exact'', or set outliers to 0.');
    END IF;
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
