-- What imports read beyond the first release's columns.

ALTER TABLE olq.edges
    ADD COLUMN name text,
    ADD COLUMN ferry boolean DEFAULT false;
COMMENT ON COLUMN olq.edges.name IS 'The name of the road, by which a location is described.';
COMMENT ON COLUMN olq.edges.ferry IS 'Whether this edge is a ferry, whose length does not count as road.';

ALTER TABLE olq.clients ADD COLUMN demand double precision;
COMMENT ON COLUMN olq.clients.demand IS
    'How much of a server''s capacity the client takes. Empty: its weight. NaN: the import could not use the value.';

ALTER TABLE olq.servers
    ADD COLUMN capacity double precision,
    ADD COLUMN fixed boolean DEFAULT false;
COMMENT ON COLUMN olq.servers.capacity IS
    'The most demand that the server can take. Empty: no limit. NaN: the import could not use the value.';
COMMENT ON COLUMN olq.servers.fixed IS 'Whether the server must stay open. Empty: the import could not read the value.';

ALTER TABLE olq.sites ADD COLUMN capacity double precision;
COMMENT ON COLUMN olq.sites.capacity IS
    'The most demand that a server here could take. Empty: the query''s new_capacity. NaN: the import could not use the value.';
