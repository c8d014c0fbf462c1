-- How imports and edits speak. A message states a fact, and its hint gives the cure in SQL's words.
-- A hint that names an argument also goes as a code with values, in fields that psql does not show
-- (CONSTRAINT and DATATYPE), so that the command line can name its flag instead.

CREATE OR REPLACE FUNCTION olq._refuse_input(problem text, cure text, code text DEFAULT NULL, details jsonb DEFAULT NULL)
RETURNS text LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    RAISE invalid_parameter_value USING MESSAGE = problem, HINT = cure,
        SCHEMA = 'olq', CONSTRAINT = coalesce(code, ''), DATATYPE = coalesce(details, '{}');
END
$$;

CREATE OR REPLACE FUNCTION olq._warn(problem text, cure text DEFAULT NULL, code text DEFAULT NULL, details jsonb DEFAULT NULL)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF cure IS NULL THEN
        RAISE WARNING USING MESSAGE = problem;
    ELSE
        RAISE WARNING USING MESSAGE = problem, HINT = cure,
            SCHEMA = 'olq', CONSTRAINT = coalesce(code, ''), DATATYPE = coalesce(details, '{}');
    END IF;
END
$$;

-- Warns of a doubt about the roads, and has each answer on them repeat it.
CREATE OR REPLACE FUNCTION olq._remark(network text, problem text, cure text, code text DEFAULT NULL, details jsonb DEFAULT NULL)
RETURNS void LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT olq._warn(problem, cure, code, details);
    INSERT INTO olq.remarks (network, layer, message, hint, code, details) VALUES ($1, 'edges', $2, $3, $4, $5);
$$;

CREATE OR REPLACE FUNCTION olq._counted(amount bigint, noun text)
RETURNS text LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT amount || ' ' || noun || CASE amount WHEN 1 THEN '' ELSE 's' END
$$;

-- "7 rows (ids 1, 2, 3, ...)", or NULL for none. `key` says what the examples are.
CREATE OR REPLACE FUNCTION olq._name_examples(amount bigint, noun text, key text, examples text[])
RETURNS text LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT format('%s (%s%s %s%s)', olq._counted(amount, noun), key, CASE WHEN amount > 1 THEN 's' END,
                  array_to_string(examples[1:3], ', ', 'NULL'), CASE WHEN amount > 3 THEN ', ...' END)
    WHERE amount > 0
$$;

CREATE OR REPLACE FUNCTION olq._name_some(ids text[], noun text)
RETURNS text LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT olq._name_examples(cardinality(ids), noun, 'id', ids)
$$;
