-- Which roads hang together. Everything here works on arrays, so it runs in a read-only transaction.
-- It also runs with the owner's rights, for olq._survey_roads, so only pg_catalog is on its search_path.

-- Unites the pairs in order. root[v] is the least member of v's group; united[i] tells whether
-- pair i joined two groups.
CREATE OR REPLACE FUNCTION olq._union_find(size integer, lefts integer[], rights integer[],
                                           OUT root integer[], OUT united boolean[])
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    a integer;
    b integer;
BEGIN
    root := ARRAY(SELECT generate_series(1, size));
    united := array_fill(false, ARRAY[coalesce(cardinality(lefts), 0)]);
    FOR i IN 1..cardinality(united) LOOP
        a := lefts[i];
        b := rights[i];
        WHILE root[a] <> a LOOP
            root[a] := root[root[a]];
            a := root[a];
        END LOOP;
        WHILE root[b] <> b LOOP
            root[b] := root[root[b]];
            b := root[b];
        END LOOP;
        IF a <> b THEN
            root[greatest(a, b)] := least(a, b);
            united[i] := true;
        END IF;
    END LOOP;
    FOR v IN 1..size LOOP
        root[v] := root[root[v]];
    END LOOP;
END
$$;

-- Chains the arcs by tail: first_arc[v], then next_arc[that], until 0.
CREATE OR REPLACE FUNCTION olq._chain_arcs(size integer, tails integer[], OUT first_arc integer[], OUT next_arc integer[])
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    first_arc := array_fill(0, ARRAY[size]);
    next_arc := array_fill(0, ARRAY[coalesce(cardinality(tails), 0)]);
    FOR arc IN 1..cardinality(next_arc) LOOP
        next_arc[arc] := first_arc[tails[arc]];
        first_arc[tails[arc]] := arc;
    END LOOP;
END
$$;

-- Tarjan's algorithm. Each vertex that an arc touches gets a member of its strongly connected part
-- as its label; any other gets itself.
CREATE OR REPLACE FUNCTION olq._strong_parts(size integer, tails integer[], heads integer[])
RETURNS integer[] LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    finished constant integer := size + 1;
    part integer[] := ARRAY(SELECT generate_series(1, size));
    low integer[] := array_fill(0, ARRAY[size]);
    parent integer[] := low;
    stack integer[] := low;
    height integer := 0;
    first_arc integer[];
    next_arc integer[];
    v integer;
    w integer;
BEGIN
    SELECT * INTO first_arc, next_arc FROM olq._chain_arcs(size, tails);
    FOREACH v IN ARRAY coalesce(tails, '{}') LOOP
        CONTINUE WHEN low[v] <> 0;
        WHILE v <> 0 LOOP
            IF low[v] = 0 THEN
                height := height + 1;
                stack[height] := v;
                low[v] := height;
            END IF;
            IF first_arc[v] <> 0 THEN
                w := heads[first_arc[v]];
                IF low[w] = 0 THEN
                    parent[w] := v;
                    v := w;
                ELSE
                    low[v] := least(low[v], low[w]);
                    first_arc[v] := next_arc[first_arc[v]];
                END IF;
                CONTINUE;
            END IF;
            IF stack[low[v]] = v THEN
                WHILE low[v] <> finished LOOP
                    part[stack[height]] := v;
                    low[stack[height]] := finished;
                    height := height - 1;
                END LOOP;
            END IF;
            v := parent[v];
        END LOOP;
    END LOOP;
    RETURN part;
END
$$;

-- For each edge: its piece (roads that touch, whichever way they run) and the strongly connected
-- parts of its ends. `part` is NULL for an edge that leads between parts or is closed both ways.
-- A ferry has no length here, or it would make a pier look like a town.
CREATE OR REPLACE FUNCTION olq._road_parts(network text)
RETURNS TABLE (id bigint, length_m double precision, forward boolean, backward boolean,
               piece integer, source_part integer, target_part integer, part integer)
LANGUAGE plpgsql STABLE ROWS 100000
SET search_path = pg_catalog, pg_temp SET jit = off SET work_mem = '32MB' SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
    ids bigint[];
    lengths double precision[];
    forwards boolean[];
    backwards boolean[];
    source_ids bigint[];
    target_ids bigint[];
    vertex_ids bigint[];
    sources integer[];
    targets integer[];
    size integer;
    cluster integer[];
    piece_of integer[];
    part_of integer[];
BEGIN
    SELECT array_agg(e.id), array_agg(olq._metres(geom) * (ferry IS NOT TRUE)::integer),
           array_agg(cost >= 0), array_agg(reverse_cost >= 0), array_agg(source), array_agg(target)
    INTO ids, lengths, forwards, backwards, source_ids, target_ids
    FROM olq.edges e WHERE e.network = $1;
    -- Vertices are numbered densely, by their rank among the sorted ids.
    vertex_ids := ARRAY(SELECT DISTINCT * FROM (SELECT unnest(source_ids || target_ids) ORDER BY 1) sorted ORDER BY 1);
    sources := ARRAY(SELECT width_bucket(unnest(source_ids), vertex_ids));
    targets := ARRAY(SELECT width_bucket(unnest(target_ids), vertex_ids));
    size := cardinality(vertex_ids);

    -- Two-way roads are contracted first, which leaves the slower search little to do.
    SELECT (olq._union_find(size, array_agg(s), array_agg(t))).root INTO cluster
    FROM unnest(sources, targets, forwards, backwards) e (s, t, f, b) WHERE f AND b;

    SELECT (olq._union_find(size, array_agg(tail), array_agg(head))).root,
           olq._strong_parts(size, array_agg(tail) FILTER (WHERE open), array_agg(head) FILTER (WHERE open))
    INTO piece_of, part_of
    FROM (
        SELECT cluster[CASE WHEN f THEN s ELSE t END], cluster[CASE WHEN f THEN t ELSE s END], f OR b
        FROM unnest(sources, targets, forwards, backwards) e (s, t, f, b) WHERE cluster[s] <> cluster[t]
    ) arc (tail, head, open);

    RETURN QUERY
    SELECT e.id, e.length_m, f, b, piece_of[cluster[s]], part_of[cluster[s]], part_of[cluster[t]],
           CASE WHEN (f OR b) AND part_of[cluster[s]] = part_of[cluster[t]] THEN part_of[cluster[s]] END
    FROM unnest(ids, lengths, sources, targets, forwards, backwards) e (id, length_m, s, t, f, b);
END
$$;
