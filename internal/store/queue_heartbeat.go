package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"olq/internal/query"
)

// Pulse is the queue's reply to a heartbeat.
type Pulse struct {
	Lost    []string // tokens of leases that are no longer held
	Rescued []int64  // queries taken back from workers whose lease ran out
}

// Heartbeat shows that the worker is alive, renews its leases with their progress, which is keyed
// by token, and only then rescues what other workers dropped. It takes one round trip.
func (s *Store) Heartbeat(ctx context.Context, c Claimant, held map[string]query.Progress) (Pulse, error) {
	var pulse Pulse
	var batch pgx.Batch
	batch.Queue(`SELECT olq._announce($1, $2, $3, $4, $5, $6)`,
		c.ID, c.Name, c.Version, c.Concurrency, c.OnlyQueries, c.Lease.Seconds())
	for token, progress := range held {
		batch.Queue(`SELECT olq._renew($1, $2, $3, $4, $5, $6)`,
			token, c.Lease.Seconds(), progress.Phase, progress.LowerBound, progress.UpperBound, progress.Gap,
		).QueryRow(func(row pgx.Row) error {
			var renewed bool
			err := row.Scan(&renewed)
			if !renewed {
				pulse.Lost = append(pulse.Lost, token)
			}
			return err
		})
	}
	batch.Queue(`SELECT ARRAY(SELECT olq._rescue())`).QueryRow(func(row pgx.Row) error {
		return row.Scan(&pulse.Rescued)
	})
	if err := s.pool.SendBatch(ctx, &batch).Close(); err != nil {
		return Pulse{}, err
	}
	return pulse, nil
}

// Retire takes the worker off the list of the living.
func (s *Store) Retire(ctx context.Context, c Claimant) error {
	_, err := s.pool.Exec(ctx, `SELECT olq._retire($1)`, c.ID)
	return err
}

// Tidy folds the log of edits, which would otherwise grow with every statement, and drops the packed
// copies and the shared assignments that are of no more use. In mid-restore, those in use may look so too.
func (s *Store) Tidy(ctx context.Context) error {
	_, err := s.pool.Exec(ctx, `SELECT olq._require_whole_schema(), olq._compact_changes(), olq._drop_outdated_packs(), olq._drop_unused_sheets()`)
	return err
}

// WatchReplicas puts back a setting of the inputs' triggers, without which nothing is cached.
func (s *Store) WatchReplicas(ctx context.Context) error {
	_, err := s.pool.Exec(ctx, `SELECT olq._watch_replicas()`)
	return err
}

// Backlog is the state of the whole queue.
type Backlog struct {
	Queued, Running, Workers int
	LongestWait              time.Duration
}

// Backlog counts unfinished queries and the daemons that serve them.
func (s *Store) Backlog(ctx context.Context) (Backlog, error) {
	var b Backlog
	var longestWaitS float64
	err := s.pool.QueryRow(ctx, `
		SELECT count(*) FILTER (WHERE status = 'queued'), count(*) FILTER (WHERE status = 'running'),
		       (SELECT count(*) FROM olq.workers WHERE serves_queue),
		       coalesce(max(waited_s) FILTER (WHERE status = 'queued'), 0)
		FROM olq.queue`).Scan(&b.Queued, &b.Running, &b.Workers, &longestWaitS)
	b.LongestWait = time.Duration(longestWaitS * float64(time.Second))
	return b, err
}

// DropConnections closes the idle connections, and the others as they are released.
func (s *Store) DropConnections() {
	s.pool.Reset()
}
