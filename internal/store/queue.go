package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

// ErrLeaseLost says that the query was cancelled, deleted or taken over, and nothing was written.
var ErrLeaseLost = errors.New("the query was cancelled, deleted or taken over")

// commitTimeout bounds a COMMIT, which is not interrupted so that its outcome is known.
const commitTimeout = 30 * time.Second

// Claimant describes a worker to the queue.
type Claimant struct {
	ID          string // a UUID
	Name        string
	Version     string
	Concurrency int
	Lease       time.Duration
	OnlyQueries []int64 // nil for the whole queue
}

// Lease is the right to finish one query.
type Lease struct {
	Token   string
	Attempt int
	Query   Query
}

// Claim leases the oldest queued query. It reports false if there is none.
func (s *Store) Claim(ctx context.Context, c Claimant) (Lease, bool, error) {
	var lease Lease
	q := &lease.Query
	// PostGIS's cast to bytea gives EWKB, and unlike a function it needs no search path.
	err := s.pool.QueryRow(ctx, `
		SELECT lease_token, attempts, id, network, k, objective, max_distance, max_cost, algorithm, direction,
		       client_set, server_set, site_set, area::bytea, outliers, max_snap_m, fragment_share,
		       time_limit_s, keep_assignments
		FROM (SELECT lease_token, (query).* FROM olq._claim($1, $2, $3, $4, $5)) claimed`,
		c.ID, c.Name, c.Concurrency, c.Lease.Seconds(), c.OnlyQueries,
	).Scan(&lease.Token, &lease.Attempt, &q.ID, &q.Network, &q.K, &q.Objective, &q.MaxDistance, &q.MaxCost,
		&q.Algorithm, &q.Direction, &q.ClientSet, &q.ServerSet, &q.SiteSet, &q.Area, &q.Outliers, &q.MaxSnapM,
		&q.FragmentShare, &q.TimeLimitS, &q.KeepAssignments)
	if errors.Is(err, pgx.ErrNoRows) {
		return Lease{}, false, nil
	}
	return lease, err == nil, err
}

// Finish stores the answer and marks the query done, in one transaction that commits only if the
// lease is still held. The query's row is locked last, so a long write never delays a cancel.
func (s *Store) Finish(ctx context.Context, lease Lease, answer *Answer) error {
	began := time.Now()
	tx, err := s.pool.BeginTx(ctx, pgx.TxOptions{IsoLevel: pgx.ReadCommitted})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback(ctx) }() // a failed rollback closes the connection, to the same effect

	if err := writeResultRows(ctx, tx, lease.Query.ID, answer); err != nil {
		return err
	}
	stats, err := encodeStats(answer.Stats, time.Since(began))
	if err != nil {
		return err
	}
	_, err = tx.Exec(ctx, `SELECT olq._finish($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)`,
		lease.Token, answer.CostUnit, answer.CostBefore, answer.CostAfter, answer.LowerBound, answer.Optimal,
		answer.NewServers, answer.NewServersLowerBound, answer.TargetMet, answer.Warnings, stats)
	if err != nil {
		return fenced(err)
	}
	commitCtx, cancel := context.WithTimeout(context.WithoutCancel(ctx), commitTimeout)
	defer cancel()
	return tx.Commit(commitCtx)
}

// encodeStats adds write_s, and stores null for the infinities that JSON cannot hold.
func encodeStats(stats map[string]any, writing time.Duration) ([]byte, error) {
	all := map[string]any{"write_s": writing.Seconds()}
	for name, value := range stats {
		if number, ok := value.(float64); ok && (math.IsInf(number, 0) || math.IsNaN(number)) {
			value = nil
		}
		all[name] = value
	}
	encoded, err := json.Marshal(all)
	if err != nil {
		return nil, fmt.Errorf("encoding stats: %w", err)
	}
	return encoded, nil
}

// Fail ends the query with a sentence for its user.
func (s *Store) Fail(ctx context.Context, lease Lease, reason string) error {
	_, err := s.pool.Exec(ctx, `SELECT olq._fail($1, $2)`, lease.Token, storableText(reason))
	return fenced(err)
}

// Retry queues the query again after a fault, or fails it if it has used up its attempts.
func (s *Store) Retry(ctx context.Context, lease Lease, fault string) error {
	_, err := s.pool.Exec(ctx, `SELECT olq._release($1, $2)`, lease.Token, storableText(fault))
	return fenced(err)
}

// HandBack queues the query again without counting the attempt.
func (s *Store) HandBack(ctx context.Context, lease Lease) error {
	_, err := s.pool.Exec(ctx, `SELECT olq._release($1, NULL)`, lease.Token)
	return fenced(err)
}

func fenced(err error) error {
	if sqlState(err) == leaseLost {
		return ErrLeaseLost
	}
	return err
}

func storableText(text string) string {
	return strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", ""), "\uFFFD")
}
