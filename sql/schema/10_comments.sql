COMMENT ON SCHEMA olq IS
    'Optimal-location queries: where new servers make the worst-served client best off. Names that start with an underscore are private.';

COMMENT ON TABLE olq._schema_migrations IS 'Private. The number of the last migration applied.';
