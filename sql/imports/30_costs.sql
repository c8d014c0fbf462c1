-- The costs of staged roads: given, measured, or converted from degrees.

CREATE OR REPLACE FUNCTION olq._check_given_costs(columns jsonb)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM olq._refuse_rows($sql$cost IS NULL OR NOT abs(cost) < 'Infinity' OR NOT abs(reverse_cost) < 'Infinity'$sql$,
        concat(olq._in_problem('cost'), CASE WHEN columns ? 'reverse_cost' THEN ' or ' || olq._in_problem('reverse_cost') END,
               ' is NULL, NaN or infinite in %s'),
        'Give a finite cost; a negative one closes that direction.');
    IF columns ? 'reverse_cost' THEN
        PERFORM olq._warn_of_rows('reverse_cost IS NULL',
            'took %s as the same both ways, since ' || olq._in_problem('reverse_cost') || ' is NULL there; -1 closes a direction');
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION olq._is_time(unit text)
RETURNS boolean LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT olq._cost_per_metre(unit, 1) <> olq._cost_per_metre(unit, 2)
$$;

-- Converts the costs whose cells name their unit, and returns the unit of all: the one asked for, or
-- else the commonest. Cells that name none are taken to be in it.
CREATE OR REPLACE FUNCTION olq._convert_cell_units(asked text)
RETURNS text LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    named constant text[] := ARRAY(
        SELECT unit FROM pg_temp._olq_rows, unnest(ARRAY[cost_unit, reverse_cost_unit]) unit
        WHERE coalesce(cost_unit, reverse_cost_unit) IS NOT NULL AND unit IS NOT NULL GROUP BY unit ORDER BY count(*) DESC, unit);
    wanted constant text := coalesce(asked, named[1]);
    factors constant jsonb := (SELECT coalesce(jsonb_object_agg(unit, olq._cost_per_metre(wanted, 1) / olq._cost_per_metre(unit, 1)), '{}')
                               FROM unnest(named) unit WHERE olq._is_time(unit) = olq._is_time(wanted));
BEGIN
    IF cardinality(named) > 0 THEN
        PERFORM olq._refuse_rows(format('NOT %1$L::jsonb ? cost_unit OR NOT %1$L::jsonb ? reverse_cost_unit', factors),
            'the cost in %s has a unit that cannot be turned into ' || replace(wanted, '%', '%%'), 'Give all costs as lengths, or all as times.');
        UPDATE pg_temp._olq_rows
        SET cost = olq._scale_cost(cost, coalesce((factors->cost_unit)::float8, 1)),
            reverse_cost = olq._scale_cost(reverse_cost, coalesce((factors->reverse_cost_unit)::float8, 1))
        WHERE cost_unit <> wanted OR reverse_cost_unit <> wanted;
        RAISE NOTICE 'the source names the unit of its costs; all are stored in %', wanted;
    END IF;
    RETURN wanted;
END
$$;

-- All nines, the largest value of a type, or more than anything measures.
CREATE OR REPLACE FUNCTION olq._is_mark(cost double precision)
RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN cost >= 1e20 OR cost IN (2147483647, 4294967295, 9223372036854775807) OR cost >= 99999 AND cost::text ~ '^9+(\.9+)?$';

CREATE OR REPLACE FUNCTION olq._is_round(cost double precision)
RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN CASE WHEN cost >= 99999 THEN olq._is_mark(cost) OR cost::text ~ '^1(0+|e\+\d+)$' ELSE cost = 9999 END;

-- Routers that have no sign for "closed" write a huge round cost, such as 99999 or 1000000. These are
-- the one or two such costs that stand far above the highest `ordinary` one. Many would be a scale.
CREATE OR REPLACE FUNCTION olq._huge_costs(OUT huge double precision[], OUT ordinary double precision)
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    -- A state's longest road is some 20 km, and its table may mark closed ones by 1,000,000 m.
    far_above constant double precision := 50;
BEGIN
    SELECT array_agg(DISTINCT c) FILTER (WHERE is_round), max(c) FILTER (WHERE NOT is_round) INTO huge, ordinary
    FROM (SELECT c, olq._is_round(c) AS is_round
          FROM (SELECT unnest(ARRAY[cost, reverse_cost]) AS c FROM pg_temp._olq_rows) costs WHERE c > 0) judged;
    huge := ARRAY(SELECT c FROM unnest(huge) c WHERE c >= ordinary * CASE WHEN olq._is_mark(c) THEN 2 ELSE far_above END ORDER BY c);
    IF cardinality(huge) > 2 THEN
        huge := '{}';
    END IF;
END
$$;

-- A huge cost closes its direction if the opposite direction is ordinary, or if nobody would write it
-- as a measure. Any other may be real, and is kept with a remark. So is a cost that dwarfs that of
-- its opposite direction, as when a one-way street is given the reverse_cost `cost + 1000000`.
CREATE OR REPLACE FUNCTION olq._close_huge_costs(network text)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    is_lopsided constant text := 'least(cost, reverse_cost) > 0 AND greatest(cost, reverse_cost) / 1000 >= greatest(least(cost, reverse_cost), 9.999)';
    highest double precision;
    has_lopsided boolean;
    huge double precision[] := '{}';
    ordinary double precision;
    closing text;
    named text;
BEGIN
    EXECUTE format('SELECT max(greatest(cost, reverse_cost)), bool_or(cost <> reverse_cost AND %s) FROM pg_temp._olq_rows', is_lopsided)
    INTO highest, has_lopsided;
    IF olq._is_round(highest) THEN
        SELECT * INTO huge, ordinary FROM olq._huge_costs();
    END IF;
    IF cardinality(huge) > 0 THEN
        closing := format($sql$%%1$I >= %1$L AND (coalesce(%%2$I, %%1$I) BETWEEN 0 AND %2$L OR olq._is_mark(%%1$I))$sql$, huge[1], ordinary);
        named := olq._staged_rows(format(closing, 'cost', 'reverse_cost') || ' OR ' || format(closing, 'reverse_cost', 'cost'));
    END IF;
    IF named IS NOT NULL THEN
        EXECUTE format($sql$
            UPDATE pg_temp._olq_rows SET cost = CASE WHEN %1$s THEN -1 ELSE cost END, reverse_cost = CASE WHEN %2$s THEN -1 ELSE reverse_cost END
            WHERE %1$s OR %2$s$sql$, format(closing, 'cost', 'reverse_cost'), format(closing, 'reverse_cost', 'cost'));
        PERFORM olq._remark(network, format('took %s as closed in each direction that costs %s', named, array_to_string(huge, ' or ')),
                            'If that is a real cost, set it again in olq.edges.');
    END IF;
    IF has_lopsided OR cardinality(huge) > 0 THEN
        PERFORM olq._remark(network, format('took %s as open at a cost of up to %s, though that may mean closed', kept, highest),
                            'If it does, give -1 in its place.')
        FROM olq._staged_rows(format('greatest(cost, reverse_cost) >= %L OR %s', huge[1], is_lopsided)) kept WHERE kept IS NOT NULL;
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
    PERFORM olq._warn(
        'cost is a length in degrees, which is no measure of distance; ' || CASE
            WHEN network.cost_unit = 's' AND columns ? 'cost_s' THEN 'the seconds in cost_s are used instead'
            ELSE 'it was converted to ' || network.cost_unit END,
        CASE WHEN network.cost_unit <> 's' AND columns ? 'cost_s' THEN 'For driving times pass cost_unit => ''s''.' END, 'degrees_have_seconds');
END
$$;

CREATE OR REPLACE FUNCTION olq._cost_by_length(network olq.networks)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    rate constant double precision := olq._new_road_rate(network);
    is_time constant boolean := olq._is_time(network.cost_unit);
BEGIN
    IF is_time THEN
        PERFORM olq._refuse_rows($sql$NOT (speed_kmh > 0 AND speed_kmh < 'Infinity')$sql$,
            olq._in_problem('speed_kmh') || ' is not a finite number above 0 in %s',
            'Correct it; nullif(speed_kmh, 0) gives such roads the default speed.', 'bad_speed');
        -- Some layers write 998 or 999 for a road with no limit.
        PERFORM olq._remark(network.name, format('took %s at over 400 km/h, though such a %s may be a code', named, olq._header('speed_kmh')),
                            'If it is, give the true speed in its place, or leave it empty.')
        FROM olq._staged_rows('speed_kmh > 400') named WHERE named IS NOT NULL;
        PERFORM olq._warn_of_rows('speed_kmh IS NULL',
            format('took %%s at %s km/h, for want of a %s', network.default_speed_kmh, olq._in_problem('speed_kmh')));
    ELSE
        PERFORM olq._warn_of_rows('speed_kmh IS NOT NULL',
            olq._in_problem('speed_kmh') || ' in %s was not used, since the network''s costs are not times');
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
    in_header constant text := olq._reader()->>'cost_unit';
    -- Added roads may be in another unit than their network.
    differs constant boolean := in_header <> unit AND olq._cost_per_metre(unit, 1) IS NOT NULL;
    guess text;
BEGIN
    unit := coalesce(unit, in_header);
    network.cost_unit := coalesce(unit, CASE WHEN columns ? 'speed_kmh' THEN 's' ELSE 'm' END);
    IF NOT columns ? 'cost' THEN
        PERFORM olq._cost_by_length(network);
        RETURN network.cost_unit;
    END IF;
    PERFORM olq._check_given_costs(columns);
    IF differs THEN
        UPDATE pg_temp._olq_rows SET cost_unit = coalesce(cost_unit, in_header), reverse_cost_unit = coalesce(reverse_cost_unit, in_header);
    END IF;
    IF differs OR columns->'cost'->>'type' !~ '^(int|float|numeric)' OR columns->'reverse_cost'->>'type' !~ '^(int|float|numeric)' THEN
        unit := olq._convert_cell_units(unit);
    END IF;
    PERFORM olq._close_huge_costs(network.name);
    IF columns ? 'geom' THEN
        guess := olq._guess_cost_unit();
    END IF;
    IF guess = 'degrees' AND coalesce(unit, '') !~* '^deg' THEN
        PERFORM olq._convert_degrees(network, columns);
        RETURN network.cost_unit;
    ELSIF unit IS NULL AND guess IS NULL
          AND (SELECT avg(abs(cost)) BETWEEN 1e-9 AND 0.02 FROM (SELECT cost FROM pg_temp._olq_rows LIMIT 2000) sample) THEN
        PERFORM olq._warn('the costs are small enough to be degrees, which are no measure of distance',
                          'If they are, select a cost in metres or seconds; if not, name their cost_unit.', 'costs_maybe_degrees');
    ELSIF unit IS NULL AND guess IS NULL THEN
        RAISE NOTICE 'the unit of the costs is not known'
            USING HINT = 'cost_unit names it.', SCHEMA = 'olq', CONSTRAINT = 'cost_unit_unknown', DATATYPE = '{}';
    ELSIF unit IS NULL THEN
        RAISE NOTICE 'the costs match the lines'' lengths, so they are taken as metres';
    END IF;
    RETURN coalesce(unit, guess, 'units');
END
$$;
