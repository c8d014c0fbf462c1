-- One query of each kind that the release answers, and one that it fails. Arguments go by position too.

SELECT olq.submit('grid', 0, label => 'today'),
       olq.submit('grid', 2, label => 'minmax'),
       olq.submit('grid', 2, direction => 'from_clients', keep_assignments => 'changed', label => 'changed'),
       olq.submit('grid', 1, server_set => 'none', keep_assignments => 'none', label => 'no servers'),
       olq.submit('grid', NULL, 'cover', 90, label => 'cover'),
       olq.submit('grid', 1, 'cover', NULL, 50, label => 'cover beyond reach'),
       olq.submit('grid', 1, 'minmax', NULL, NULL, 'exact', 'to_clients', 'default', 'default', 'plots',
                  ST_MakeEnvelope(499000, 5299000, 502000, 5301300, 32632), 2, 1000, 0.02, 30, 'all', 'by position'),
       olq.submit('ring', 1, server_set => 'none', label => 'too few'),
       olq.submit('ring', 0, label => 'unreachable');

SELECT olq.submit('ring', 3, algorithm => algorithm, label => algorithm)
FROM unnest(ARRAY['exact', 'quick_minmax', 'basic_minmax', 'approx', 'greedy']) AS algorithm;
