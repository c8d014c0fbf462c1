-- Copying an import's source into pg_temp._olq_rows. The functions named _read_... return SQL over a
-- row of the source, in which _olq_origin is its key and _olq_row its name for an error.

CREATE OR REPLACE FUNCTION olq._refuse_value(value text, header text, row_name text, expected text)
RETURNS text LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT olq._refuse_input(format('%s is %L in %s, which is not %s', header, left(value, 60), row_name, expected),
                             format('Correct that row, or convert %s in the SELECT.', header), 'bad_value', jsonb_build_object('column', header))
$$;

CREATE OR REPLACE FUNCTION olq._parse_geometry(value text, row_name text)
RETURNS geometry LANGUAGE plpgsql STRICT SET search_path FROM CURRENT AS $$
BEGIN
    RETURN CASE WHEN length(value) > 20 OR NOT olq._is_missing(value) THEN nullif(btrim(value), '')::geometry END;
EXCEPTION WHEN internal_error OR data_exception THEN
    RETURN olq._refuse_value(value, 'the geometry', row_name, 'WKT, WKB or GeoJSON');
END
$$;

-- SQL for a column as text, or for `expression` with that in place of %1$s. NULL if there is no such column.
CREATE OR REPLACE FUNCTION olq._read_text(source_column jsonb, expression text DEFAULT '%1$s')
RETURNS text LANGUAGE sql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
    SELECT format(expression, format('source.%I::text', source_column->>'name'))
$$;

-- SQL for a column as bigint, float8 or boolean, which names the row where it cannot be read.
-- `otherwise` is SQL that may make sense of a cell in another form; NaN from it means that it cannot.
CREATE OR REPLACE FUNCTION olq._read_as(source_column jsonb, wanted_type text, otherwise text DEFAULT NULL)
RETURNS text LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
DECLARE
    value constant text := 'source.' || quote_ident(source_column->>'name');
    is_integer constant boolean := source_column->>'type' IN ('int2', 'int4', 'int8');
    refusal constant text := format('olq._refuse_value(%s::text, %L, _olq_row, %L)::%s', value, olq._header(source_column->>'name'),
        CASE wanted_type WHEN 'bigint' THEN 'a whole number' WHEN 'float8' THEN 'a number' ELSE 'true or false' END, wanted_type);
BEGIN
    IF source_column IS NULL THEN
        RETURN NULL;
    ELSIF wanted_type = 'bigint' AND is_integer
       OR wanted_type = 'float8' AND (is_integer OR source_column->>'type' IN ('float8', 'numeric'))
       OR wanted_type = 'boolean' AND source_column->>'type' = 'bool' THEN
        RETURN value || '::' || wanted_type;
    END IF;
    RETURN format('CASE WHEN %1$s::text ~* %2$L THEN %3$s WHEN NOT olq._is_missing(%1$s::text) THEN %4$s END',
        value,
        CASE wanted_type
            WHEN 'bigint' THEN '^\s*[+-]?(\d{1,18}|[1-8]\d{18}|\d\.\d{1,17}e\+1[5-7])(\.0*)?\s*$'
            WHEN 'float8' THEN '^\s*(' || olq._number_pattern() || '|[+-]?(inf|infinity)|nan)\s*$'
            ELSE '^\s*(t|true|y|yes|1|f|false|n|no|0)\s*$'
        END,
        value || '::text::' || CASE wanted_type WHEN 'bigint' THEN 'numeric::bigint' ELSE wanted_type END,
        CASE WHEN otherwise IS NULL THEN refusal
             ELSE format($sql$CASE %1$s WHEN 'NaN' THEN %2$s ELSE %1$s END$sql$, otherwise, refusal) END);
END
$$;

-- SQL for the user's id where that is an integer. Text such as 007 is not: the number would lose something.
CREATE OR REPLACE FUNCTION olq._read_own_id(id_column jsonb)
RETURNS text LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT CASE
        WHEN id_column IS NULL THEN '_olq_number'
        WHEN id_column->>'type' IN ('int2', 'int4', 'int8') THEN 'source.' || quote_ident(id_column->>'name')
        WHEN id_column->>'type' IN ('numeric', 'float4', 'float8')
            THEN $sql$CASE WHEN _olq_origin ~ '^-?\d{1,18}(\.0*)?$' THEN source.$sql$ || quote_ident(id_column->>'name') || '::bigint END'
        ELSE format($sql$CASE WHEN source.%1$I::text ~ '^(0|-?[1-9]\d{0,17})$' THEN source.%1$I::text::bigint END$sql$, id_column->>'name')
    END
$$;

CREATE OR REPLACE FUNCTION olq._read_geometry(geometry_column jsonb)
RETURNS text LANGUAGE sql STABLE STRICT SET search_path FROM CURRENT AS $$
    SELECT CASE WHEN geometry_column->>'type' IN ('text', 'varchar')
                THEN format('olq._parse_geometry(source.%I, _olq_row)', geometry_column->>'name')
                ELSE format('source.%I::%s.geometry', geometry_column->>'name', typnamespace::regnamespace) END
    FROM pg_type WHERE oid = 'geometry'::regtype
$$;

-- Most shapes need no converting, and so skip the call.
CREATE OR REPLACE FUNCTION olq._staged_geometry(shape geometry, row_name text)
RETURNS geometry LANGUAGE sql STABLE
RETURN CASE WHEN ST_SRID(shape) = 4326 AND ST_NDims(shape) = 2 AND GeometryType(shape) IN ('POINT', 'LINESTRING') AND olq._in_degrees(shape)
            THEN shape ELSE olq._to_wgs84(shape, 'the geometry of ' || row_name) END;

CREATE OR REPLACE FUNCTION olq._staged_heights(shape geometry)
RETURNS real[] LANGUAGE sql IMMUTABLE
RETURN CASE WHEN ST_Zmflag(shape) >= 2 AND ST_Dimension(shape) = 1 THEN olq._heights(shape) END;

-- One table serves every import of a transaction, under whichever role each runs. The columns that
-- most rows fill come first, since a scan unpacks a row only as far as it must.
CREATE OR REPLACE FUNCTION olq._prepare_stage()
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF to_regclass('pg_temp._olq_rows') IS NULL THEN
        CREATE TEMPORARY TABLE _olq_rows (
            number bigint, id bigint, source bigint, target bigint, cost float8, reverse_cost float8,
            edge_id bigint, fraction float8, weight float8, position bigint, eligible boolean, snappable boolean,
            origin_id text, geom geometry, name text, ferry boolean, oneway text, speed_kmh float8,
            level real, from_level real, to_level real, layer real, bridge boolean, tunnel boolean, heights real[],
            cost_s float8, reverse_cost_s float8, cost_unit text, reverse_cost_unit text,
            -- The costs that the row has if its line turns out to run from target to source.
            turned_cost float8, turned_reverse_cost float8,
            -- The column and the value which show that the row is no road.
            odd_class text[],
            demand float8, capacity float8, fixed boolean
        ) ON COMMIT DROP;
        GRANT ALL ON pg_temp._olq_rows TO PUBLIC;
    ELSE
        TRUNCATE pg_temp._olq_rows;
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION olq._check_filter(query text, row_filter text, caller_path text)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM olq._source_columns(format(E'SELECT FROM (%s\n) source WHERE (%s\n)', query, row_filter), caller_path);
EXCEPTION WHEN syntax_error_or_access_rule_violation OR data_exception THEN
    PERFORM olq._refuse_input(format('the filter %L cannot be applied: %s', row_filter, SQLERRM),
                              'Give row_filter a condition over the source''s columns, as after WHERE.', 'bad_filter');
END
$$;

-- Fills pg_temp._olq_rows. `readers` has the SQL for each of its columns, beyond the ids and the geometry.
CREATE OR REPLACE FUNCTION olq._stage(query text, columns jsonb, readers jsonb, row_filter text, caller_path text)
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off SET synchronize_seqscans = off AS $$
DECLARE
    own_path constant text := current_setting('search_path');
    origin constant text := coalesce(
        olq._read_text(coalesce(columns->'olq_origin', columns->'id'), $sql$coalesce(%1$s, 'row ' || _olq_number)$sql$), '_olq_number::text');
    row_name constant text := coalesce(quote_literal(olq._position_name() || ' ') || ' || ' || olq._read_text(columns->'olq_position'),
                                       $sql$'the row with id ' || _olq_origin$sql$);
    statement text;
    staged bigint;
BEGIN
    IF row_filter IS NOT NULL THEN
        PERFORM olq._check_filter(query, row_filter, caller_path);
    END IF;
    PERFORM olq._prepare_stage();
    readers := jsonb_strip_nulls(readers || jsonb_build_object(
        'number', '_olq_number', 'origin_id', '_olq_origin', 'id', olq._read_own_id(columns->'id'),
        'position', olq._read_as(columns->'olq_position', 'bigint'),
        'geom', CASE WHEN columns ? 'geom' THEN 'olq._staged_geometry(_olq_shape, _olq_row)' END,
        'heights', CASE WHEN columns ? 'geom' THEN 'olq._staged_heights(_olq_shape)' END));
    -- Rows are numbered before they are filtered, so that a number leads back to the source.
    -- OFFSET has a geometry parsed only once.
    SELECT format($sql$
        INSERT INTO pg_temp._olq_rows (%s)
        SELECT %s
        FROM (SELECT *, %s AS _olq_shape
              FROM (SELECT *, %s AS _olq_row
                    FROM (SELECT *, %s AS _olq_origin
                          FROM (SELECT * FROM (SELECT *, row_number() OVER () AS _olq_number FROM (%s
                                ) source) source WHERE (%s
                                ) LIMIT %s) source) source) source %s) source$sql$,
        string_agg(quote_ident(key), ', '), string_agg(value, ', '), coalesce(olq._read_geometry(columns->'geom'), 'NULL'),
        row_name, origin, query, coalesce(row_filter, 'true'), olq._row_limit() + 1,
        CASE WHEN columns->'geom'->>'type' <> 'geometry' THEN 'OFFSET 0' END)
    INTO statement FROM jsonb_each_text(readers);

    PERFORM set_config('search_path', caller_path, true);
    EXECUTE statement;
    GET DIAGNOSTICS staged = ROW_COUNT;
    PERFORM set_config('search_path', own_path, true);

    PERFORM olq._check_row_limit(staged, 'the source has more than %s rows');
    IF staged = 0 AND row_filter IS NOT NULL THEN
        PERFORM olq._refuse_input(format('no row of the source meets the filter %L', row_filter),
                                  'Check the spelling and the letter case of its values. Nothing was changed.', 'empty_filter');
    END IF;
    RAISE NOTICE 'read %: %', olq._counted(staged, 'row'), (
        SELECT coalesce(string_agg(key || coalesce(' from ' || nullif(lower(value->>'name'), key), ''), ', '
                                   ORDER BY value->'position'), 'no known column')
        FROM jsonb_each(columns) WHERE key NOT LIKE 'olq\_%')
        USING SCHEMA = 'olq', CONSTRAINT = 'read', DATATYPE = '{}';
END
$$;
