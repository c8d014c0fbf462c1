-- Joining loose roads to a network, for imports and edits alike.

-- The stored roads that come near the loose ones.
CREATE OR REPLACE FUNCTION olq._roads_near(network olq.networks, loose olq.edges[])
RETURNS olq.edges[] LANGUAGE sql STABLE
SET search_path FROM CURRENT SET enable_seqscan = off SET enable_nestloop = on SET jit = off AS $$
    WITH stretch AS (
        SELECT CASE WHEN ST_NPoints(geom) > 64 THEN ST_Collect(ARRAY(SELECT ST_Subdivide(geom, 64))) ELSE geom END AS geom,
               (network.tolerance_m + 0.02) / 110000
                   / greatest(cosd(greatest(abs(ST_YMin(geom)), abs(ST_YMax(geom)))), 0.001) AS reach
        FROM unnest(loose)
    )
    SELECT ARRAY(
        SELECT e FROM olq.edges e
        WHERE e.fid = ANY (ARRAY(
            SELECT near.fid
            FROM (SELECT (ST_Dump(geom)).geom, reach FROM stretch) s,
                 -- OFFSET keeps the spatial index in use, whatever the statistics say of this network.
                 LATERAL (SELECT fid, network FROM olq.edges WHERE geom && ST_Expand(s.geom, s.reach) OFFSET 0) near
            WHERE near.network = ($1).name
            EXCEPT SELECT fid FROM unnest(loose)))
        ORDER BY e.id)
$$;

-- Locks the stored roads, and tells whether they are still as they were read.
CREATE OR REPLACE FUNCTION olq._lock_unchanged(roads olq.edges[])
RETURNS boolean LANGUAGE sql SET search_path FROM CURRENT AS $$
    WITH locked AS MATERIALIZED (
        SELECT e::text AS content FROM olq.edges e
        WHERE e.fid = ANY (ARRAY(SELECT fid FROM unnest(roads))) ORDER BY e.fid FOR UPDATE
    )
    SELECT NOT EXISTS (SELECT r::text FROM unnest(roads) r EXCEPT SELECT content FROM locked)
$$;

DO $$
BEGIN
    -- An edge to be written, and the part of an earlier road that it stands for.
    CREATE TYPE olq._piece AS (
        edge olq.edges, old_id bigint, from_share double precision, to_share double precision,
        source_gap_m double precision, target_gap_m double precision
    );
EXCEPTION WHEN duplicate_object THEN
    NULL;
END
$$;

-- What becomes of the loose roads, and of those settled ones that they split. The first piece of a
-- stored road keeps its fid. Pieces of a split road get new ids, after `last_id` if that is given.
CREATE OR REPLACE FUNCTION olq._plan_pieces(network olq.networks, loose olq.edges[], settled olq.edges[],
                                            last_id bigint, from_one boolean)
RETURNS olq._piece[] LANGUAGE sql
SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off SET work_mem = '64MB' AS $$
    WITH road AS MATERIALIZED (
        SELECT * FROM unnest(loose || settled) WITH ORDINALITY
    ), changed AS (
        SELECT p.*, r.fid, r.id, r.origin_id, r.cost, r.reverse_cost, r.eligible, r.snappable, r.name, r.ferry,
               p.pieces = 1 AND r.id IS NOT NULL AS keeps_id
        FROM olq._node_lines(ARRAY(SELECT ST_RemoveRepeatedPoints(geom) FROM road), ARRAY(SELECT source FROM road),
                             ARRAY(SELECT target FROM road), cardinality(loose), network, from_one) p
        JOIN (SELECT ordinality, fid, id, origin_id, cost, reverse_cost, eligible, snappable, name, ferry FROM road) r ON r.ordinality = p.line
        WHERE p.line <= (SELECT cardinality(loose)) OR p.pieces > 1
    ), numbered AS (
        SELECT *, count(*) FILTER (WHERE NOT keeps_id) OVER (ORDER BY line, piece) AS number FROM changed
    )
    SELECT ARRAY(
        SELECT ROW(
            ROW(CASE piece WHEN 1 THEN fid END, network.name,
                CASE WHEN keeps_id THEN id
                     WHEN last_id IS NOT NULL THEN last_id + number
                     ELSE olq._next_id('edges', network.name) END,
                origin_id, source, target,
                CASE pieces WHEN 1 THEN cost ELSE olq._scale_cost(cost, to_share - from_share) END,
                CASE pieces WHEN 1 THEN reverse_cost ELSE olq._scale_cost(reverse_cost, to_share - from_share) END,
                eligible, snappable, geom, name, ferry)::olq.edges,
            CASE WHEN fid IS NOT NULL AND pieces > 1 THEN id END, from_share, to_share, source_gap_m, target_gap_m)::olq._piece
        FROM numbered)
$$;

-- The layers in which the network has points given by edge_id.
CREATE OR REPLACE FUNCTION olq._layers_on_edges(network text)
RETURNS SETOF text LANGUAGE sql STABLE SET search_path FROM CURRENT SET enable_seqscan = off SET jit = off AS $$
    SELECT 'clients' WHERE EXISTS (SELECT FROM olq.clients WHERE network = $1 AND edge_id IS NOT NULL)
    UNION ALL
    SELECT 'servers' WHERE EXISTS (SELECT FROM olq.servers WHERE network = $1 AND edge_id IS NOT NULL)
    UNION ALL
    SELECT 'sites' WHERE EXISTS (SELECT FROM olq.sites WHERE network = $1 AND edge_id IS NOT NULL)
$$;

-- Points given by edge_id keep their place on the pieces of a split road. One within a millimetre
-- of a piece's end is at that vertex, and so has all its exits even on a one-way road.
CREATE OR REPLACE FUNCTION olq._carry_points(network text, pieces olq._piece[])
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off AS $$
DECLARE
    old_ids constant bigint[] := ARRAY(SELECT DISTINCT old_id FROM unnest(pieces) WHERE old_id IS NOT NULL);
    layer text;
BEGIN
    FOR layer IN SELECT * FROM olq._layers_on_edges(network) LOOP
        EXIT WHEN cardinality(old_ids) = 0;
        EXECUTE format($sql$
            UPDATE olq.%I p
            SET (edge_id, fraction) = (
                SELECT ids[i], CASE WHEN p.fraction = 1 THEN 1 WHEN least(along, 1 - along) * metres[i] < 0.001 THEN round(along) ELSE along END
                FROM greatest(CASE p.fraction WHEN 0 THEN 1 ELSE width_bucket(p.fraction, starts) END, 1) AS i,
                     least(greatest((p.fraction - starts[i]) / nullif(ends[i] - starts[i], 0), 0), 1) AS along)
            FROM (
                SELECT old_id, array_agg((edge).id) AS ids, array_agg(from_share) AS starts, array_agg(to_share) AS ends,
                       array_agg(olq._metres((edge).geom)) AS metres
                FROM unnest($2) WHERE old_id IS NOT NULL GROUP BY old_id
            ) split
            WHERE p.network = $1 AND p.edge_id = ANY ($3) AND p.edge_id = split.old_id
        $sql$, layer) USING network, pieces, old_ids;
    END LOOP;
END
$$;

CREATE OR REPLACE FUNCTION olq._write_pieces(network text, pieces olq._piece[])
RETURNS void LANGUAGE plpgsql
SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off SET plan_cache_mode = force_custom_plan AS $$
DECLARE
    stored constant bigint[] := ARRAY(SELECT (edge).fid FROM unnest(pieces) WHERE (edge).fid IS NOT NULL);
BEGIN
    UPDATE olq.edges e
    SET (id, source, target, cost, reverse_cost, geom) = (p.id, p.source, p.target, p.cost, p.reverse_cost, p.geom)
    FROM (SELECT (edge).* FROM unnest(pieces)) p
    WHERE e.fid = ANY (stored) AND e.fid = p.fid;

    INSERT INTO olq.edges (network, id, origin_id, source, target, cost, reverse_cost, eligible, snappable, geom, name, ferry)
    SELECT p.network, id, origin_id, source, target, cost, reverse_cost, eligible, snappable, geom, name, ferry
    FROM (SELECT (edge).* FROM unnest(pieces)) p WHERE fid IS NULL;

    INSERT INTO olq.repairs (network, layer, kind, origin_id, gap_m, geom)
    SELECT DISTINCT ON (ST_X(spot), ST_Y(spot)) $1, 'edges', 'gap_closed', origin_id, gap_m, spot
    FROM (SELECT (edge).origin_id, unnest(ARRAY[source_gap_m, target_gap_m]) AS gap_m,
                 unnest(ARRAY[ST_StartPoint((edge).geom), ST_EndPoint((edge).geom)]) AS spot
          FROM unnest(pieces) WHERE coalesce(source_gap_m, target_gap_m) IS NOT NULL) line_end
    WHERE gap_m > 0.001;

    IF cardinality(stored) > 0 THEN
        PERFORM olq._carry_points(network, pieces);
    END IF;
END
$$;

-- Joins the loose roads to each other and to the network, and returns how many edges they make.
-- One with a fid is stored already. Only roads that get split are locked, so editors who work on
-- different roads do not wait for each other.
CREATE OR REPLACE FUNCTION olq._join_roads(network olq.networks, loose olq.edges[], last_id bigint DEFAULT NULL)
RETURNS bigint LANGUAGE plpgsql SET search_path FROM CURRENT SET enable_seqscan = off SET jit = off AS $$
DECLARE
    was_bulk constant boolean := olq._set_bulk(true);
    is_first constant boolean := NOT EXISTS (SELECT FROM olq.edges e WHERE e.network = ($1).name);
    settled olq.edges[] := '{}';
    split olq.edges[];
    pieces olq._piece[];
    split_ids bigint[];
BEGIN
    LOOP
        IF NOT is_first THEN
            settled := olq._roads_near(network, loose);
        END IF;
        pieces := olq._plan_pieces(network, loose, settled, last_id,
                                   is_first AND NOT EXISTS (SELECT FROM unnest(loose) WHERE num_nulls(source, target) < 2));
        split_ids := ARRAY(SELECT old_id FROM unnest(pieces) INTERSECT SELECT id FROM unnest(settled) ORDER BY 1);
        split := ARRAY(SELECT s FROM unnest(settled) s WHERE split_ids[width_bucket(s.id, split_ids)] = s.id);
        EXIT WHEN olq._lock_unchanged(split);
    END LOOP;
    PERFORM olq._write_pieces(network.name, pieces);
    PERFORM olq._set_bulk(was_bulk);
    RETURN (SELECT count(*) FROM unnest(pieces) WHERE split_ids[width_bucket(old_id, split_ids)] = old_id IS NOT TRUE);
END
$$;

-- Gives points that have an edge_id the geometry of their place on it, for some edges or for all.
-- Returns the ids of those that this moved by more than a metre.
CREATE OR REPLACE FUNCTION olq._place_points(network text, layer text, edge_ids bigint[] DEFAULT NULL)
RETURNS text[] LANGUAGE plpgsql SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off AS $$
DECLARE
    moved text[];
BEGIN
    EXECUTE format($sql$
        WITH anchored AS MATERIALIZED (
            SELECT fid, edge_id, fraction, geom FROM olq.%1$I
            WHERE network = $1 AND edge_id IS NOT NULL AND ($2 IS NULL OR edge_id = ANY ($2))
        ), road AS MATERIALIZED (
            SELECT id, olq._measured(geom) AS line FROM olq.edges
            WHERE network = $1 AND geom IS NOT NULL AND ($2 IS NULL OR id = ANY ($2)) AND id IN (SELECT edge_id FROM anchored)
        ), placed AS MATERIALIZED (
            SELECT fid, geom AS was, olq._point_at(line, fraction) AS spot FROM anchored JOIN road ON road.id = edge_id
        ), changed AS (
            UPDATE olq.%1$I p SET geom = spot FROM placed
            WHERE p.network = $1 AND ($2 IS NULL OR p.edge_id = ANY ($2)) AND p.fid = placed.fid AND was IS DISTINCT FROM spot
            RETURNING p.id, was, spot
        )
        SELECT array_agg(id::text ORDER BY id) FROM changed WHERE ST_Distance(was::geography, spot::geography) > 1
    $sql$, layer) INTO moved USING network, edge_ids;
    RETURN moved;
END
$$;
