-- Points given by edge_id, when their roads change.

DO $$
BEGIN
    -- An edge, and the part of an earlier road that it stands for.
    CREATE TYPE olq._piece AS (id bigint, old_id bigint, from_share double precision, to_share double precision, length_m double precision);
EXCEPTION WHEN duplicate_object THEN
    NULL;
END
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
    old_ids constant bigint[] := ARRAY(SELECT DISTINCT old_id FROM unnest(pieces));
    layer text;
BEGIN
    FOR layer IN SELECT * FROM olq._layers_on_edges(network) LOOP
        EXECUTE format($sql$
            UPDATE olq.%I p
            SET (edge_id, fraction) = (
                SELECT ids[i], CASE WHEN p.fraction = 1 THEN 1 WHEN least(along, 1 - along) * metres[i] < 0.001 THEN round(along) ELSE along END
                FROM greatest(CASE p.fraction WHEN 0 THEN 1 ELSE width_bucket(p.fraction, starts) END, 1) AS i,
                     least(greatest((p.fraction - starts[i]) / nullif(ends[i] - starts[i], 0), 0), 1) AS along)
            FROM (
                SELECT old_id, array_agg(id) AS ids, array_agg(from_share) AS starts, array_agg(to_share) AS ends,
                       array_agg(length_m) AS metres
                FROM unnest($2) GROUP BY old_id
            ) split
            WHERE p.network = $1 AND p.edge_id = ANY ($3) AND p.edge_id = split.old_id
        $sql$, layer) USING network, pieces, old_ids;
    END LOOP;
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
