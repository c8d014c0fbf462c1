-- An import's source and its columns, as seen with the caller's rights and search_path.

-- What the program that read a file says of it, for the length of one import:
--   position  what the source's column olq_position counts, such as "line"
--   headers   the file's own name for each column
--   cost_unit the unit that the header of the costs names
--   filtered  whether it applied a filter of the user's
--   noded     whether it made the vertices from the lines itself, so that the two cannot disagree
--   remarks   sentences to repeat with each answer
CREATE OR REPLACE FUNCTION olq._reader()
RETURNS jsonb LANGUAGE sql STABLE
RETURN nullif(current_setting('olq.reader', true), '')::jsonb;

CREATE OR REPLACE FUNCTION olq._header(column_name text)
RETURNS text LANGUAGE sql STABLE
RETURN coalesce(olq._reader()->'headers'->>column_name, column_name);

CREATE OR REPLACE FUNCTION olq._position_name()
RETURNS text LANGUAGE sql STABLE
RETURN coalesce(olq._reader()->>'position', 'line');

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

-- The other names by which a column of roads is found, best first, in lower case and without punctuation.
CREATE OR REPLACE FUNCTION olq._usual_names()
RETURNS jsonb LANGUAGE sql IMMUTABLE
RETURN '{
    "from_level": ["fromlevel", "fzlev", "fzlevel", "fromzlev", "felev", "fromelev", "flevel", "zfrom", "fromz", "zlevfrom",
                   "startlevel", "startgradeseparation", "nodelevelf", "fromzlevel", "levelfrom", "elevfrom", "zlevelfrom", "fromlvl"],
    "to_level": ["tolevel", "tzlev", "tzlevel", "tozlev", "telev", "toelev", "tlevel", "zto", "toz", "zlevto",
                 "endlevel", "endgradeseparation", "nodelevelt", "tozlevel", "levelto", "elevto", "zlevelto", "tolvl"],
    "level": ["zlevel", "zlev"],
    "bridge": ["isbridge"],
    "tunnel": ["istunnel"],
    "access_restrictions": ["accessres"],
    "name": ["roadname", "streetname", "stname", "street", "fullname", "name1"],
    "road_class": ["roadclass", "rdclass"],
    "road_type": ["roadtype", "rdtype", "waytype", "linktype", "facilitytype"],
    "feature_type": ["featuretype", "featurety", "feattype", "featureclass", "featurecla", "featurecodedesc"]
}'::jsonb;

CREATE OR REPLACE FUNCTION olq._by_usual_names(columns jsonb)
RETURNS jsonb LANGUAGE sql IMMUTABLE SET search_path FROM CURRENT AS $$
    SELECT coalesce(jsonb_object_agg(usual.key, own.value ORDER BY rank DESC), '{}')
    FROM jsonb_each(olq._usual_names()) usual, jsonb_array_elements_text(usual.value) WITH ORDINALITY other (name, rank)
    JOIN jsonb_each(columns) own ON regexp_replace(own.key, '[^a-z0-9]', '', 'g') = other.name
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
        coalesce((SELECT jsonb_object_agg(key, value) FROM jsonb_each(columns) WHERE key = ANY (wanted || '{olq_position, olq_origin}')), '{}')
        || jsonb_build_object('id', columns->row_key, 'geom', columns->geometries[1]));
END
$$;
