-- Direct edits of olq.edges. Row triggers check, convert and cost each road. Joining waits for the
-- end of the statement, because it changes other rows.

CREATE OR REPLACE FUNCTION olq._row_label(noun text, network text, id bigint)
RETURNS text LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT format('%s of network %L', coalesce(noun || ' ' || id, 'a new ' || noun), network)
$$;

-- Checks an edited road, and converts its geometry to one line, or several if it is to be joined.
CREATE OR REPLACE FUNCTION olq._checked_road(road olq.edges)
RETURNS olq.edges LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    label constant text := olq._row_label('edge', road.network, road.id);
    shape constant geometry := olq._to_wgs84(road.geom, 'the geometry of ' || label);
BEGIN
    IF ST_Zmflag(road.geom) >= 2 THEN
        road.heights := olq._heights(road.geom);
    END IF;
    road.geom := olq._lines_of(shape);
    IF shape IS NOT NULL AND road.geom IS NULL THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('the geometry of %s is a %s, not a line', label, GeometryType(shape)),
            HINT = 'Draw a line.';
    ELSIF road.geom IS NULL AND num_nulls(road.source, road.target, road.cost) > 0 THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('%s has no geometry, and not all of source, target and cost', label),
            HINT = 'Give it a line, or those three.';
    ELSIF NOT abs(road.cost) < 'Infinity' OR NOT abs(road.reverse_cost) < 'Infinity' THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('cost or reverse_cost of %s is NaN or infinite', label),
            HINT = 'Give a finite cost; a negative one closes that direction.';
    END IF;
    IF ST_NumGeometries(road.geom) > 1 AND num_nulls(road.source, road.target) = 0 THEN
        road.geom := ST_LineMerge(road.geom);
        road.heights := NULL;
        IF ST_NumGeometries(road.geom) > 1 THEN
            road.source := NULL;
            road.target := NULL;
        END IF;
    END IF;
    RETURN road;
END
$$;

-- A road whose line changed keeps its cost per metre, and its closed directions.
CREATE OR REPLACE FUNCTION olq._cost_like(road olq.edges, model olq.edges)
RETURNS olq.edges LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    factor constant double precision := olq._metres(road.geom) / nullif(olq._metres(model.geom), 0);
BEGIN
    road.cost := olq._scale_cost(model.cost, factor);
    road.reverse_cost := olq._scale_cost(model.reverse_cost, factor);
    RETURN road;
END
$$;

-- A road whose line changed drops the heights and the levels that belonged to points it has left.
CREATE OR REPLACE FUNCTION olq._levelled_like(road olq.edges, model olq.edges)
RETURNS olq.edges LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    old_ends constant geometry[] := ARRAY[ST_StartPoint(model.geom), ST_EndPoint(model.geom)];
    old_levels constant real[] := ARRAY[model.from_level, model.to_level];
BEGIN
    IF ST_OrderingEquals(road.geom, model.geom) THEN
        RETURN road;
    END IF;
    IF road.heights = model.heights THEN
        road.heights := NULL;
    END IF;
    IF ARRAY[road.from_level, road.to_level] = old_levels AND model.from_level IS DISTINCT FROM model.to_level THEN
        road.from_level := olq._kept_at(ST_StartPoint(road.geom), old_ends, old_levels);
        road.to_level := olq._kept_at(ST_EndPoint(road.geom), old_ends, old_levels);
    END IF;
    RETURN road;
END
$$;

-- Stores all parts of a MultiLineString but the first, and returns the first.
CREATE OR REPLACE FUNCTION olq._store_other_parts(road olq.edges)
RETURNS olq.edges LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    was_bulk constant boolean := olq._set_bulk(true);
    first olq.edges;
    part olq.edges;
BEGIN
    road.source := NULL;
    road.target := NULL;
    FOR part IN SELECT * FROM olq._parts_of(road) LOOP
        IF first.network IS NULL THEN
            first := part;
        ELSE
            part.fid := nextval('olq.edges_fid_seq');
            part.id := olq._next_id('edges', road.network);
            INSERT INTO olq.edges SELECT part.*;
        END IF;
    END LOOP;
    first.id := road.id;
    PERFORM olq._set_bulk(was_bulk);
    RETURN first;
END
$$;

CREATE OR REPLACE FUNCTION olq._filled_road(road olq.edges, network olq.networks)
RETURNS olq.edges LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    road.fid := coalesce(road.fid, nextval('olq.edges_fid_seq'));
    road.id := coalesce(road.id, olq._next_id('edges', road.network));
    road.origin_id := coalesce(road.origin_id, road.id::text);
    road.cost := coalesce(road.cost, olq._metres(road.geom) * olq._new_road_rate(network));
    road.reverse_cost := coalesce(road.reverse_cost, road.cost);
    road.eligible := coalesce(road.eligible, true);
    road.snappable := coalesce(road.snappable, true);
    road.ferry := coalesce(road.ferry, false);
    IF ST_NumGeometries(road.geom) > 1 THEN
        RETURN olq._store_other_parts(road);
    END IF;
    RETURN road;
END
$$;

-- QGIS splits or duplicates a feature by inserting a copy of all its fields, so a row that repeats
-- both the id and the origin_id of another is a new one. An upsert means the opposite.
CREATE OR REPLACE FUNCTION olq._may_be_copy(id bigint, origin_id text, geom geometry)
RETURNS boolean LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT num_nulls(id, origin_id, geom) = 0 AND current_query() !~* '\mon\s+conflict\M'
$$;

CREATE OR REPLACE FUNCTION olq._insert_road()
RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT SET enable_seqscan = off AS $$
DECLARE
    settings constant olq.networks := olq._hold_network(NEW.network);
    original olq.edges;
BEGIN
    NEW := olq._checked_road(NEW);
    IF NEW.origin_id IS NOT NULL AND olq._may_be_copy(NEW.id, NEW.origin_id, NEW.geom) THEN
        SELECT * INTO original FROM olq.edges WHERE (network, id) = (NEW.network, NEW.id);
        IF original.origin_id = NEW.origin_id THEN
            NEW := olq._cost_like(NEW, original);
            NEW := olq._levelled_like(NEW, original);
            NEW.id := NULL;
            NEW.source := NULL;
            NEW.target := NULL;
        END IF;
    END IF;
    RETURN olq._filled_road(NEW, settings);
END
$$;

-- What an end of a moved road keeps, such as its vertex: that of an old end at the very same spot.
CREATE OR REPLACE FUNCTION olq._kept_at(spot geometry, old_spots geometry[], old_values anyarray)
RETURNS anyelement LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT value FROM unnest(old_spots, old_values) old (geom, value) WHERE ST_Distance(geom, spot) < 1e-7 LIMIT 1
$$;

-- What the statement itself sets is kept; the rest follows the new line.
CREATE OR REPLACE FUNCTION olq._moved_road(road olq.edges, old olq.edges)
RETURNS olq.edges LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    recosted constant olq.edges := olq._cost_like(road, old);
    old_start constant geometry := ST_StartPoint(old.geom);
    old_end constant geometry := ST_EndPoint(old.geom);
BEGIN
    IF road.reverse_cost = old.reverse_cost THEN
        road.reverse_cost := recosted.reverse_cost;
    END IF;
    IF road.cost = old.cost THEN
        road.cost := recosted.cost;
    END IF;
    IF road.source = old.source THEN
        road.source := olq._kept_at(ST_StartPoint(road.geom), ARRAY[old_start, old_end], ARRAY[old.source, old.target]);
    END IF;
    IF road.target = old.target THEN
        road.target := olq._kept_at(ST_EndPoint(road.geom), ARRAY[old_end, old_start], ARRAY[old.target, old.source]);
    END IF;
    RETURN road;
END
$$;

CREATE OR REPLACE FUNCTION olq._update_road()
RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    settings constant olq.networks := olq._hold_network(NEW.network);
BEGIN
    NEW := olq._checked_road(NEW);
    NEW.id := coalesce(NEW.id, OLD.id);
    IF NOT ST_OrderingEquals(NEW.geom, OLD.geom) THEN
        NEW := olq._levelled_like(olq._moved_road(NEW, OLD), OLD);
    END IF;
    IF NEW.network <> OLD.network AND NEW.geom IS NOT NULL AND (NEW.source, NEW.target) = (OLD.source, OLD.target) THEN
        NEW.source := NULL;
        NEW.target := NULL;
    END IF;
    RETURN olq._filled_road(NEW, settings);
END
$$;

-- Joins the roads that lack a vertex, and the reshaped ones, whose middles may now meet others.
CREATE OR REPLACE FUNCTION olq._join_edited_roads(reshaped bigint[])
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT SET enable_seqscan = off SET jit = off AS $$
DECLARE
    batch record;
BEGIN
    FOR batch IN
        SELECT e.network, array_agg(e.fid) AS fids
        FROM olq.edges e WHERE e.source IS NULL OR e.target IS NULL OR e.fid = ANY (reshaped)
        GROUP BY e.network
    LOOP
        -- Vertices found in roads that an import is replacing would mean other places afterwards.
        PERFORM pg_advisory_xact_lock_shared('olq.edges'::regclass::oid::integer, hashtext(batch.network));
        PERFORM olq._join_roads(olq._hold_network(batch.network),
                                format('SELECT * FROM olq.edges WHERE fid = ANY (%L) ORDER BY id', batch.fids));
    END LOOP;
END
$$;

-- Points may have named an edge before it existed.
CREATE OR REPLACE FUNCTION olq._join_inserted_roads()
RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM olq._follow_moved_roads(network, array_agg(id), NULL) FROM new_rows WHERE geom IS NOT NULL GROUP BY network;
    PERFORM olq._join_edited_roads('{}');
    RETURN NULL;
END
$$;

-- Points given by edge_id follow a road that moves. If it was only cut short or reversed they stay
-- where they are, and those beyond the cut go by their geometry from then on.
CREATE OR REPLACE FUNCTION olq._follow_moved_roads(network text, edge_ids bigint[], trimmed_ids bigint[])
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off AS $$
DECLARE
    was_bulk constant boolean := olq._set_bulk(true);
    layer text;
BEGIN
    FOR layer IN SELECT * FROM olq._layers_on_edges(network) LOOP
        EXECUTE format($sql$
            WITH road AS MATERIALIZED (
                SELECT id, olq._measured(geom) AS line FROM olq.edges WHERE network = $1 AND id = ANY ($2)
            )
            UPDATE olq.%I p
            SET (edge_id, fraction) = (
                SELECT p.edge_id, least(greatest(ST_InterpolatePoint(line, p.geom), 0), 1) WHERE ST_Distance(line, p.geom) < 1e-6)
            FROM road
            WHERE p.network = $1 AND p.edge_id = ANY ($2) AND p.edge_id = road.id AND p.geom IS NOT NULL
        $sql$, layer) USING network, trimmed_ids;
        PERFORM olq._place_points(network, layer, edge_ids);
    END LOOP;
    PERFORM olq._set_bulk(was_bulk);
END
$$;

CREATE OR REPLACE FUNCTION olq._join_updated_roads()
RETURNS trigger LANGUAGE plpgsql
SET search_path FROM CURRENT SET enable_nestloop = off SET jit = off SET plan_cache_mode = force_custom_plan AS $$
DECLARE
    reshaped bigint[] := '{}';
    moved record;
BEGIN
    FOR moved IN
        SELECT n.network, array_agg(n.id) AS ids, array_agg(n.fid) FILTER (WHERE o.geom IS NOT NULL) AS fids,
               array_agg(n.id) FILTER (WHERE olq._runs_along(n.geom, o.geom)) AS trimmed_ids
        FROM new_rows n JOIN old_rows o USING (fid)
        WHERE n.geom IS NOT NULL AND ST_OrderingEquals(n.geom, o.geom) IS NOT TRUE
        GROUP BY n.network
    LOOP
        PERFORM olq._follow_moved_roads(moved.network, moved.ids, moved.trimmed_ids);
        reshaped := reshaped || moved.fids;
    END LOOP;
    PERFORM olq._join_edited_roads(reshaped);
    RETURN NULL;
END
$$;

-- Whether the new line is a part of the old one, to about ten centimetres.
CREATE OR REPLACE FUNCTION olq._runs_along(new_line geometry, old_line geometry)
RETURNS boolean LANGUAGE sql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
    SELECT ST_Length(new_line) < ST_Length(old_line) + 1e-6
       AND (SELECT count(DISTINCT probe) FROM olq._segments_near(ARRAY[old_line], xs, ys, 0.1)) = cardinality(xs)
    FROM (SELECT array_agg(ST_X(geom)), array_agg(ST_Y(geom))
          FROM ST_DumpPoints(ST_Collect(new_line, ST_LineInterpolatePoint(new_line, 0.5)))) probe (xs, ys)
$$;

CREATE OR REPLACE TRIGGER complete_insert BEFORE INSERT ON olq.edges FOR EACH ROW
    WHEN (current_setting('olq.bulk', true) IS DISTINCT FROM 'true') EXECUTE FUNCTION olq._insert_road();
CREATE OR REPLACE TRIGGER complete_update BEFORE UPDATE ON olq.edges FOR EACH ROW
    WHEN (current_setting('olq.bulk', true) IS DISTINCT FROM 'true') EXECUTE FUNCTION olq._update_road();
CREATE OR REPLACE TRIGGER join_insert AFTER INSERT ON olq.edges REFERENCING NEW TABLE AS new_rows
    FOR EACH STATEMENT WHEN (current_setting('olq.bulk', true) IS DISTINCT FROM 'true')
    EXECUTE FUNCTION olq._join_inserted_roads();
CREATE OR REPLACE TRIGGER join_update AFTER UPDATE ON olq.edges REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows
    FOR EACH STATEMENT WHEN (current_setting('olq.bulk', true) IS DISTINCT FROM 'true')
    EXECUTE FUNCTION olq._join_updated_roads();
