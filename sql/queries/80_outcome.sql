COMMENT ON TABLE olq.queries IS 'One row per question. Adding a row runs it; a daemon fills in the columns from status onwards.';
COMMENT ON COLUMN olq.queries.id IS 'Assigned on submission. The result tables refer to it as query_id.';
COMMENT ON COLUMN olq.queries.status IS 'queued, running, then one of done, failed and cancelled. Set it to cancelled to stop the query.';
COMMENT ON COLUMN olq.queries.phase IS 'What a running query is doing.';
COMMENT ON COLUMN olq.queries.cost_unit IS 'The network''s cost unit when the query ran.';
COMMENT ON COLUMN olq.queries.cost_before IS 'The worst weight times distance of a served client with the existing servers. Infinity if they do not reach one.';
COMMENT ON COLUMN olq.queries.cost_after IS 'The worst weight times distance of a served client once the new servers stand.';
COMMENT ON COLUMN olq.queries.gain IS 'cost_before minus cost_after. NULL if cost_before is infinite.';
COMMENT ON COLUMN olq.queries.gain_ratio IS 'gain as a share of cost_before.';
COMMENT ON COLUMN olq.queries.lower_bound IS 'No answer has a lower worst cost. It rises while the query runs. NULL where the worst cost is not what is minimised.';
COMMENT ON COLUMN olq.queries.upper_bound IS 'The cost of the best answer found. It falls while the query runs.';
COMMENT ON COLUMN olq.queries.optimal IS 'Whether the answer is proven to be the best.';
COMMENT ON COLUMN olq.queries.new_servers IS 'How many new servers were placed.';
COMMENT ON COLUMN olq.queries.new_servers_lower_bound IS 'Under cover, no answer can do with fewer new servers than this.';
COMMENT ON COLUMN olq.queries.target_met IS 'Under cover, whether every client, or target_share of the weight, is within the target.';
COMMENT ON COLUMN olq.queries.headline IS 'The answer in one sentence.';
COMMENT ON COLUMN olq.queries.closed_servers IS 'How many existing servers were closed.';
COMMENT ON COLUMN olq.queries.value_before IS 'The objective''s value today: the worst cost, 0 new servers, the weight covered or won, or the sum of weight times distance.';
COMMENT ON COLUMN olq.queries.value_after IS 'The objective''s value, measured afresh from the stored answer.';
COMMENT ON COLUMN olq.queries.value_bound IS 'No answer has a better value than this.';
COMMENT ON COLUMN olq.queries.gap IS 'The difference between value_after and value_bound, as a share of value_after.';
COMMENT ON COLUMN olq.queries.total_weight IS 'The weight of all clients in the query, those left out included.';
COMMENT ON COLUMN olq.queries.covered_before IS 'The weight within max_distance of a server today. NULL without a max_distance.';
COMMENT ON COLUMN olq.queries.covered_after IS 'The weight within max_distance of a server under the answer.';
COMMENT ON COLUMN olq.queries.mean_before IS 'The weighted mean distance of the clients that are served today.';
COMMENT ON COLUMN olq.queries.mean_after IS 'The weighted mean distance of the clients that the answer serves.';
COMMENT ON COLUMN olq.queries.warnings IS 'What was left out or moved, and what limits the answer.';
COMMENT ON COLUMN olq.queries.error IS 'Why the query failed.';
COMMENT ON COLUMN olq.queries.warning_codes IS 'The warnings for programs: a code and its values for each, in the same order.';
COMMENT ON COLUMN olq.queries.error_code IS 'The error for programs: a code and its values. NULL for a fault outside the query and its data.';
COMMENT ON COLUMN olq.queries.stats IS 'Timings in seconds, sizes and the algorithm''s counters.';
COMMENT ON COLUMN olq.queries.submitted_by IS 'The role that asked. Only it and the schema''s owner may cancel or delete the query.';
COMMENT ON COLUMN olq.queries.submitted_at IS 'When the statement that added the row began.';
COMMENT ON COLUMN olq.queries.started_at IS 'When the latest attempt began.';
COMMENT ON COLUMN olq.queries.finished_at IS 'When the status became final.';
COMMENT ON COLUMN olq.queries.attempts IS 'How often a worker has started on it, not counting one that shut down in good order.';
COMMENT ON COLUMN olq.queries.worker IS 'The worker of the latest attempt, as named in olq.workers.';

COMMENT ON TABLE olq.query_servers IS 'What each server of a query carries, today and under the answer.';
COMMENT ON COLUMN olq.query_servers.fid IS 'A key for GIS tools.';
COMMENT ON COLUMN olq.query_servers.query_id IS 'The query, in olq.queries.';
COMMENT ON COLUMN olq.query_servers.server_id IS 'The id of an existing server or a competitor, in its own set.';
COMMENT ON COLUMN olq.query_servers.location_rank IS 'The rank of a new server, in olq.locations.';
COMMENT ON COLUMN olq.query_servers.name IS 'Its name, or its site''s, or else the origin_id where that is not the id.';
COMMENT ON COLUMN olq.query_servers.status IS 'kept, closed, new or competitor.';
COMMENT ON COLUMN olq.query_servers.capacity IS 'The most demand that it can take. NULL: no limit. It binds only a query with capacities.';
COMMENT ON COLUMN olq.query_servers.geom IS 'Where it stands.';
DO $$
DECLARE
    described record;
BEGIN
    FOR described IN
        SELECT figure || '_' || stage AS name, format(meaning, moment) AS meaning
        FROM (VALUES
            ('clients', 'How many clients it serves %s. Under capture, a client counts for the side that holds it.'),
            ('weight', 'The weight of its clients %s.'),
            ('demand', 'The demand of its clients %s.'),
            ('covered', 'The weight of its clients within max_distance %s. NULL without a max_distance.'),
            ('mean', 'The weighted mean distance of its clients %s.'),
            ('max_distance', 'The distance of its farthest client %s.')
        ) figures (figure, meaning), (VALUES ('before', 'today'), ('after', 'under the answer')) stages (stage, moment)
    LOOP
        EXECUTE format('COMMENT ON COLUMN olq.query_servers.%I IS %L', described.name, described.meaning);
    END LOOP;
END $$;

COMMENT ON COLUMN olq.assignments.status IS 'served, outlier, unreachable, unserved (for want of capacity), too_far or zero_weight. Only the served count towards the costs.';
COMMENT ON COLUMN olq.assignments.within_target IS 'Whether it is within max_distance or max_cost. Under capture, whether it is nearer to us than to a competitor.';
COMMENT ON COLUMN olq.query_points.kind IS 'client, server, site or competitor.';

COMMENT ON TABLE olq._workers IS 'Private. Each daemon''s heartbeat; olq.workers shows the live ones.';
COMMENT ON TABLE olq._leases IS 'Private. The right to finish a running query, held by whoever knows the token.';
