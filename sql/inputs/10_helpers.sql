-- Small things that imports and edits share: ids, units, and the switch for bulk writes.

-- Turns the editing triggers off or on for this transaction, and returns the earlier state.
-- Change stamps and CHECKs apply either way.
CREATE OR REPLACE FUNCTION olq._set_bulk(bulk boolean)
RETURNS boolean LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    earlier constant boolean := current_setting('olq.bulk', true) IS NOT DISTINCT FROM 'true';
BEGIN
    PERFORM set_config('olq.bulk', bulk::text, true);
    RETURN earlier;
END
$$;

CREATE OR REPLACE FUNCTION olq._next_id(layer text, network text, set_name text DEFAULT NULL)
RETURNS bigint LANGUAGE plpgsql
SET search_path FROM CURRENT SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    candidate bigint;
BEGIN
    LOOP
        candidate := nextval('olq._row_ids');
        CASE layer
            WHEN 'edges' THEN PERFORM FROM olq.edges r WHERE (r.network, r.id) = ($2, candidate);
            WHEN 'clients' THEN PERFORM FROM olq.clients r WHERE (r.network, r.set_name, r.id) = ($2, $3, candidate);
            WHEN 'servers' THEN PERFORM FROM olq.servers r WHERE (r.network, r.set_name, r.id) = ($2, $3, candidate);
            WHEN 'sites' THEN PERFORM FROM olq.sites r WHERE (r.network, r.set_name, r.id) = ($2, $3, candidate);
        END CASE;
        IF NOT FOUND THEN
            RETURN candidate;
        END IF;
    END LOOP;
END
$$;

CREATE OR REPLACE FUNCTION olq._next_vertex()
RETURNS bigint LANGUAGE plpgsql
SET search_path FROM CURRENT SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    candidate bigint;
BEGIN
    LOOP
        candidate := nextval('olq._vertex_ids');
        PERFORM FROM olq.edges
        WHERE source = candidate AND source > 1000000000000 OR target = candidate AND target > 1000000000000;
        IF NOT FOUND THEN
            RETURN candidate;
        END IF;
    END LOOP;
END
$$;

-- What one metre costs in a unit of length or time, or NULL for any other unit.
CREATE OR REPLACE FUNCTION olq._cost_per_metre(unit text, speed_kmh double precision)
RETURNS double precision LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT CASE
        WHEN unit ~* '^(m|met(re|er)s?)$' THEN 1
        WHEN unit ~* '^(s|secs?|seconds?)$' THEN 3.6 / speed_kmh
        WHEN unit ~* '^(mins?|minutes?)$' THEN 0.06 / speed_kmh
        WHEN unit ~* '^(h|hrs?|hours?)$' THEN 0.001 / speed_kmh
        WHEN unit ~* '^(km|kilomet(re|er)s?)$' THEN 0.001
        WHEN unit ~* '^(ft|feet)$' THEN 1 / 0.3048
        WHEN unit ~* '^(mi|miles?)$' THEN 1 / 1609.344
    END
$$;

-- What one metre of new road costs. In a unit of the user's own, it is what other roads cost.
CREATE OR REPLACE FUNCTION olq._new_road_rate(network olq.networks)
RETURNS double precision LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    rate double precision := olq._cost_per_metre(network.cost_unit, network.default_speed_kmh);
BEGIN
    IF rate IS NULL THEN
        SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY sample.rate) INTO rate
        FROM (
            SELECT greatest(e.cost, e.reverse_cost) / nullif(olq._metres(e.geom), 0) AS rate
            FROM olq.edges e
            WHERE e.network = ($1).name AND e.geom IS NOT NULL AND greatest(e.cost, e.reverse_cost) >= 0
            ORDER BY e.id LIMIT 101
        ) sample;
    END IF;
    IF rate IS NULL THEN
        PERFORM olq._refuse_input(
            format('a road of network %L has no cost, and its length cannot be turned into %L', network.name, network.cost_unit),
            'Give it a cost, or measure costs in a unit of length or time: m, km, ft, mi, s, min or h.');
    END IF;
    RETURN rate;
END
$$;

-- A share of a cost. A closed direction stays closed.
CREATE OR REPLACE FUNCTION olq._scale_cost(cost double precision, factor double precision)
RETURNS double precision LANGUAGE sql IMMUTABLE
RETURN CASE WHEN cost < 0 THEN cost ELSE cost * factor END;
