-- What each objective accepts. A test holds this to the objectives' own packages in internal/engine.
-- The first is the default. An input that some objective lists is refused with those that do not,
-- but for k and max_distance, which mean something to all.
CREATE OR REPLACE FUNCTION olq._objectives()
RETURNS TABLE (name text, needs text[], needs_one_of text[], takes text[], algorithms text[])
LANGUAGE plpgsql IMMUTABLE ROWS 10 SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY VALUES
        ('minmax', '{k}'::text[], '{}'::text[], '{outliers, closures}'::text[], '{exact, quick_minmax, basic_minmax, approx, greedy}'::text[]),
        ('cover', '{}', '{max_distance, max_cost}', '{outliers, target_share}', '{exact}'),
        ('max_coverage', '{k, max_distance}', '{}', '{closures, capacities, new_capacity}', '{exact, greedy}'),
        ('minsum', '{k}', '{}', '{closures, capacities, new_capacity}', '{exact, greedy}'),
        ('capture', '{k, competitor_set}', '{}', '{closures}', '{exact, greedy}');
END $$;

-- Such as: a, b and c.
CREATE OR REPLACE FUNCTION olq._listed(items text[]) RETURNS text
LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT concat_ws(' and ', nullif(array_to_string(items[:cardinality(items) - 1], ', '), ''), items[cardinality(items)])
$$;

CREATE OR REPLACE FUNCTION olq._check_objective(q olq.queries) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    defaults jsonb := to_jsonb(olq._filled_inputs(NULL));
    given text[] := ARRAY(SELECT key FROM jsonb_each(to_jsonb(q)) WHERE value <> defaults -> key);
    own record;
    input text;
    others text[];
BEGIN
    SELECT * INTO own FROM olq._objectives() WHERE name = q.objective;
    SELECT unwanted, array_agg(quote_literal(o.name)) INTO input, others
    FROM olq._objectives() o, unnest(o.needs || o.needs_one_of || o.takes) unwanted
    WHERE unwanted = ANY (given) AND unwanted <> ALL ('{k, max_distance}'::text[] || own.needs || own.needs_one_of || own.takes)
    GROUP BY unwanted ORDER BY unwanted LIMIT 1;
    IF FOUND THEN
        PERFORM olq._refuse_query(
            format('%s applies only to the objective%s %s.', input, CASE WHEN cardinality(others) > 1 THEN 's' END, olq._listed(others)),
            format('Change the objective, which is %L, or leave %s out.', q.objective, input));
    END IF;
    SELECT needed INTO input FROM unnest(own.needs) needed WHERE needed <> ALL (given) LIMIT 1;
    IF FOUND THEN
        PERFORM olq._refuse_query(format('The objective %L needs %s.', q.objective, input), col_description(attrelid, attnum))
        FROM pg_attribute WHERE attrelid = 'olq.queries'::regclass AND attname = input;
    ELSIF own.needs_one_of <> '{}' AND (SELECT count(*) FROM unnest(given) one WHERE one = ANY (own.needs_one_of)) <> 1 THEN
        PERFORM olq._refuse_query(
            format('The objective %L needs exactly one of %s.', q.objective, olq._listed(own.needs_one_of)),
            string_agg(attname || ': ' || col_description(attrelid, attnum), ' '))
        FROM pg_attribute WHERE attrelid = 'olq.queries'::regclass AND attname = ANY (own.needs_one_of);
    ELSIF q.algorithm <> ALL (own.algorithms) THEN
        PERFORM olq._refuse_query(format('The algorithm %L cannot solve the objective %L.', q.algorithm, q.objective),
            format('Use one of: %s.', array_to_string(own.algorithms, ', ')));
    END IF;
END $$;
