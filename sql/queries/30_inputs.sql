-- All that SQL knows of each input of a query. A test holds it to the list in internal/query.

CREATE OR REPLACE FUNCTION olq.submit(
    network text,
    k bigint DEFAULT NULL,
    objective text DEFAULT 'minmax',
    max_distance double precision DEFAULT NULL,
    max_cost double precision DEFAULT NULL,
    algorithm text DEFAULT 'exact',
    direction text DEFAULT 'to_clients',
    client_set text DEFAULT 'default',
    server_set text DEFAULT 'default',
    site_set text DEFAULT NULL,
    area geometry DEFAULT NULL,
    outliers bigint DEFAULT 0,
    max_snap_m double precision DEFAULT 5000,
    fragment_share double precision DEFAULT 0.01,
    time_limit_s double precision DEFAULT 60,
    keep_assignments text DEFAULT 'all',
    label text DEFAULT NULL,
    competitor_set text DEFAULT NULL,
    target_share double precision DEFAULT NULL,
    max_gap double precision DEFAULT NULL,
    closures bigint DEFAULT 0,
    capacities boolean DEFAULT false,
    new_capacity double precision DEFAULT NULL,
    keep_service_areas boolean DEFAULT false
) RETURNS bigint
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    INSERT INTO olq.queries (
        network, k, objective, max_distance, max_cost, algorithm, direction, client_set, server_set, site_set,
        area, outliers, max_snap_m, fragment_share, time_limit_s, keep_assignments, label,
        competitor_set, target_share, max_gap, closures, capacities, new_capacity, keep_service_areas)
    VALUES (
        network, k, objective, max_distance, max_cost, algorithm, direction, client_set, server_set, site_set,
        area, outliers, max_snap_m, fragment_share, time_limit_s, keep_assignments, label,
        competitor_set, target_share, max_gap, closures, capacities, new_capacity, keep_service_areas)
    RETURNING id
$$;
COMMENT ON FUNCTION olq.submit IS
    'Adds a row to olq.queries and returns its id. A daemon starts on it once the transaction commits.';

-- A row with the inputs of the given one, but for its area, and with defaults for those left empty.
CREATE OR REPLACE FUNCTION olq._filled_inputs(given olq.queries, OUT q olq.queries)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    q.network := given.network;
    q.k := given.k;
    q.objective := olq._query_choice('objective', given.objective, VARIADIC ARRAY(SELECT name FROM olq._objectives()));
    q.max_distance := given.max_distance;
    q.max_cost := given.max_cost;
    q.algorithm := olq._query_choice('algorithm', given.algorithm,
        'exact', 'quick_minmax', 'basic_minmax', 'approx', 'greedy');
    q.direction := olq._query_choice('direction', given.direction, 'to_clients', 'from_clients');
    q.client_set := coalesce(nullif(given.client_set, ''), 'default');
    q.server_set := coalesce(nullif(given.server_set, ''), 'default');
    q.site_set := nullif(given.site_set, '');
    q.outliers := coalesce(given.outliers, 0);
    q.max_snap_m := coalesce(given.max_snap_m, 5000);
    q.fragment_share := coalesce(given.fragment_share, 0.01);
    q.time_limit_s := coalesce(given.time_limit_s, 60);
    q.keep_assignments := olq._query_choice('keep_assignments', given.keep_assignments, 'all', 'changed', 'none');
    q.label := nullif(given.label, '');
    q.competitor_set := nullif(given.competitor_set, '');
    q.target_share := given.target_share;
    q.max_gap := given.max_gap;
    q.closures := coalesce(given.closures, 0);
    q.capacities := coalesce(given.capacities, false);
    q.new_capacity := given.new_capacity;
    q.keep_service_areas := coalesce(given.keep_service_areas, false);
END $$;

-- NaN sorts above Infinity, so it is outside every range.
CREATE OR REPLACE FUNCTION olq._check_input_ranges(q olq.queries) RETURNS void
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
    ELSIF q.target_share <= 0 OR q.target_share > 1 THEN
        PERFORM olq._refuse_query(format('target_share must be above 0 and at most 1, not %s.', q.target_share),
            'It is a share of the total weight: 0.9 is 90%.');
    ELSIF q.max_gap NOT BETWEEN 0 AND 1 THEN
        PERFORM olq._refuse_query(format('max_gap must be from 0 to 1, not %s.', q.max_gap),
            'It is a share of the answer''s value: 0.01 is one percent, and 0 asks for a proof.');
    ELSIF q.closures NOT BETWEEN 0 AND 100000 THEN
        PERFORM olq._refuse_query(format('closures must be from 0 to the limit of 100,000, not %s.', q.closures),
            'It is the number of existing servers to close or move.');
    ELSIF q.new_capacity < 0 OR q.new_capacity >= 'Infinity' THEN
        PERFORM olq._refuse_query(format('new_capacity must be a finite number, 0 or more, not %s.', q.new_capacity),
            'It is the most demand that a new server takes. Leave it out for no limit.');
    ELSIF length(q.label) > 10000 THEN
        PERFORM olq._refuse_query('The label is past the limit of 10,000 characters.', 'Shorten it.');
    END IF;
END $$;

-- Inputs that one objective takes, but not together.
CREATE OR REPLACE FUNCTION olq._check_input_combinations(q olq.queries) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF q.outliers > 0 AND q.algorithm <> 'exact' THEN
        PERFORM olq._refuse_query(format('The algorithm %L cannot leave out outliers.', q.algorithm),
            'Use the algorithm ''exact'', or set outliers to 0.');
    ELSIF q.closures > 0 AND q.objective = 'minmax' AND q.algorithm <> 'exact' THEN
        PERFORM olq._refuse_query(format('The algorithm %L cannot close servers under ''minmax''.', q.algorithm),
            'Use the algorithm ''exact'', or set closures to 0.');
    ELSIF q.target_share IS NOT NULL AND (q.outliers > 0 OR q.max_cost IS NOT NULL) THEN
        PERFORM olq._refuse_query('target_share goes with neither outliers nor max_cost.',
            'Give max_distance as the target. The share already says how much may be left out.');
    ELSIF q.new_capacity IS NOT NULL AND NOT q.capacities THEN
        PERFORM olq._refuse_query('new_capacity has no effect unless capacities is true.',
            'Ask for capacities too, or leave new_capacity out.');
    END IF;
END $$;

CREATE OR REPLACE FUNCTION olq._check_inputs(q olq.queries, has_area boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM olq._check_input_ranges(q), olq._check_objective(q), olq._check_input_combinations(q);
    PERFORM olq._check_query_network(q.network, has_area);
    PERFORM olq._check_query_set(q.network, 'clients', q.client_set);
    PERFORM olq._check_query_set(q.network, 'servers', q.server_set) WHERE q.server_set <> 'default';
    PERFORM olq._check_query_set(q.network, 'sites', q.site_set) WHERE q.site_set IS NOT NULL;
    PERFORM olq._check_query_set(q.network, 'servers', q.competitor_set) WHERE q.competitor_set IS NOT NULL;
    PERFORM olq._check_symmetric_costs(q.network, q.algorithm) WHERE q.algorithm IN ('quick_minmax', 'basic_minmax');
END $$;

COMMENT ON COLUMN olq.queries.network IS 'The name of the network to solve on.';
COMMENT ON COLUMN olq.queries.k IS 'The most new servers to place; 0 assesses the existing ones. Optional under cover.';
COMMENT ON COLUMN olq.queries.objective IS 'What to aim for, such as minmax for the lowest worst cost. The manual helps to choose.';
COMMENT ON COLUMN olq.queries.max_distance IS 'The distance within which a client counts as covered, in the network''s cost unit.';
COMMENT ON COLUMN olq.queries.max_cost IS 'The target of cover as weight times distance.';
COMMENT ON COLUMN olq.queries.algorithm IS 'exact, quick_minmax, basic_minmax, approx or greedy.';
COMMENT ON COLUMN olq.queries.direction IS 'to_clients if servers travel, as fire engines do; from_clients if clients do.';
COMMENT ON COLUMN olq.queries.client_set IS 'Which of the network''s sets of clients to serve.';
COMMENT ON COLUMN olq.queries.server_set IS 'Which of the network''s sets of servers already exists.';
COMMENT ON COLUMN olq.queries.site_set IS 'Build only at this set of candidate sites. NULL: anywhere on eligible roads.';
COMMENT ON COLUMN olq.queries.area IS 'Count only clients inside this polygon, and build only inside it. Give it in any CRS.';
COMMENT ON COLUMN olq.queries.outliers IS 'How many clients the solver may choose to leave out.';
COMMENT ON COLUMN olq.queries.max_snap_m IS 'A point more than this many metres from a road is left out, with a warning.';
COMMENT ON COLUMN olq.queries.fragment_share IS 'A connected part with less than this share of the road length is a fragment, and is not built on.';
COMMENT ON COLUMN olq.queries.time_limit_s IS 'How many seconds the solver may search. A query that runs out of them still ends as done; optimal says whether it was proven.';
COMMENT ON COLUMN olq.queries.keep_assignments IS 'Which clients get a row in olq.assignments: all, changed or none.';
COMMENT ON COLUMN olq.queries.label IS 'Your own note. It can be edited later.';
COMMENT ON COLUMN olq.queries.competitor_set IS 'The set of servers that capture wins clients from.';
COMMENT ON COLUMN olq.queries.target_share IS 'Under cover, the share of total_weight to bring within max_distance. NULL: everyone.';
COMMENT ON COLUMN olq.queries.max_gap IS 'The search may stop once gap is this small. NULL: 0 under minmax and cover, otherwise 0.0001.';
COMMENT ON COLUMN olq.queries.closures IS 'At most the existing servers, plus k, less this many stand afterwards.';
COMMENT ON COLUMN olq.queries.capacities IS 'Whether each client goes whole to one server, which takes no more demand than its capacity.';
COMMENT ON COLUMN olq.queries.new_capacity IS 'The capacity of a new server, unless its site has one. NULL: no limit.';
COMMENT ON COLUMN olq.queries.keep_service_areas IS 'Whether to fill olq.service_roads and olq.service_areas.';
