-- Reading the values of cells: the spellings of "missing", numbers, flags, and units.

-- As R, pandas, Excel, ArcGIS, SAS and database dumps write it.
CREATE OR REPLACE FUNCTION olq._is_missing(cell text)
RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN coalesce(lower(btrim(cell)), '') = ANY (ARRAY['', 'na', 'n/a', '#n/a', 'n.a.', '<na>', 'null', '<null>', '(null)', 'none', 'nil', '\n',
                                                     '-', '--', '.', '..', '?']);

-- The digits are limited so that the cast cannot overflow.
CREATE OR REPLACE FUNCTION olq._number_pattern()
RETURNS text LANGUAGE sql IMMUTABLE
RETURN '[+-]?(?:\d{1,99}(?:\.\d*)?|\.\d+)(?:e[+-]?[01]?\d?\d)?|[1-9](?:\.\d+)?e\+?(?:2\d\d|30[0-7])|1(?:\.[0-6]\d*|\.7|\.79769313486231[0-5]?\d*)?e\+?308';

-- These two read the columns whose bad values must not stop an import.
-- NULL if the cell is missing, and NaN if it is no finite number.
CREATE OR REPLACE FUNCTION olq._lenient_number(cell text)
RETURNS double precision LANGUAGE sql IMMUTABLE
RETURN CASE WHEN cell ~* ('^\s*(?:' || olq._number_pattern() || ')\s*$') THEN cell::float8
            WHEN NOT (olq._is_missing(cell) OR lower(cell) = 'nan') THEN 'NaN' END;

-- False if the cell is missing, and NULL if it is neither true nor false.
CREATE OR REPLACE FUNCTION olq._lenient_flag(cell text)
RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN CASE WHEN cell ~* '^\s*(t|true|y|yes|-?1(\.0*)?)\s*$' THEN true
            WHEN cell ~* '^\s*(f|false|n|no|0(\.0*)?|nan)\s*$' OR olq._is_missing(cell) THEN false END;

-- A level is a small number, a word, or a letter in the scheme where M is the ground and * is any level.
CREATE OR REPLACE FUNCTION olq._level(cell text)
RETURNS real LANGUAGE sql IMMUTABLE
RETURN CASE WHEN cell ~ '^\s*[+-]?\d{1,5}(\.\d{0,20})?\s*$' THEN cell::real
            -- OpenStreetMap lists the layers of a way that leads through several.
            WHEN cell ~ '^-?\d(;-?\d)+$' THEN split_part(cell, ';', 1)::real
            WHEN cell ~ '^[A-Z]$' THEN ascii(cell) - ascii('M')
            WHEN olq._is_missing(cell) OR lower(cell) IN ('nan', 'no', 'false', 'ground', 'surface', 'at grade') THEN 0
            WHEN lower(cell) IN ('yes', 'true', 'bridge', 'viaduct', 'overpass', 'elevated') THEN 1
            WHEN lower(cell) IN ('tunnel', 'underpass', 'underground') THEN -1
            WHEN cell <> '*' THEN 'NaN' END;

-- Any word but "no" makes a bridge or a tunnel, such as viaduct. A passage under a house is on the ground.
CREATE OR REPLACE FUNCTION olq._is_off_the_ground(cell text)
RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN coalesce(olq._lenient_flag(cell), lower(cell) NOT IN ('building_passage', 'covered', 'avalanche_protector', 'unknown'));

-- The km/h in one of a unit of speed, or NULL for an unknown unit.
CREATE OR REPLACE FUNCTION olq._kmh_per(unit text)
RETURNS double precision LANGUAGE sql IMMUTABLE
RETURN CASE WHEN unit ~* '^(km ?/ ?hr?|kmh|km?ph)$' THEN 1
            WHEN unit ~* '^(mph|mi ?/ ?h)$' THEN 1.609344
            WHEN unit ~* '^(knots?|kn|kts?)$' THEN 1.852
            WHEN unit ~* '^(m/s|mps)$' THEN 3.6 END;

-- The km/h of a cell such as "35 mph", "DE:30", "30;50" or "['25 mph', '35 mph']". A list stands for
-- a road whose limit changes along it, and gives its mean. A number with no unit is in that of its
-- list, or else counts bare_kmh each. NULL if the cell names no speed, and NaN if it is not understood.
CREATE OR REPLACE FUNCTION olq._speed_kmh(cell text, bare_kmh double precision)
RETURNS double precision LANGUAGE sql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
    WITH item AS (
        SELECT word, part[1]::float8 AS number, part[2] AS unit
        -- 7,5 may be a decimal, so a comma parts items only in brackets, after a unit, before a space,
        -- or between two round speeds. GDAL writes lists as (2:30,50).
        FROM regexp_split_to_table(regexp_replace(cell, '^\s*(\(\d+:|c\()', '('),
                                   CASE WHEN cell ~ '[\[({]|, |[a-zA-Z],|^\s*[1-9]\d?[05],[1-9]\d?[05]\M' THEN '[;|,]' ELSE '[;|]' END) piece,
             lower(btrim(piece, ' []{}()"''')) AS word,
             regexp_match(word, '^(?:[a-z]{2}:(?:zone:?)?)?(\d{1,9}(?:\.\d{0,20})?)\s*([a-z][a-z/ ]*)?$') AS part
    )
    SELECT avg(CASE WHEN number IS NOT NULL
                    THEN nullif(number, 0) * coalesce(olq._kmh_per(coalesce(unit, (SELECT max(unit) FROM item))),
                                                      CASE WHEN unit IS NULL THEN bare_kmh END, 'NaN')
                    WHEN NOT (olq._is_missing(word) OR word ~ '^(nan|signals|variable|walk|unknown|unposted|national|[a-z]{2}(-\w+)?:[a-z_:]+)$')
                    THEN 'NaN' END)
    FROM item
$$;

-- The number and the unit in a cell such as "5 min" or "1.2 km", or NULL. "0:05:30" is in seconds.
CREATE OR REPLACE FUNCTION olq._number_and_unit(cell text)
RETURNS text[] LANGUAGE sql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
    SELECT CASE WHEN cell ~ '^\s*\d{1,4}:[0-5]\d:[0-5]\d(\.\d+)?\s*$' THEN ARRAY[extract(epoch FROM cell::interval)::text, 's']
                WHEN olq._cost_per_metre(part[2], 1) IS NOT NULL THEN part END
    FROM regexp_match(lower(cell), '^\s*(' || olq._number_pattern() || ')\s*([a-z]+)\.?\s*$') part
$$;
