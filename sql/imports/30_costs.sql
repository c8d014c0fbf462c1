-- The costs of staged roads: given, measured, converted from degrees, and closed by `oneway`.

CREATE OR REPLACE FUNCTION olq._check_given_costs(columns jsonb)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM olq._refuse_rows($sql$cost IS NULL OR NOT abs(cost) < 'Infinity' OR NOT abs(reverse_cost) < 'Infinity'$sql$,
        'cost or reverse_cost is NULL, NaN or infinite in %s',
        'Give a finite cost, as with coalesce(cost, ...); a negative one closes that direction.');
    IF columns ? 'reverse_cost' THEN
        PERFORM olq._warn_of_rows('reverse_cost IS NULL', 'reverse_cost is NULL in %s, taken as the same both ways; -1 closes it');
    END IF;
END
$$;

-- 'degrees' or 'm' if most given costs are their line's length in that unit, else NULL.
CREATE OR REPLACE FUNCTION olq._guess_cost_unit()
RETURNS text LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    RETURN (
        SELECT CASE WHEN avg((abs(cost / degrees - 1) < 0.002)::integer) > 0.5 THEN 'degrees'
                    WHEN avg((abs(cost / metres - 1) < 0.02)::integer) > 0.5 THEN 'm' END
        FROM (SELECT greatest(cost, reverse_cost) AS cost, ST_Length(geom) AS degrees, nullif(olq._metres(geom), 0) AS metres
              FROM pg_temp._olq_rows WHERE ST_Length(geom) > 0 AND greatest(cost, reverse_cost) > 0 LIMIT 2000) sample);
END
$$;

-- Replaces costs in degrees, as osm2pgrouting writes them, keeping closed directions and penalties.
CREATE OR REPLACE FUNCTION olq._convert_degrees(network olq.networks, columns jsonb)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    rate constant double precision := olq._new_road_rate(network);
BEGIN
    PERFORM olq._refuse_rows('geom IS NULL', 'cost is in degrees, and there is no line to measure in %s',
                             'Select a cost in metres or seconds, such as length_m or cost_s.');
    UPDATE pg_temp._olq_rows SET (cost, reverse_cost) = (
        SELECT CASE WHEN cost < 0 THEN -1
                    ELSE coalesce(CASE network.cost_unit WHEN 's' THEN abs(cost_s) END, cost * factor) END,
               CASE WHEN reverse_cost < 0 THEN -1
                    ELSE coalesce(CASE network.cost_unit WHEN 's' THEN abs(reverse_cost_s) END, reverse_cost * factor) END
        FROM coalesce(coalesce(olq._cost_per_metre(network.cost_unit, nullif(speed_kmh, 0)), rate)
                      * olq._metres(geom) / nullif(ST_Length(geom), 0), 0) AS factor);
    RAISE WARNING 'cost is a length in degrees, which is no measure of distance; %', CASE
        WHEN network.cost_unit = 's' AND columns ? 'cost_s' THEN 'the seconds in cost_s are used instead'
        WHEN columns ? 'cost_s' THEN format('it was converted to %s. For driving times pass cost_unit => ''s''', network.cost_unit)
        ELSE format('it was converted to %s', network.cost_unit) END;
END
$$;

CREATE OR REPLACE FUNCTION olq._cost_by_length(network olq.networks)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    rate constant double precision := olq._new_road_rate(network);
    is_time constant boolean := olq._cost_per_metre(network.cost_unit, 1) <> olq._cost_per_metre(network.cost_unit, 2);
BEGIN
    IF is_time THEN
        PERFORM olq._refuse_rows($sql$NOT (speed_kmh > 0 AND speed_kmh < 'Infinity')$sql$,
            'speed_kmh is not a finite number above 0 in %s',
            'Correct it; nullif(speed_kmh, 0) gives such roads the default speed.');
        PERFORM olq._warn_of_rows('speed_kmh IS NULL', 'no speed_kmh in %s, taken as ' || network.default_speed_kmh || ' km/h');
    ELSE
        PERFORM olq._warn_of_rows('speed_kmh IS NOT NULL', 'speed_kmh in %s was not used, since the network''s costs are not times');
    END IF;
    UPDATE pg_temp._olq_rows
    SET cost = ST_Length(geom::geography) * rate
               * CASE WHEN is_time THEN coalesce(network.default_speed_kmh / speed_kmh, 1) ELSE 1 END;
END
$$;

-- Gives every staged row its costs, and returns their unit. `unit` is the one asked for, if any.
CREATE OR REPLACE FUNCTION olq._cost_roads(network olq.networks, columns jsonb, unit text)
RETURNS text LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    guess text;
BEGIN
    network.cost_unit := coalesce(unit, CASE WHEN columns ? 'speed_kmh' THEN 's' ELSE 'm' END);
    IF NOT columns ? 'cost' THEN
        PERFORM olq._cost_by_length(network);
        RETURN network.cost_unit;
    END IF;
    PERFORM olq._check_given_costs(columns);
    IF columns ? 'geom' THEN
        guess := olq._guess_cost_unit();
    END IF;
    IF guess = 'degrees' AND coalesce(unit, '') !~* '^deg' THEN
        PERFORM olq._convert_degrees(network, columns);
        RETURN network.cost_unit;
    ELSIF unit IS NULL AND guess IS NULL
          AND (SELECT avg(abs(cost)) BETWEEN 1e-9 AND 0.02 FROM (SELECT cost FROM pg_temp._olq_rows LIMIT 2000) sample) THEN
        RAISE WARNING 'the costs are small enough to be degrees, which are no measure of distance. '
                      'If they are, select a cost in metres or seconds; if not, name their cost_unit';
    END IF;
    IF unit IS NULL THEN
        RAISE NOTICE '%', CASE guess WHEN 'm' THEN 'the costs match the lines'' lengths, so they are taken as metres'
                                     ELSE 'the unit of the costs is not known; cost_unit names it' END;
    END IF;
    RETURN coalesce(unit, guess, 'units');
END
$$;

CREATE OR REPLACE FUNCTION olq._close_one_ways(network text)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    along text[] := '{yes, y, true, t, 1, ft}';
    against text[] := '{-1, tf, reverse, reversed}';
    both_ways constant text[] := '{no, n, false, f, 0, b, both, unknown, ""}';
    unknown text[];
BEGIN
    UPDATE pg_temp._olq_rows SET oneway = regexp_replace(btrim(oneway), '\.0+$', '') WHERE oneway ~ '^ | $|\.0+$';
    IF (SELECT bool_or(lower(oneway) = 'b') AND bool_or(lower(oneway) IN ('f', 't')) FROM pg_temp._olq_rows) THEN
        RAISE NOTICE 'oneway holds B beside F or T, so F is taken as along the line and T as against it';
        along := array_replace(along, 't', 'f');
        against := against || ARRAY['t'];
    END IF;
    unknown := ARRAY(SELECT DISTINCT quote_literal(left(oneway, 30)) FROM pg_temp._olq_rows
                     WHERE lower(oneway) <> ALL (along || against || both_ways) ORDER BY 1 LIMIT 10);
    PERFORM olq._record_repair(network, 'edges', NULL, 'unknown_oneway',
        format('lower(oneway) <> ALL (%L)', along || against || both_ways),
        'oneway is ' || replace(array_to_string(unknown, ' or '), '%', '%%')
            || ' in %s, taken as two-way; yes, true, 1 or FT is along the line, -1 or TF against it, and no or B both');
    UPDATE pg_temp._olq_rows
    SET cost = CASE WHEN lower(oneway) = ANY (against) THEN -1 ELSE cost END,
        reverse_cost = CASE WHEN lower(oneway) = ANY (along) THEN -1 ELSE coalesce(reverse_cost, cost) END
    WHERE lower(oneway) = ANY (along || against);
END
$$;
