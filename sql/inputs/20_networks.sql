-- Networks and point sets, and what follows when one is made, renamed or deleted.

-- Returns the network, and keeps it from being deleted or renamed until the transaction ends.
CREATE OR REPLACE FUNCTION olq._hold_network(network text)
RETURNS olq.networks LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    held olq.networks;
BEGIN
    SELECT * INTO held FROM olq.networks WHERE name = network FOR KEY SHARE;
    IF NOT FOUND THEN
        PERFORM olq._refuse_network(network);
    END IF;
    RETURN held;
END
$$;

CREATE OR REPLACE FUNCTION olq._refuse_network(network text)
RETURNS void LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE foreign_key_violation USING
        MESSAGE = coalesce('there is no network ' || quote_literal(network), 'the network is not named'),
        HINT = concat(
            (SELECT 'Name one that exists (' || string_agg(quote_literal(name), ', ') || '). '
             FROM (SELECT name FROM olq.networks ORDER BY name LIMIT 10) known),
            'An import creates a network, and so does INSERT INTO olq.networks (name).');
END
$$;

CREATE OR REPLACE FUNCTION olq._register_set(network text, layer text, set_name text)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM FROM olq._point_sets s WHERE (s.network, s.layer, s.set_name) = ($1, $2, $3);
    IF NOT FOUND THEN
        INSERT INTO olq._point_sets VALUES ($1, $2, $3);
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION olq.drop_set(network text, layer text, set_name text)
RETURNS bigint LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    dropped bigint;
BEGIN
    IF layer IS NULL OR layer NOT IN ('clients', 'servers', 'sites') THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('%L is not a layer of points', layer),
            HINT = 'Use clients, servers or sites.';
    END IF;
    EXECUTE format('DELETE FROM olq.%I WHERE network = $1 AND set_name = $2', layer) USING network, set_name;
    GET DIAGNOSTICS dropped = ROW_COUNT;
    DELETE FROM olq.repairs r WHERE (r.network, r.layer, r.set_name) = ($1, $2, $3);
    DELETE FROM olq.remarks r WHERE (r.network, r.layer, r.set_name) = ($1, $2, $3);
    DELETE FROM olq._point_sets s WHERE (s.network, s.layer, s.set_name) = ($1, $2, $3);
    RETURN dropped;
END
$$;
COMMENT ON FUNCTION olq.drop_set IS 'Deletes a set of clients, servers or sites, and its name. Returns the number of points deleted.';

CREATE OR REPLACE FUNCTION olq._complete_network()
RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    NEW.cost_unit := coalesce(NEW.cost_unit, 'm');
    NEW.default_speed_kmh := coalesce(NEW.default_speed_kmh, 30);
    NEW.tolerance_m := coalesce(NEW.tolerance_m, 0.5);
    NEW.node_crossings := coalesce(NEW.node_crossings, false);
    IF coalesce(btrim(NEW.name), '') = '' THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'a network needs a name',
            HINT = 'Give it one, such as ''city''.';
    ELSIF btrim(NEW.cost_unit) = '' THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('the cost_unit of network %L is blank', NEW.name),
            HINT = 'Name a unit, such as m or s.';
    ELSIF NEW.tolerance_m NOT BETWEEN 0 AND 1000 THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('tolerance_m of network %L is %s', NEW.name, NEW.tolerance_m),
            HINT = 'Give between 0 and 1000 metres.';
    ELSIF NOT (NEW.default_speed_kmh > 0 AND NEW.default_speed_kmh < 'Infinity') THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('default_speed_kmh of network %L is %s', NEW.name, NEW.default_speed_kmh),
            HINT = 'Give a finite speed above 0.';
    END IF;
    RETURN NEW;
END
$$;

CREATE OR REPLACE FUNCTION olq._follow_network()
RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    was_bulk constant boolean := olq._set_bulk(true);
    layer text;
BEGIN
    FOREACH layer IN ARRAY ARRAY['edges', 'clients', 'servers', 'sites'] LOOP
        IF TG_OP = 'TRUNCATE' THEN
            EXECUTE format('DELETE FROM olq.%I', layer);
        ELSIF TG_OP = 'DELETE' THEN
            EXECUTE format('DELETE FROM olq.%I WHERE network = $1', layer) USING OLD.name;
        ELSIF TG_OP = 'UPDATE' AND NEW.name <> OLD.name THEN
            EXECUTE format('UPDATE olq.%I SET network = $2 WHERE network = $1', layer) USING OLD.name, NEW.name;
        END IF;
        IF TG_OP IN ('INSERT', 'UPDATE') THEN
            INSERT INTO olq._changes (network, layer) VALUES (NEW.name, layer);
        END IF;
    END LOOP;
    PERFORM olq._set_bulk(was_bulk);
    RETURN NULL;
END
$$;

CREATE OR REPLACE TRIGGER complete BEFORE INSERT OR UPDATE ON olq.networks
    FOR EACH ROW EXECUTE FUNCTION olq._complete_network();
CREATE OR REPLACE TRIGGER follow_row AFTER INSERT OR DELETE ON olq.networks
    FOR EACH ROW EXECUTE FUNCTION olq._follow_network();
CREATE OR REPLACE TRIGGER follow_update AFTER UPDATE ON olq.networks
    FOR EACH ROW WHEN (OLD.name <> NEW.name OR OLD.cost_unit <> NEW.cost_unit) EXECUTE FUNCTION olq._follow_network();
CREATE OR REPLACE TRIGGER follow_truncate AFTER TRUNCATE ON olq.networks
    EXECUTE FUNCTION olq._follow_network();
