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
SET search_path = pg_catalog, pg_temp SET jit = off SET work_mem = '32MB' SET max_parallel_workers_per_gather = 0
-- A generic plan would have width_bucket copy its array for every row.
SET plan_cache_mode = force_custom_plan AS $$
DECLARE
    -- Vertices are numbered densely, by their rank among the sorted ids. The edges are read again
    -- for each step, which takes no longer than keeping them in arrays, and far less memory.
    vertices constant bigint[] := ARRAY(
        SELECT DISTINCT * FROM (SELECT unnest(ARRAY[source, target]) FROM olq.edges e WHERE e.network = $1 ORDER BY 1) sorted ORDER BY 1);
    size constant integer := cardinality(vertices);
    cluster integer[];
    piece_of integer[];
    part_of integer[];
BEGIN
    -- Two-way roads are contracted first, which leaves the slower search little to do.
    SELECT (olq._union_find(size, array_agg(width_bucket(source, vertices)), array_agg(width_bucket(target, vertices)))).root
    INTO cluster FROM olq.edges e WHERE e.network = $1 AND least(cost, reverse_cost) >= 0;

    SELECT (olq._union_find(size, array_agg(tail), array_agg(head))).root,
           olq._strong_parts(size, array_agg(tail) FILTER (WHERE open), array_agg(head) FILTER (WHERE open))
    INTO piece_of, part_of
    FROM (
        SELECT cluster[width_bucket(CASE WHEN cost >= 0 THEN source ELSE target END, vertices)],
               cluster[width_bucket(CASE WHEN cost >= 0 THEN target ELSE source END, vertices)], greatest(cost, reverse_cost) >= 0
        FROM olq.edges e WHERE e.network = $1 AND least(cost, reverse_cost) < 0 OFFSET 0
    ) arc (tail, head, open)
    WHERE tail <> head;

    RETURN QUERY
    SELECT e.id, e.metres, f, b, piece_of[s], part_of[s], part_of[t], CASE WHEN (f OR b) AND part_of[s] = part_of[t] THEN part_of[s] END
    FROM (
        SELECT r.id, olq._metres(geom) * (ferry IS NOT TRUE)::integer, cost >= 0, reverse_cost >= 0,
               cluster[width_bucket(source, vertices)], cluster[width_bucket(target, vertices)]
        FROM olq.edges r WHERE r.network = $1 OFFSET 0
    ) e (id, metres, f, b, s, t);
END
$$;
