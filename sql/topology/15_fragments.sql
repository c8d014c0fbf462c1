-- Fragments, and the facts that a query on a part of a network must know about the whole.
--
-- A query that loads the whole network finds its fragments in internal/network/snap, by the same
-- rule as here; a property test holds the two equal. All of this may run with the owner's rights,
-- so only pg_catalog is on its search_path.

-- olq._road_parts, with the share of the network's length that each edge's part holds: 0 for an edge
-- in no part. An edge is a fragment if that is below a query's fragment_share. It is NULL where the
-- edge never is one: in the longest part, and throughout a network that has no proper part, because
-- half its edges lack geometry or no road leads back to itself.
CREATE OR REPLACE FUNCTION olq._road_shares(network text)
RETURNS TABLE (id bigint, length_m double precision, forward boolean, backward boolean,
               piece integer, source_part integer, target_part integer, part integer, share double precision)
LANGUAGE sql STABLE ROWS 100000 SET search_path = pg_catalog, pg_temp AS $$
    WITH road AS MATERIALIZED (
        SELECT * FROM olq._road_parts($1)
    ), part AS MATERIALIZED (
        SELECT part, coalesce(sum(length_m), 0) AS length_m, count(*) AS edges, count(length_m) AS drawn FROM road GROUP BY part
    ), whole AS (
        SELECT sum(length_m) AS length_m, max(length_m) FILTER (WHERE part IS NOT NULL) AS longest
        FROM part HAVING 2 * sum(drawn) > sum(edges)
    ), minor AS (
        -- Parts that tie for the longest, to the rounding of a length, all count as it.
        SELECT coalesce(part, 0) AS part, CASE WHEN part IS NULL THEN 0 ELSE part.length_m / whole.length_m END AS share
        FROM part, whole WHERE longest > 0 AND (part IS NULL OR part.length_m < longest * (1 - 1e-6))
    )
    SELECT road.*, share FROM road LEFT JOIN minor ON minor.part = coalesce(road.part, 0)
$$;

-- From one snapshot: the row of olq._road_facts, the length of each piece (longest first), and the
-- edges outside the longest piece with the piece that each is in.
CREATE OR REPLACE FUNCTION olq._measure_roads(network text, OUT facts olq._road_facts, OUT piece_lengths double precision[],
                                              OUT stray_ids bigint[], OUT stray_pieces integer[])
LANGUAGE sql STABLE
SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET enable_nestloop = off SET jit = off SET work_mem = '32MB' AS $$
    WITH road AS MATERIALIZED (
        SELECT id, piece, share, coalesce(length_m, 0) AS length_m FROM olq._road_shares($1)
    ), piece AS MATERIALIZED (
        SELECT piece, sum(length_m) AS length_m FROM road GROUP BY piece ORDER BY 2 DESC, 1
    ), stray AS (
        SELECT id, piece FROM road WHERE piece <> (SELECT piece FROM piece LIMIT 1) ORDER BY id
    ), spread AS (
        SELECT CASE WHEN bool_or(spot IS NULL) THEN 'Infinity'
                    ELSE greatest(max(spot[0]) - min(spot[0]), max(spot[1]) - min(spot[1])) END AS degrees
        FROM (SELECT unnest(ARRAY[source, target]) AS vertex, unnest(olq._end_points(geom)) AS spot
              FROM olq.edges WHERE network = $1) line_end
        GROUP BY vertex
    )
    SELECT ROW($1, olq._version($1, 'edges'), (SELECT count(*) FROM road),
               NOT EXISTS (SELECT FROM olq.edges
                           WHERE network = $1 AND cost <> reverse_cost AND greatest(cost, reverse_cost) >= 0),
               (SELECT coalesce(max(degrees), 0) FROM spread),
               coalesce(array_agg(id ORDER BY id), '{}'),
               coalesce(array_agg(share ORDER BY id), '{}'))::olq._road_facts,
           ARRAY(SELECT length_m FROM piece), ARRAY(SELECT id FROM stray), ARRAY(SELECT piece FROM stray)
    FROM road WHERE share IS NOT NULL
$$;

-- Measures the roads and stores their facts. Everybody's answers rest on those, so nobody may write
-- them but this function, which is told nothing except the network's name.
CREATE OR REPLACE FUNCTION olq._survey_roads(network text, OUT facts olq._road_facts, OUT piece_lengths double precision[],
                                             OUT stray_ids bigint[], OUT stray_pieces integer[])
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    measured record := olq._measure_roads(network);
BEGIN
    facts := measured.facts;
    piece_lengths := measured.piece_lengths;
    stray_ids := measured.stray_ids;
    stray_pieces := measured.stray_pieces;
    -- An import that is not yet committed holds the lock, and a query must not wait for it.
    IF pg_try_advisory_xact_lock('olq._road_facts'::regclass::oid::integer, hashtext(network)) THEN
        DELETE FROM olq._road_facts f
        WHERE f.network = (SELECT old.network FROM olq._road_facts old WHERE old.network = $1 FOR UPDATE SKIP LOCKED);
        INSERT INTO olq._road_facts
        SELECT (facts).* FROM olq.networks WHERE name = $1 FOR KEY SHARE SKIP LOCKED
        ON CONFLICT DO NOTHING;
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION olq._refresh_road_facts(network text)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM FROM olq._road_facts f WHERE f.network = $1 AND f.roads_version = olq._version($1, 'edges');
    IF NOT FOUND THEN
        PERFORM olq._survey_roads(network);
    END IF;
END
$$;
