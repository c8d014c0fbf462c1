package store

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"olq/internal/query"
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
	Query   query.Query
}

// Claim leases the query whose turn it is. It reports false if there is none.
func (s *Store) Claim(ctx context.Context, c Claimant) (Lease, bool, error) {
	var lease Lease
	// PostGIS's cast to bytea gives EWKB, and unlike a function it needs no search path.
	inputs := columnsOf(&lease.Query)
	err := s.pool.QueryRow(ctx, `
		SELECT lease_token, attempts, area::bytea, `+inputs.list()+`
		FROM (SELECT lease_token, (query).* FROM olq._claim($1, $2, $3, $4, $5, $6)) claimed`,
		c.ID, c.Name, c.Concurrency, c.Lease.Seconds(), c.OnlyQueries, SchemaVersion(),
	).Scan(append([]any{&lease.Token, &lease.Attempt, &lease.Query.Area}, inputs.targets()...)...)
	if errors.Is(err, pgx.ErrNoRows) {
		return Lease{}, false, nil
	}
	lease.Query.LeaseToken = lease.Token
	return lease, err == nil, err
}

// QueryToYield returns the id of the query that a full worker should hand back, so that another
// submitter gets a turn. It returns 0 if there is no need.
func (s *Store) QueryToYield(ctx context.Context, c Claimant) (id int64, err error) {
	err = s.pool.QueryRow(ctx, `SELECT coalesce(olq._query_to_yield($1, $2), 0)`, c.ID, c.Concurrency).Scan(&id)
	return id, err
}

// Finish stores the answer and marks the query done, in one transaction that commits only if the
// lease is still held. The query's row is locked last, so a long write never delays a cancel.
func (s *Store) Finish(ctx context.Context, lease Lease, answer *query.Answer) error {
	began := time.Now()
	tx, err := s.pool.BeginTx(ctx, pgx.TxOptions{IsoLevel: pgx.ReadCommitted})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback(ctx) }() // a failed rollback closes the connection, to the same effect

	if err := writeResultRows(ctx, tx, lease, answer); err != nil {
		return err
	}
	figures := answer.Figures
	figures.Stats = storableStats(figures.Stats, time.Since(began))
	encoded, err := columnsOf(&figures).json()
	if err != nil {
		return err
	}
	_, err = tx.Exec(ctx, `SELECT olq._finish($1, $2)`, lease.Token, encoded)
	if err != nil {
		return fenced(err)
	}
	commitCtx, cancel := context.WithTimeout(context.WithoutCancel(ctx), commitTimeout)
	defer cancel()
	return tx.Commit(commitCtx)
}

// storableStats adds write_s, and stores null for the infinities that JSON cannot hold.
func storableStats(stats map[string]any, writing time.Duration) map[string]any {
	all := map[string]any{"write_s": writing.Seconds()}
	for name, value := range stats {
		if number, ok := value.(float64); ok {
			value = query.Figure(number)
		}
		all[name] = value
	}
	return all
}

// Fail ends the query with a sentence for its user, and the code of that sentence if it has one.
func (s *Store) Fail(ctx context.Context, lease Lease, reason string, code *query.Message) error {
	_, err := s.pool.Exec(ctx, `SELECT olq._fail($1, $2, $3)`, lease.Token, storableText(reason), code)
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
