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
    label text DEFAULT NULL
) RETURNS bigint
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    INSERT INTO olq.queries (
        network, k, objective, max_distance, max_cost, algorithm, direction, client_set, server_set, site_set,
        area, outliers, max_snap_m, fragment_share, time_limit_s, keep_assignments, label)
    VALUES (
        network, k, objective, max_distance, max_cost, algorithm, direction, client_set, server_set, site_set,
        area, outliers, max_snap_m, fragment_share, time_limit_s, keep_assignments, label)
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
    ELSIF length(q.label) > 10000 THEN
        PERFORM olq._refuse_query('The label is past the limit of 10,000 characters.', 'Shorten it.');
    END IF;
END $$;

CREATE OR REPLACE FUNCTION olq._check_inputs(q olq.queries, has_area boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM olq._check_input_ranges(q), olq._check_objective(q);
    IF q.outliers > 0 AND q.algorithm <> 'exact' THEN
        PERFORM olq._refuse_query(format('The algorithm %L cannot leave out outliers.', q.algorithm),
            'Use the algorithm ''exact'', or set outliers to 0.');
    END IF;
    PERFORM olq._check_query_network(q.network, has_area);
    PERFORM olq._check_query_set(q.network, 'clients', q.client_set);
    PERFORM olq._check_query_set(q.network, 'servers', q.server_set) WHERE q.server_set <> 'default';
    PERFORM olq._check_query_set(q.network, 'sites', q.site_set) WHERE q.site_set IS NOT NULL;
    PERFORM olq._check_symmetric_costs(q.network, q.algorithm) WHERE q.algorithm IN ('quick_minmax', 'basic_minmax');
END $$;

COMMENT ON COLUMN olq.queries.network IS 'The name of the network to solve on.';
COMMENT ON COLUMN olq.queries.k IS 'The most new servers to place; 0 assesses the existing ones. Optional under cover.';
COMMENT ON COLUMN olq.queries.objective IS 'minmax: make the worst cost as low as possible. cover: meet a target with the fewest new servers.';
COMMENT ON COLUMN olq.queries.max_distance IS 'The target of cover as a plain distance, in the network''s cost unit.';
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
