-- Joining loose roads to a network, for imports and edits alike.

-- Locks the stored roads, and tells whether each is still the version of its row that was read.
CREATE OR REPLACE FUNCTION olq._lock_unchanged(fids bigint[], versions tid[])
RETURNS boolean LANGUAGE sql SET search_path FROM CURRENT AS $$
    WITH locked AS MATERIALIZED (
        SELECT ctid FROM olq.edges WHERE fid = ANY (fids) ORDER BY fid FOR UPDATE
    )
    SELECT NOT EXISTS (SELECT unnest(versions) EXCEPT SELECT ctid FROM locked)
$$;

-- Writes the pieces of olq._find_pieces, unless somebody has changed a road that they split: then it
-- writes nothing, and `built` is NULL. The first piece of a stored road keeps its fid. Pieces of a
-- split road get new ids, after last_id if that is given. New vertices start at 1 if from_one.
CREATE OR REPLACE FUNCTION olq._write_pieces(network olq.networks, loose text, last_id bigint, is_first boolean, from_one boolean,
                                             OUT built bigint, OUT of_stored olq._piece[])
LANGUAGE sql SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off SET work_mem = '32MB' AS $$
    WITH piece AS MATERIALIZED (
        SELECT *, is_first_piece AND (road).fid IS NOT NULL AS keeps_fid,
               CASE WHEN keeps_id THEN (road).id
                    WHEN last_id IS NOT NULL THEN last_id + count(*) FILTER (WHERE NOT keeps_id) OVER (ROWS UNBOUNDED PRECEDING)
                    ELSE olq._next_id('edges', network.name) END AS id
        FROM (SELECT *, is_first_piece AND is_last_piece AND (road).id IS NOT NULL AS keeps_id
              FROM olq._find_pieces(network, loose, is_first)) found
    ), new_vertices AS MATERIALIZED (
        SELECT ARRAY(SELECT olq._next_vertex() FROM generate_series(1, (SELECT max(greatest(new_source, new_target)) FROM piece)))
    ), edge AS NOT MATERIALIZED (
        SELECT road, keeps_fid, id,
               coalesce(source, CASE WHEN from_one THEN new_source ELSE (TABLE new_vertices)[new_source] END) AS source,
               coalesce(target, CASE WHEN from_one THEN new_target ELSE (TABLE new_vertices)[new_target] END) AS target,
               olq._scale_cost((road).cost, to_share - from_share) AS cost,
               olq._scale_cost((road).reverse_cost, to_share - from_share) AS reverse_cost,
               CASE WHEN is_first_piece OR (road).from_level = (road).to_level THEN (road).from_level END AS from_level,
               CASE WHEN is_last_piece OR (road).from_level = (road).to_level THEN (road).to_level END AS to_level,
               ST_Force2D(shape) AS geom, CASE WHEN ST_NDims(shape) > 2 THEN olq._heights(shape) END AS heights
        FROM piece
    ), is_current AS MATERIALIZED (
        SELECT olq._lock_unchanged(array_agg(fid), array_agg(ctid)) FROM olq.edges
        WHERE fid = ANY (ARRAY(SELECT (road).fid FROM piece WHERE keeps_fid AND NOT is_loose))
    ), updated AS (
        UPDATE olq.edges e
        SET (id, source, target, cost, reverse_cost, from_level, to_level, geom, heights)
          = (p.id, p.source, p.target, p.cost, p.reverse_cost, p.from_level, p.to_level, p.geom, p.heights)
        FROM edge p
        WHERE (TABLE is_current) AND p.keeps_fid AND e.fid = (p.road).fid AND e.fid = ANY (ARRAY(SELECT (road).fid FROM piece WHERE keeps_fid))
    ), inserted AS (
        INSERT INTO olq.edges (network, id, source, target, cost, reverse_cost, from_level, to_level, geom, heights,
                               origin_id, eligible, snappable, name, ferry, level)
        SELECT ($1).name, id, source, target, cost, reverse_cost, from_level, to_level, geom, heights,
               (road).origin_id, (road).eligible, (road).snappable, (road).name, (road).ferry, (road).level
        FROM edge WHERE (TABLE is_current) AND NOT keeps_fid
    ), listed AS (
        INSERT INTO olq.repairs (network, layer, kind, origin_id, gap_m, geom)
        SELECT DISTINCT ON (ST_X(spot), ST_Y(spot)) ($1).name, 'edges', 'gap_closed', origin_id, gap_m, ST_Force2D(spot)
        FROM (SELECT (road).origin_id, unnest(ARRAY[source_gap_m, target_gap_m]) AS gap_m,
                     unnest(ARRAY[ST_StartPoint(shape), ST_EndPoint(shape)]) AS spot
              FROM piece WHERE coalesce(source_gap_m, target_gap_m) IS NOT NULL) line_end
        WHERE (TABLE is_current) AND gap_m > 0.001
    )
    SELECT CASE WHEN (TABLE is_current) THEN count(*) FILTER (WHERE is_loose) END,
           array_agg(ROW(id, (road).id, from_share, to_share, olq._metres(ST_Force2D(shape)))::olq._piece)
               FILTER (WHERE (road).fid IS NOT NULL AND NOT keeps_id)
    FROM piece
$$;

-- Joins the loose roads to each other and to the network, and returns how many edges they make.
-- Only roads that get split are locked, so editors who work on different roads do not wait for each other.
CREATE OR REPLACE FUNCTION olq._join_roads(network olq.networks, loose text, last_id bigint DEFAULT NULL)
RETURNS bigint LANGUAGE plpgsql SET search_path FROM CURRENT SET enable_seqscan = off SET jit = off AS $$
DECLARE
    was_bulk constant boolean := olq._set_bulk(true);
    is_first constant boolean := NOT EXISTS (SELECT FROM olq.edges e WHERE e.network = ($1).name);
    from_one boolean := false;
    written record;
BEGIN
    IF is_first THEN
        EXECUTE format('SELECT NOT EXISTS (SELECT FROM (%s) road WHERE num_nulls(source, target) < 2)', loose) INTO from_one;
    END IF;
    LOOP
        written := olq._write_pieces(network, loose, last_id, is_first, from_one);
        EXIT WHEN written.built IS NOT NULL;
    END LOOP;
    IF written.of_stored IS NOT NULL THEN
        PERFORM olq._carry_points(network.name, written.of_stored);
    END IF;
    PERFORM olq._set_bulk(was_bulk);
    RETURN written.built;
END
$$;
