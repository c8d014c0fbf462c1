-- Direct edits of olq.clients, olq.servers and olq.sites.

CREATE OR REPLACE FUNCTION olq._single_point(shape geometry, label text)
RETURNS geometry LANGUAGE plpgsql STRICT SET search_path FROM CURRENT AS $$
BEGIN
    shape := olq._to_wgs84(shape, 'the geometry of ' || label);
    IF GeometryType(shape) = 'POINT' THEN
        RETURN shape;
    ELSIF ST_NumGeometries(shape) > 1 AND ST_Dimension(shape) = 0 THEN
        RAISE WARNING '% is a MultiPoint of % parts, and stands at one of them', label, ST_NumGeometries(shape);
    END IF;
    RETURN ST_PointOnSurface(shape);
END
$$;

-- Where a point given by edge_id lies; NULL if the edge has no geometry or does not exist. The lock
-- makes a split of that edge wait for this transaction, and then carry the point along.
CREATE OR REPLACE FUNCTION olq._spot_on_edge(network text, edge_id bigint, fraction double precision, label text)
RETURNS geometry LANGUAGE plpgsql
SET search_path FROM CURRENT SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    line geometry;
BEGIN
    IF (fraction BETWEEN 0 AND 1) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('fraction of %s is %s', label, coalesce(fraction::text, 'NULL')),
            HINT = 'With an edge_id, give the share of the edge''s length from its source, from 0 to 1.';
    END IF;
    SELECT e.geom INTO line FROM olq.edges e WHERE (e.network, e.id) = ($1, $2) FOR KEY SHARE;
    IF NOT FOUND THEN
        RAISE WARNING '% lies on edge %, which does not exist; queries fail until it does', label, edge_id;
    END IF;
    RETURN olq._point_at(olq._measured(line), fraction);
END
$$;

CREATE OR REPLACE FUNCTION olq._complete_point()
RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    -- As a `name` it would pass on its collation, which no index here has.
    layer constant text := TG_TABLE_NAME;
    label constant text := olq._row_label(rtrim(layer, 's'), NEW.network, NEW.id);
    earlier record := OLD;
    copied boolean := false;
BEGIN
    IF NEW.network IS NULL THEN
        PERFORM olq._refuse_network(NULL);
    END IF;
    NEW.set_name := coalesce(nullif(NEW.set_name, ''), 'default');
    NEW.geom := olq._single_point(NEW.geom, label);
    IF TG_OP = 'INSERT' AND NEW.origin_id IS NOT NULL AND olq._may_be_copy(NEW.id, NEW.origin_id, NEW.geom) THEN
        EXECUTE format('SELECT * FROM olq.%I WHERE (network, set_name, id, origin_id) = ($1, $2, $3, $4)', layer)
        INTO earlier USING NEW.network, NEW.set_name, NEW.id, NEW.origin_id;
        copied := earlier.id IS NOT NULL;
    END IF;
    IF TG_OP = 'UPDATE' OR copied THEN
        IF (NEW.edge_id, NEW.fraction) = (earlier.edge_id, earlier.fraction)
           AND NEW.geom IS NOT NULL AND ST_DWithin(NEW.geom, earlier.geom, 1e-9) IS NOT TRUE THEN
            NEW.edge_id := NULL;
        END IF;
    END IF;

    IF NEW.edge_id IS NOT NULL THEN
        NEW.geom := coalesce(olq._spot_on_edge(NEW.network, NEW.edge_id, NEW.fraction, label), NEW.geom);
    ELSIF NEW.geom IS NOT NULL THEN
        NEW.fraction := NULL;
    ELSE
        RAISE invalid_parameter_value USING
            MESSAGE = format('%s has no place', label),
            HINT = 'Give it a geometry, or an edge_id and a fraction.';
    END IF;
    NEW.fid := coalesce(NEW.fid, nextval(format('olq.%s_fid_seq', layer)));
    NEW.id := coalesce(CASE WHEN NOT copied THEN NEW.id END, OLD.id, olq._next_id(layer, NEW.network, NEW.set_name));
    NEW.origin_id := coalesce(NEW.origin_id, NEW.id::text);
    RETURN NEW;
END
$$;

-- A form sends NULL for a weight that was left empty, which means the default. Clearing one does not.
CREATE OR REPLACE FUNCTION olq._check_weight()
RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF TG_OP = 'INSERT' AND NEW.weight IS NULL THEN
        NEW.weight := 1;
        RAISE WARNING 'weight of % is NULL, taken as 1; 0 leaves a client out', olq._row_label('client', NEW.network, NEW.id);
    ELSE
        RAISE invalid_parameter_value USING
            MESSAGE = format('weight of %s is %s', olq._row_label('client', NEW.network, NEW.id), coalesce(NEW.weight::text, 'NULL')),
            HINT = 'Give a finite weight; 0 leaves a client out, as does coalesce(weight, 0) for NULL.';
    END IF;
    RETURN NEW;
END
$$;

-- A form sends NULL for a box that was not ticked. Only an import's NULL means a value that was not understood.
CREATE OR REPLACE FUNCTION olq._default_fixed()
RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    NEW.fixed := false;
    RETURN NEW;
END
$$;

CREATE OR REPLACE TRIGGER default_fixed BEFORE INSERT ON olq.servers FOR EACH ROW
    WHEN (NEW.fixed IS NULL AND current_setting('olq.bulk', true) IS DISTINCT FROM 'true') EXECUTE FUNCTION olq._default_fixed();
CREATE OR REPLACE TRIGGER check_weight BEFORE INSERT OR UPDATE ON olq.clients FOR EACH ROW
    WHEN ((NEW.weight >= 0 AND NEW.weight < 'Infinity') IS NOT TRUE) EXECUTE FUNCTION olq._check_weight();
CREATE OR REPLACE TRIGGER complete BEFORE INSERT OR UPDATE ON olq.clients FOR EACH ROW
    WHEN (current_setting('olq.bulk', true) IS DISTINCT FROM 'true') EXECUTE FUNCTION olq._complete_point();
CREATE OR REPLACE TRIGGER complete BEFORE INSERT OR UPDATE ON olq.servers FOR EACH ROW
    WHEN (current_setting('olq.bulk', true) IS DISTINCT FROM 'true') EXECUTE FUNCTION olq._complete_point();
CREATE OR REPLACE TRIGGER complete BEFORE INSERT OR UPDATE ON olq.sites FOR EACH ROW
    WHEN (current_setting('olq.bulk', true) IS DISTINCT FROM 'true') EXECUTE FUNCTION olq._complete_point();
