-- Overture's segments, read for cars. A segment runs past junctions, which its `connectors` list, and
-- its rules may each hold for a part of it, so it is cut into pieces before it is staged.

-- A list of rules, from JSON or from text that holds it. Python's spelling, as pandas saves it, is read too.
-- NULL if it cannot be read, as when a shapefile has cut the text short.
CREATE OR REPLACE FUNCTION olq._overture_list(cell jsonb)
RETURNS jsonb LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    written text := cell #>> '{}';
BEGIN
    IF jsonb_typeof(cell) = 'array' THEN
        RETURN cell;
    ELSIF written IS NULL OR written !~ '^\s*\[\s*\{' THEN
        RETURN '[]';
    ELSIF written ~ '^\s*\[\s*\{''' THEN
        written := regexp_replace(replace(written, '''', '"'), 'array\((\[[^]]*\])(,\s*dtype=\w+)?\)', '\1', 'g');
        written := regexp_replace(regexp_replace(written, '\m(None|False|True)\M', 'null', 'g'), '\}\s+\{', '}, {', 'g');
    END IF;
    BEGIN
        RETURN written::jsonb;
    EXCEPTION WHEN data_exception THEN
        RETURN NULL;
    END;
END
$$;

-- The rules that hold at a share of a segment's length, for a car that travels in a heading, with the
-- deciding one last: the last in the list, where those for one heading outrank those for both.
-- Rules for certain hours or sizes of vehicle are left out.
CREATE OR REPLACE FUNCTION olq._overture_rules(rules jsonb, share double precision, heading text)
RETURNS TABLE (rule jsonb, rank bigint) LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT rule, row_number() OVER (ORDER BY rule->'when' ? 'heading' IS TRUE, listed)
    FROM jsonb_array_elements(jsonb_strip_nulls(rules)) WITH ORDINALITY r (rule, listed)
    WHERE share BETWEEN coalesce((rule->'between'->>0)::float8, 0) AND coalesce((rule->'between'->>1)::float8, 1)
      AND coalesce(rule->'when'->>'heading', heading) = heading
      AND coalesce(rule->'when'->'mode' ?| '{vehicle, motor_vehicle, car}', true)
      AND NOT coalesce(rule->'when' ?| '{during, vehicle}', false)
$$;

-- A rule that allows only some users, such as the owner, bars the rest. Anyone may be bound for a
-- destination or be a customer. A rule that denies only some users bars nobody else.
CREATE OR REPLACE FUNCTION olq._overture_is_open(rules jsonb, share double precision, heading text)
RETURNS boolean LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT coalesce((
        SELECT rule->>'access_type' <> 'denied' AND (NOT is_for_some OR rule->'when'->'using' ?| '{at_destination, as_customer}' IS TRUE)
        FROM olq._overture_rules(rules, share, heading), coalesce(rule->'when' ?| '{using, recognized}', false) is_for_some
        WHERE rule->>'access_type' <> 'denied' OR NOT is_for_some
        -- Leave for some users adds to what a rule for all has settled.
        ORDER BY rule->'when' ? 'heading' IS TRUE DESC,
                 is_for_some AND rule->'when'->'using' ?| '{at_destination, as_customer}' IS NOT TRUE, rank DESC LIMIT 1), true)
$$;

-- Rules that could not be read give a oneway that is not understood, which the import reports.
CREATE OR REPLACE FUNCTION olq._overture_way(rules jsonb, share double precision)
RETURNS text LANGUAGE sql IMMUTABLE
RETURN CASE WHEN rules IS NULL THEN 'broken JSON' WHEN rules = '[]' THEN 'both' ELSE ('{closed, along, against, both}'::text[])[
    1 + olq._overture_is_open(rules, share, 'forward')::integer + 2 * olq._overture_is_open(rules, share, 'backward')::integer] END;

-- A connector has the same vertex in every import, below 0 so that it is clear of all other vertices.
CREATE OR REPLACE FUNCTION olq._overture_vertex(connector_id text)
RETURNS bigint LANGUAGE sql IMMUTABLE
RETURN -1 - (hashtextextended(connector_id, 0) & ((1::bigint << 62) - 1));

-- A segment's pieces. Without connectors they have no vertices, and are joined like any lines.
CREATE OR REPLACE FUNCTION olq._overture_pieces(shape geometry, connectors jsonb, access jsonb, speeds jsonb, flags jsonb, row_name text)
RETURNS TABLE (source bigint, target bigint, oneway text, speed text, flagged jsonb, geom geometry)
LANGUAGE plpgsql SET search_path FROM CURRENT ROWS 2 AS $$
DECLARE
    line constant geometry := olq._lines_of(olq._staged_geometry(shape, row_name));
    has_connectors constant boolean := connectors @? '$[*].at ? (@.type() == "number")';
    measured geometry;
    piece record;
BEGIN
    FOR piece IN
        WITH connector AS (
            SELECT (c->>'at')::float8 AS share, c->>'connector_id' AS id FROM jsonb_array_elements(connectors) c WHERE has_connectors
        ), stop AS (
            SELECT * FROM connector
            UNION
            SELECT share::float8, CASE WHEN has_connectors THEN concat(connectors->0->>'connector_id', row_name, '@', share::float8) END
            FROM jsonb_array_elements('[0, 1]' || jsonb_path_query_array(jsonb_build_array(access, speeds, flags), '$[*][*].between[*] ? (@ > 0 && @ < 1)'))
                 bound (share)
            WHERE NOT EXISTS (SELECT FROM connector c WHERE abs(c.share - bound.share::float8) < 1e-7)
        )
        SELECT * FROM (SELECT share AS start, lead(share) OVER along AS finish, id, lead(id) OVER along AS next_id,
                              (share + lead(share) OVER along) / 2 AS middle
                       FROM stop WINDOW along AS (ORDER BY share, id)) between_stops
        WHERE finish IS NOT NULL
    LOOP
        source := olq._overture_vertex(piece.id);
        target := olq._overture_vertex(piece.next_id);
        oneway := olq._overture_way(access, piece.middle);
        speed := CASE WHEN speeds <> '[]' THEN (
            SELECT concat_ws(' ', rule->'max_speed'->>'value', rule->'max_speed'->>'unit')
            FROM olq._overture_rules(speeds, piece.middle, CASE oneway WHEN 'against' THEN 'backward' ELSE 'forward' END)
            WHERE rule ? 'max_speed' ORDER BY rank DESC LIMIT 1) END;
        flagged := CASE WHEN flags <> '[]' THEN (
            SELECT jsonb_path_query_array(jsonb_agg(rule), '$[*].values[*]') FROM olq._overture_rules(flags, piece.middle, 'forward')) END;
        IF piece.finish - piece.start = 1 OR line IS NULL THEN
            geom := line;
        ELSE
            measured := coalesce(measured, olq._measured(olq._single_line(line)));
            geom := coalesce(olq._lines_of(ST_Force2D(ST_LocateBetween(measured, piece.start, piece.finish))),
                             ST_MakeLine(olq._point_at(measured, piece.start), olq._point_at(measured, piece.finish)));
        END IF;
        RETURN NEXT;
    END LOOP;
END
$$;

CREATE OR REPLACE FUNCTION olq._overture_name(names jsonb)
RETURNS text LANGUAGE sql IMMUTABLE
RETURN coalesce(names->>'primary', (regexp_match(names #>> '{}', '["'']primary["'']\s*:\s*(["''])((?:(?!["''][,}\s]).)*)'))[2]);

-- Another layer may have columns of the same names, so their values decide.
CREATE OR REPLACE FUNCTION olq._is_overture(query text, columns jsonb, caller_path text)
RETURNS boolean LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    own_path constant text := current_setting('search_path');
    cells constant text := (SELECT string_agg(format('to_json(source.%I)', columns->name->>'name'), ', ')
                            FROM unnest('{connectors, access_restrictions}'::text[]) name WHERE columns ? name);
    is_overture boolean := false;
BEGIN
    IF cells IS NOT NULL THEN
        PERFORM set_config('search_path', caller_path, true);
        EXECUTE format(E'SELECT EXISTS (SELECT FROM (%s\n) source WHERE concat(%s) ~ ''connector_id|access_type'')', query, cells) INTO is_overture;
        PERFORM set_config('search_path', own_path, true);
    END IF;
    RETURN is_overture;
END
$$;

-- The query as it is, or one for its pieces if it selects Overture's segments. Rows with vertices or
-- costs of the user's own cannot be cut, and only get a direction. Other columns of the user's own are kept.
CREATE OR REPLACE FUNCTION olq._with_overture_pieces(query text, cost_unit text, caller_path text)
RETURNS text LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    own_columns constant jsonb := olq._source_columns(query, caller_path);
    columns constant jsonb := olq._by_usual_names(own_columns) || own_columns;
    known jsonb;
    row_name text;
    is_street text;
    added jsonb;
BEGIN
    IF NOT olq._is_overture(query, columns, caller_path) THEN
        RETURN (query);
    ELSIF columns ? 'cost' OR columns ?& '{source, target}' THEN
        IF columns ?| '{oneway, reverse_cost}' OR NOT columns ? 'access_restrictions' THEN
            RETURN (query);
        END IF;
        RAISE NOTICE 'read Overture''s access_restrictions for cars, as they are at the middle of each row; private roads are closed';
        RETURN format(E'SELECT *, olq._overture_way(olq._overture_list(to_jsonb(source.%I)), 0.5) AS oneway FROM (%s\n) source',
                      columns->'access_restrictions'->>'name', query);
    END IF;
    known := olq._choose_columns(query, columns, '{}');
    IF NOT known ? 'geom' THEN
        RETURN (query);
    END IF;
    row_name := coalesce(quote_literal(olq._position_name() || ' ') || ' || ' || olq._read_text(known->'olq_position'),
                         olq._read_text(known->'id', $sql$concat('the row with id ', %1$s)$sql$), $sql$'row ' || row_number() OVER ()$sql$);
    is_street := concat_ws(' AND ', $sql$piece.oneway <> 'closed' AND piece.flagged ? 'is_tunnel' IS NOT TRUE$sql$,
                           olq._read_text(columns->'class', $sql$%1$s IS DISTINCT FROM 'motorway'$sql$),
                           olq._read_text(columns->'subtype', $sql$%1$s IS DISTINCT FROM 'water'$sql$));
    added := jsonb_strip_nulls(jsonb_build_object(
        'oneway', 'piece.oneway', 'snappable', is_street, 'eligible', is_street || $sql$ AND piece.flagged ? 'is_bridge' IS NOT TRUE$sql$,
        'ferry', olq._read_text(columns->'subtype', $sql$%1$s = 'water'$sql$),
        'name', CASE WHEN columns ? 'names' THEN format('olq._overture_name(to_jsonb(source.%I))', columns->'names'->>'name') END,
        'speed_kmh', CASE WHEN columns ? 'speed_limits' AND olq._is_time(cost_unit) THEN 'piece.speed' END))
        - ARRAY(SELECT jsonb_object_keys(columns))
        || jsonb_build_object(known->'geom'->>'name', 'piece.geom')
        || CASE WHEN columns ? 'connectors' THEN '{"source": "piece.source", "target": "piece.target"}'::jsonb ELSE '{}' END;
    RAISE NOTICE 'read the rows as Overture''s segments, for cars; private roads are closed';
    RETURN format(E'SELECT %s FROM (SELECT *, %s AS _olq_row FROM (%s\n) source) source, olq._overture_pieces(%s, %s, _olq_row) piece',
        (SELECT string_agg(format('%s AS %I', value, key), ', ')
         FROM jsonb_each_text((SELECT jsonb_object_agg(value->>'name', format('source.%I', value->>'name')) FROM jsonb_each(own_columns)) || added)),
        row_name, query, olq._read_geometry(known->'geom'),
        (SELECT string_agg(CASE WHEN columns ? name THEN format('olq._overture_list(to_jsonb(source.%I))', columns->name->>'name')
                                ELSE $sql$'[]'$sql$ END, ', ' ORDER BY rank)
         FROM unnest('{connectors, access_restrictions, speed_limits, road_flags}'::text[]) WITH ORDINALITY list (name, rank)));
END
$$;
