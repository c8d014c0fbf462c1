-- Reading an import's source, with the caller's rights and search_path, into pg_temp._olq_rows.

-- A SELECT for the source, which is one already or names a table.
CREATE OR REPLACE FUNCTION olq._source_query(source text, caller_path text)
RETURNS text LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    own_path constant text := current_setting('search_path');
    spelling text;
    relation regclass;
BEGIN
    IF source ~* '^\s*(\(|--|/\*|(select|with|values|table)[\s(*"])' THEN
        RETURN regexp_replace(source, ';[\s;]*(--[^\n'']*\s*)?$', '');
    END IF;
    PERFORM set_config('search_path', caller_path, true);
    FOREACH spelling IN ARRAY ARRAY[source, quote_ident(source),
        quote_ident(split_part(source, '.', 1)) || '.' || quote_ident(substr(source, strpos(source, '.') + 1))]
    LOOP
        BEGIN
            relation := coalesce(relation, to_regclass(spelling));
        EXCEPTION WHEN invalid_name OR syntax_error OR feature_not_supported THEN
            CONTINUE;
        END;
    END LOOP;
    PERFORM set_config('search_path', own_path, true);
    IF relation IS NULL THEN
        RAISE undefined_table USING MESSAGE = format('the source %L is neither a table nor a SELECT', source),
            HINT = 'Check its spelling, and name its schema if that is not on the search_path.';
    END IF;
    RETURN 'TABLE ' || relation;
END
$$;

-- The source's columns, as {lower-case name: {name, type, position}}.
CREATE OR REPLACE FUNCTION olq._source_columns(query text, caller_path text)
RETURNS jsonb LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    own_path constant text := current_setting('search_path');
    columns jsonb;
BEGIN
    PERFORM set_config('search_path', caller_path, true);
    EXECUTE format(E'CREATE TEMPORARY VIEW _olq_source AS SELECT * FROM (%s\n) source', query);
    PERFORM set_config('search_path', own_path, true);
    -- Of two names that differ only in case, the lower-case one comes last and wins.
    SELECT jsonb_object_agg(lower(attname), jsonb_build_object('name', attname, 'position', attnum, 'type', base.typname)
                            ORDER BY attname = lower(attname))
    INTO columns
    FROM pg_attribute
    JOIN pg_type declared ON declared.oid = atttypid
    JOIN pg_type base ON base.oid = coalesce(nullif(declared.typbasetype, 0), declared.oid)
    WHERE attrelid = 'pg_temp._olq_source'::regclass AND attnum > 0;
    -- Rolling back drops the view and frees its locks, which many imports in a transaction would use up.
    RAISE SQLSTATE 'OLQ99';
EXCEPTION WHEN SQLSTATE 'OLQ99' THEN
    RETURN coalesce(columns, '{}');
END
$$;

-- Keeps the wanted columns, and finds the geometry, and a key for rows without `id`, under other names.
CREATE OR REPLACE FUNCTION olq._choose_columns(query text, columns jsonb, wanted text[])
RETURNS jsonb LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    geometry_names constant text[] := '{geom, the_geom, wkb_geometry, geometry, geog, wkt}';
    geometries text[];
    primary_key text;
    row_key text;
BEGIN
    SELECT array_agg(key ORDER BY value->>'type' NOT LIKE 'geo%', array_position(geometry_names, key), value->'position')
    INTO geometries FROM jsonb_each(columns)
    WHERE value->>'type' IN ('geometry', 'geography')
       OR key = ANY (geometry_names) AND value->>'type' IN ('text', 'varchar', 'bytea');
    IF cardinality(geometries) > 1 THEN
        RAISE NOTICE 'the source has several geometries (%); % is used', array_to_string(geometries, ', '), geometries[1];
    END IF;
    IF query ~ '^TABLE (\w+|"[^"]+")(\.(\w+|"[^"]+"))?$' THEN
        SELECT lower(attname) INTO primary_key
        FROM pg_constraint JOIN pg_attribute ON attrelid = conrelid AND conkey = ARRAY[attnum]
        WHERE conrelid = to_regclass(substr(query, 7)) AND contype = 'p';
    END IF;
    SELECT name INTO row_key FROM unnest(ARRAY['id', primary_key, 'gid', 'ogc_fid', 'fid', 'objectid']) name
    WHERE columns ? name LIMIT 1;
    RETURN jsonb_strip_nulls(
        coalesce((SELECT jsonb_object_agg(key, value) FROM jsonb_each(columns) WHERE key = ANY (wanted)), '{}')
        || jsonb_build_object('id', columns->row_key, 'geom', columns->geometries[1]));
END
$$;

CREATE OR REPLACE FUNCTION olq._refuse_value(value text, column_name text, origin_id text, expected text)
RETURNS text LANGUAGE sql SET search_path FROM CURRENT AS $$
    SELECT olq._refuse_input(format('%s is %L in the row with id %s, which is not %s', column_name, left(value, 60), origin_id, expected),
                             format('Correct that row, or convert %s in the SELECT.', column_name))
$$;

CREATE OR REPLACE FUNCTION olq._parse_geometry(value text, origin_id text)
RETURNS geometry LANGUAGE plpgsql STRICT SET search_path FROM CURRENT AS $$
BEGIN
    RETURN nullif(btrim(value), '')::geometry;
EXCEPTION WHEN internal_error OR data_exception THEN
    RETURN olq._refuse_value(value, 'the geometry', origin_id, 'WKT, WKB or GeoJSON');
END
$$;

-- SQL that reads a source column as bigint, float8 or boolean, and names the row where it cannot.
CREATE OR REPLACE FUNCTION olq._read_as(source_column jsonb, wanted_type text)
RETURNS text LANGUAGE plpgsql IMMUTABLE SET search_path FROM CURRENT AS $$
DECLARE
    value constant text := 'source.' || quote_ident(source_column->>'name');
    is_integer constant boolean := source_column->>'type' IN ('int2', 'int4', 'int8');
BEGIN
    IF source_column IS NULL THEN
        RETURN 'NULL';
    ELSIF wanted_type = 'text'
       OR wanted_type = 'bigint' AND is_integer
       OR wanted_type = 'float8' AND (is_integer OR source_column->>'type' IN ('float8', 'numeric'))
       OR wanted_type = 'boolean' AND source_column->>'type' = 'bool' THEN
        RETURN value || '::' || wanted_type;
    END IF;
    RETURN format(
        $sql$CASE WHEN %1$s IS NULL THEN NULL WHEN %1$s::text ~* %2$L THEN %3$s WHEN btrim(%1$s::text) <> ''
                  THEN olq._refuse_value(%1$s::text, %4$L, _olq_origin, %5$L)::%6$s END$sql$,
        value,
        CASE wanted_type
            WHEN 'bigint' THEN '^\s*[+-]?(\d{1,18}|[1-8]\d{18}|\d\.\d{1,17}e\+1[5-7])(\.0*)?\s*$'
            WHEN 'float8' THEN '^\s*([+-]?((\d{1,99}\.?\d*|\.\d+)(e[+-]?[01]?\d?\d)?|inf|infinity)|nan)\s*$'
            ELSE '^\s*(t|true|y|yes|1|f|false|n|no|0)\s*$'
        END,
        value || '::text::' || CASE wanted_type WHEN 'bigint' THEN 'numeric::bigint' ELSE wanted_type END,
        source_column->>'name',
        CASE wanted_type WHEN 'bigint' THEN 'a whole number' WHEN 'float8' THEN 'a number' ELSE 'true or false' END,
        wanted_type);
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
RETURNS text LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT CASE WHEN geometry_column IS NULL THEN 'NULL' ELSE format(
        $sql$olq._to_wgs84(%s, 'the geometry of the row with id ' || _olq_origin)$sql$,
        CASE WHEN geometry_column->>'type' IN ('text', 'varchar')
             THEN format('olq._parse_geometry(source.%I, _olq_origin)', geometry_column->>'name')
             ELSE format('source.%I::%s.geometry', geometry_column->>'name', typnamespace::regnamespace) END) END
    FROM pg_type WHERE oid = 'geometry'::regtype
$$;

-- One table serves every import of a transaction, under whichever role each runs.
CREATE OR REPLACE FUNCTION olq._prepare_stage()
RETURNS void LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF to_regclass('pg_temp._olq_rows') IS NULL THEN
        CREATE TEMPORARY TABLE _olq_rows (
            number bigint, id bigint, source bigint, target bigint, edge_id bigint,
            cost float8, reverse_cost float8, cost_s float8, reverse_cost_s float8, speed_kmh float8,
            weight float8, fraction float8, eligible boolean, snappable boolean,
            origin_id text, name text, oneway text, geom geometry
        ) ON COMMIT DROP;
        GRANT ALL ON pg_temp._olq_rows TO PUBLIC;
    ELSE
        TRUNCATE pg_temp._olq_rows;
    END IF;
END
$$;

-- Fills pg_temp._olq_rows. Returns the columns found, by the names that olq knows them by.
CREATE OR REPLACE FUNCTION olq._stage(source text, wanted text[], caller_path text, OUT columns jsonb, OUT staged bigint)
LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off SET synchronize_seqscans = off AS $$
DECLARE
    row_limit constant integer := 20000000;
    own_path constant text := current_setting('search_path');
    query constant text := olq._source_query(source, caller_path);
    statement text;
BEGIN
    columns := olq._choose_columns(query, olq._source_columns(query, caller_path), wanted);
    PERFORM olq._prepare_stage();
    SELECT format(
        $sql$INSERT INTO pg_temp._olq_rows (number, origin_id, id, geom, %s)
             SELECT _olq_number, _olq_origin, %s, %s, %s
             FROM (SELECT *, row_number() OVER () AS _olq_number, coalesce(%s, %L || row_number() OVER ()) AS _olq_origin
                   FROM (%s
                   ) source LIMIT %s) source$sql$,
        string_agg(attname, ', '), olq._read_own_id(columns->'id'), olq._read_geometry(columns->'geom'),
        string_agg(olq._read_as(columns->attname::text, replace(atttypid::regtype::text, 'double precision', 'float8')), ', '),
        olq._read_as(columns->'id', 'text'), CASE WHEN columns ? 'id' THEN 'row ' ELSE '' END, query, row_limit + 1)
    INTO statement
    FROM pg_attribute WHERE attrelid = 'pg_temp._olq_rows'::regclass AND attname = ANY (wanted);

    PERFORM set_config('search_path', caller_path, true);
    EXECUTE statement;
    GET DIAGNOSTICS staged = ROW_COUNT;
    PERFORM set_config('search_path', own_path, true);

    IF staged > row_limit THEN
        RAISE program_limit_exceeded USING MESSAGE = format('the source has more than %s rows', row_limit),
            HINT = 'Import one region at a time, each as its own network.';
    END IF;
    RAISE NOTICE 'read %: %', olq._counted(staged, 'row'), (
        SELECT coalesce(string_agg(key || coalesce(' from ' || nullif(lower(value->>'name'), key), ''), ', '
                                   ORDER BY value->'position'), 'no known column')
        FROM jsonb_each(columns));
END
$$;
