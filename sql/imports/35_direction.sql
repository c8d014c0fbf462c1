-- Which ways the staged roads are open: along, against, both or closed.

CREATE OR REPLACE FUNCTION olq._oneway_key(cell text)
RETURNS text LANGUAGE sql IMMUTABLE
RETURN lower(regexp_replace(btrim(coalesce(cell, '')), '\.0+$', ''));

-- 'T=both,W=along' as {"t": "both", "w": "along"}.
CREATE OR REPLACE FUNCTION olq._parse_oneway_codes(codes text)
RETURNS jsonb LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    ways jsonb := '{}';
    item text;
    part text[];
BEGIN
    FOR item IN SELECT i FROM string_to_table(codes, ',') i WHERE btrim(i) <> '' LOOP
        part := regexp_match(lower(item), '^(.*)=\s*(along|against|both|closed)\s*$');
        IF part IS NULL OR ways->>olq._oneway_key(part[1]) <> part[2] THEN
            PERFORM olq._refuse_input(
                format('the one-way code %L %s', btrim(item),
                       CASE WHEN part IS NULL THEN 'is not a value with = and along, against, both or closed' ELSE 'contradicts an earlier one' END),
                'Write them as in oneway_codes => ''T=both,W=along,A=against,N=closed''.', 'bad_oneway_codes');
        END IF;
        ways := ways || jsonb_build_object(olq._oneway_key(part[1]), part[2]);
    END LOOP;
    RETURN ways;
END
$$;

-- What a value usually means, among the `keys` that its column holds. NULL if it is unknown.
CREATE OR REPLACE FUNCTION olq._usual_way(key text, keys text[])
RETURNS text LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT CASE WHEN key IN ('f', 't') AND 'b' = ANY (keys) THEN CASE key WHEN 'f' THEN 'along' ELSE 'against' END
                WHEN key IN ('yes', 'y', 'true', 't', '1', 'ft', 'along', 'forward') THEN 'along'
                WHEN key IN ('-1', 'tf', 'reverse', 'reversed', 'against', 'backward') THEN 'against'
                WHEN key = 'closed' THEN 'closed'
                -- A sign may be a direction, so it is not taken for a missing value.
                WHEN key IN ('no', 'n', 'false', 'f', '0', 'b', 'both', 'unknown', 'nan') OR olq._is_missing(key) AND key <> '-' THEN 'both' END
$$;

-- The other thing that a value plausibly means, among the `keys` that its column holds; else NULL.
CREATE OR REPLACE FUNCTION olq._other_way(cell text, keys text[])
RETURNS text LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT CASE
        -- N is "negative" beside P, and ArcGIS and HERE write it for "neither way".
        WHEN key = 'n' AND 'p' = ANY (keys) THEN 'against'
        WHEN key = 'n' AND (keys && '{ft, tf}' OR keys && '{b}' AND keys && '{f, t}' OR keys && '{b, f, t, w, a}' AND 'y' <> ALL (keys)) THEN 'closed'
        -- Beside B, F and T are directions. In lower case, side by side, they are Postgres's true and false.
        WHEN 'b' = ANY (keys) OR btrim(cell) IN ('f', 't') AND keys @> '{f, t}' THEN NULL
        WHEN key = 'f' THEN 'along'
        WHEN key = 't' THEN CASE WHEN 'f' = ANY (keys) OR keys <@ '{t, ""}' THEN 'against' ELSE 'both' END END
    FROM olq._oneway_key(cell) key
$$;

-- Each value of the staged oneway column, with the way that it is read. Warns of those that are
-- unknown, and of those that have two readings and no code.
CREATE OR REPLACE FUNCTION olq._read_one_ways(network text, codes jsonb)
RETURNS jsonb LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    words constant jsonb := '{"along": "one-way along the line", "against": "one-way against the line", "both": "two-way", "closed": "closed"}';
    header constant text := olq._header('oneway');
    cells constant text[] := ARRAY(SELECT DISTINCT coalesce(oneway, '') FROM pg_temp._olq_rows ORDER BY 1);
    -- Only short codes bear on each other, and a column that was named by mistake may hold a million values.
    keys constant text[] := ARRAY(SELECT DISTINCT CASE WHEN length(key) <= 2 THEN key ELSE 'long' END
                                  FROM unnest(cells) cell, olq._oneway_key(cell) key);
    ways constant jsonb := (SELECT jsonb_object_agg(cell, coalesce(codes->>key, olq._usual_way(key, keys)))
                            FROM unnest(cells) cell, olq._oneway_key(cell) key);
    unknown constant text[] := ARRAY(SELECT cell FROM unnest(cells) cell WHERE ways->>cell IS NULL);
    doubt record;
BEGIN
    IF 'b' = ANY (keys) AND keys && ARRAY(SELECT key FROM unnest('{f, t}'::text[]) key WHERE NOT codes ? key) THEN
        RAISE NOTICE '% holds B beside F or T, so F is taken as along the line and T as against it', header;
    END IF;
    FOR doubt IN
        SELECT btrim(min(cell)) AS value, array_agg(cell) AS cells, ways->>min(cell) AS taken, min(other) AS other
        FROM unnest(cells) cell, olq._oneway_key(cell) key, olq._other_way(cell, keys) other
        WHERE other IS NOT NULL AND NOT codes ? key GROUP BY key ORDER BY key
    LOOP
        PERFORM olq._remark(network,
            format('took %s with %s %L as %s, though that may mean %s', olq._staged_rows(format('oneway = ANY (%L)', doubt.cells)),
                   header, doubt.value, words->>doubt.taken, words->>doubt.other),
            format('Import with oneway_codes => %L to choose that, or %L to confirm.',
                   doubt.value || '=' || doubt.other, doubt.value || '=' || doubt.taken),
            'oneway_ambiguous', to_jsonb(doubt) - 'cells');
    END LOOP;
    IF cardinality(unknown) > 0 THEN
        PERFORM olq._record_repair(network, 'edges', NULL, 'unknown_oneway', format('oneway = ANY (%L)', unknown),
            'took %s as two-way, since ' || replace(format('%s %s%s is not understood', header,
                (SELECT string_agg(quote_literal(left(cell, 30)), ' or ') FROM unnest(unknown[1:3]) cell),
                CASE WHEN cardinality(unknown) > 3 THEN ' or the like' END), '%', '%%'),
            format('Say what it means, as in oneway_codes => %L; or against, both or closed.', left(unknown[1], 30) || '=along'),
            'oneway_unknown', jsonb_build_object('value', left(unknown[1], 30)));
    END IF;
    RETURN ways;
END
$$;

-- Closes the directions that the oneway column closes. In a directed table no row is two-way.
CREATE OR REPLACE FUNCTION olq._close_one_ways(network text, codes jsonb, directed boolean)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    ways constant jsonb := olq._read_one_ways(network, codes);
BEGIN
    UPDATE pg_temp._olq_rows SET (cost, reverse_cost, turned_cost, turned_reverse_cost) = (
        SELECT CASE WHEN way IN ('against', 'closed') THEN -1 ELSE cost END, CASE WHEN way = 'against' THEN back ELSE -1 END,
               CASE WHEN may_turn THEN CASE way WHEN 'along' THEN -1 ELSE cost END END,
               CASE WHEN may_turn THEN CASE way WHEN 'along' THEN back ELSE -1 END END
        FROM (SELECT way, back, way <> 'closed' AND least(cost, back) >= 0 AND NOT directed AS may_turn
              FROM (SELECT ways->>coalesce(oneway, '') AS way, coalesce(reverse_cost, cost) AS back) given) judged)
    WHERE directed OR ways->>coalesce(oneway, '') <> 'both';
END
$$;

-- Remarks on a table in which many two-way rows are listed again from their other end. A large table
-- is sampled, by a key that a row and its opposite share.
CREATE OR REPLACE FUNCTION olq._doubt_two_way_rows(network text)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT SET enable_nestloop = off SET work_mem = '32MB' AS $$
DECLARE
    sample_bytes constant integer := 2000000;
    stride constant bigint := pg_relation_size('pg_temp._olq_rows') / sample_bytes + 1;
    -- A street map has a few such pairs, as the two sides of a crescent. A directed table is mostly pairs.
    telling_share constant double precision := 0.25;
    share double precision;
BEGIN
    WITH pair AS (
        SELECT count(*) AS rows, bool_or(tail < head AND is_two_way) AND bool_or(tail > head AND is_two_way) AS is_listed_twice
        FROM (SELECT coalesce(source, olq._place(ST_X(ST_StartPoint(geom)), ST_Y(ST_StartPoint(geom)))) AS tail,
                     coalesce(target, olq._place(ST_X(ST_EndPoint(geom)), ST_Y(ST_EndPoint(geom)))) AS head,
                     CASE WHEN source IS NULL THEN ST_Length(geom)::real END AS length, cost >= 0 AND coalesce(reverse_cost, 0) >= 0 AS is_two_way
              FROM pg_temp._olq_rows) link
        WHERE hashint8(tail # head) % stride = 0
        GROUP BY least(tail, head), greatest(tail, head), length
    )
    SELECT sum(rows) FILTER (WHERE is_listed_twice) / sum(rows) INTO share FROM pair;
    IF share >= telling_share THEN
        PERFORM olq._remark(network,
            format('took %s percent of the rows as two-way, though each is listed again in the opposite direction', round(100 * share)),
            'If each row is one direction, import with directed => true; if not, with directed => false.', 'maybe_directed');
    END IF;
END
$$;

-- `directed` is NULL if the user did not say.
CREATE OR REPLACE FUNCTION olq._direct_roads(network text, columns jsonb, codes jsonb, directed boolean)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF directed AND columns ? 'reverse_cost' THEN
        PERFORM olq._warn(format('%s was not used, since each row is one direction', olq._header('reverse_cost')));
    END IF;
    IF columns ? 'oneway' THEN
        PERFORM olq._close_one_ways(network, codes, directed IS TRUE);
    END IF;
    IF directed IS NULL AND NOT columns ? 'reverse_cost' THEN
        PERFORM olq._doubt_two_way_rows(network);
    END IF;
END
$$;
