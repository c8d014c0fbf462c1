CREATE OR REPLACE VIEW olq.map_captions AS
SELECT q.id AS query_id, q.network, q.status,
    CASE
        WHEN q.status = 'failed' THEN format('Query %s failed: %s', q.id, q.error)
        WHEN q.status = 'cancelled' THEN format('Query %s was cancelled', q.id)
        WHEN q.status <> 'done' THEN format('Query %s is %s', q.id, q.status)
        WHEN NOT w.minimises_worst OR q.closures > 0 THEN q.headline
        WHEN q.new_servers = 0 THEN format('With no new server the worst %s is %s', words.measure, words.after)
        WHEN q.cost_before = 'Infinity' THEN
            format('With %s the worst %s is %s', words.servers, words.measure, words.after)
        WHEN q.cost_after = q.cost_before THEN
            format('With %s the worst %s stays at %s', words.servers, words.measure, words.after)
        ELSE format('With %s the worst %s falls from %s to %s', words.servers, words.measure, words.before, words.after)
    END AS headline,
    CASE WHEN q.status = 'done' THEN concat_ws(' · ',
        q.label,
        CASE WHEN q.optimal THEN 'Proven optimal'
            WHEN w.minimises_worst THEN 'Not proven: no answer beats ' || olq.cost_text(q.lower_bound, q.cost_unit, w.weighted)
            WHEN q.gap < 1 THEN format('Within %s%% of the best possible', trim_scale(ceil(1e4 * q.gap::numeric) / 100))
            ELSE 'Not proven' END,
        'Target of ' || words.target || CASE WHEN q.target_met THEN ' met'
            WHEN q.target_met IS NULL THEN NULL WHEN q.target_share IS NOT NULL THEN ' not met' ELSE (
            SELECT CASE count(*) WHEN 0 THEN ' not met' WHEN 1 THEN ' not met for 1 client'
                ELSE format(' not met for %s clients', count(*)) END
            FROM olq.query_points p
            WHERE p.query_id = q.id AND p.kind = 'client' AND p.status IN ('beyond_target', 'unreachable')) END,
        CASE WHEN q.new_servers_lower_bound < q.new_servers
            THEN format('At least %s needed', q.new_servers_lower_bound) END,
        CASE WHEN w.theme <> 'cost' OR w.weighted AND w.minimises_worst THEN
            'Mean ' || unit.distance || ' ' || olq.cost_text(q.mean_after, q.cost_unit)
            || coalesce(', today ' || olq.cost_text(nullif(nullif(q.mean_before, 'Infinity'), q.mean_after), q.cost_unit), '') END,
        trim(olq.cost_text(nullif((q.stats ->> 'worse_off_weight')::double precision, 0) / q.total_weight * 100, '')) || '% worse off',
        CASE WHEN q.site_set IS NOT NULL THEN 'Candidate sites only' END,
        CASE WHEN q.area IS NOT NULL THEN 'Within an area' END,
        CASE WHEN q.outliers > 0 THEN format('Outliers allowed: %s', q.outliers) END,
        'Warnings: ' || nullif(cardinality(q.warnings), 0),
        'Query ' || q.id
    ) END AS detail,
    array_to_string(q.warnings, E'\n') AS warnings,
    ARRAY(SELECT olq.cost_text(w.worst * fifth / 5, q.cost_unit, w.weighted AND w.minimises_worst)
        FROM generate_series(1, 5) fifth ORDER BY fifth) AS class_limits,
    w.theme,
    CASE w.theme
        WHEN 'cost' THEN 'Clients, by ' || CASE WHEN w.weighted AND w.minimises_worst THEN 'cost' ELSE unit.distance END
        WHEN 'market' THEN 'Clients, by who is nearest'
        ELSE format('Clients, by whether they are served within %s', olq.cost_text(q.max_distance, q.cost_unit))
    END AS legend_title
FROM olq.queries q,
LATERAL (SELECT * FROM olq._map_queries WHERE id = q.id LIMIT 1) w,
LATERAL (SELECT CASE q.cost_unit WHEN 's' THEN 'travel time' WHEN 'm' THEN 'distance' ELSE 'cost' END) unit (distance),
LATERAL (SELECT
    q.new_servers || CASE q.new_servers WHEN 1 THEN ' new server' ELSE ' new servers' END AS servers,
    CASE WHEN w.weighted THEN 'cost' ELSE unit.distance END AS measure,
    CASE WHEN w.weighted THEN trim(olq.cost_text(q.cost_before, ''))
        ELSE olq.cost_text(q.cost_before, q.cost_unit) END AS before,
    olq.cost_text(q.cost_after, q.cost_unit, w.weighted) AS after,
    coalesce(trim_scale(round(100 * q.target_share::numeric, 2)) || '% within ', '')
        || coalesce(olq.cost_text(q.max_distance, q.cost_unit), olq.cost_text(q.max_cost, q.cost_unit, w.weighted)) AS target
) words;
COMMENT ON VIEW olq.map_captions IS 'Each query in words, for the title and legend of a map.';
COMMENT ON COLUMN olq.map_captions.query_id IS 'The id in olq.queries.';
COMMENT ON COLUMN olq.map_captions.headline IS 'What the answer achieves, or why there is none yet.';
COMMENT ON COLUMN olq.map_captions.detail IS 'The label, whether the answer is proven, and the options that shaped it.';
COMMENT ON COLUMN olq.map_captions.warnings IS 'The query''s warnings, one per line.';
COMMENT ON COLUMN olq.map_captions.class_limits IS 'One to five fifths of the worst cost or distance, as text: see olq.map_clients.shade_after.';
COMMENT ON COLUMN olq.map_captions.legend_title IS 'What the colours of clients stand for.';
