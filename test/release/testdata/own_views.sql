-- What a user builds on olq: a view of every table and view, and of every function that only reads.

CREATE SCHEMA mine;

DO $$ DECLARE name text; BEGIN
    FOR name IN SELECT relname FROM pg_class WHERE relnamespace = 'olq'::regnamespace AND relkind IN ('r', 'v') AND relname !~ '^_'
    LOOP EXECUTE format('CREATE VIEW mine.%1$I AS SELECT * FROM olq.%1$I', name); END LOOP; END $$;

CREATE VIEW mine.worst AS
SELECT olq.cost_text(cost_after, cost_unit) FROM olq.queries WHERE id = olq.latest_query('grid');

CREATE VIEW mine.findings AS
SELECT (SELECT count(*) FROM olq.health_issues('grid')) AS findings, count FROM olq.health('grid') WHERE item = 'edges';
