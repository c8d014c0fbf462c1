package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

// TRUNCATE ignores snapshots, so the inputs are locked against it before the snapshot is taken.
// Compiling a plain scan takes longer than it saves.
const beginSnapshot = `
	BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
	SET LOCAL jit = off;
	LOCK TABLE olq.edges, olq.clients, olq.servers, olq.sites IN ACCESS SHARE MODE`

// ErrNoNetwork means that a query's network was deleted or renamed.
var ErrNoNetwork = errors.New("the network does not exist")

// Snapshot reads one query's inputs as they stood at one moment. It is not safe for concurrent use.
type Snapshot struct {
	About
	Versions Versions

	pool    *pgxpool.Pool
	tx      pgx.Tx
	network string
}

// About is what an answer says of its inputs, beyond their rows.
type About struct {
	CostUnit        string
	OtherServerSets []string
	// The rows of the query's sets that their import left out, or reduced to one of several points.
	SkippedPoints, MergedPoints int
	// The rows of roads that their import left out, or took as two-way for want of a known oneway.
	SkippedRoads, UnknownOneways int
}

// Versions are equal in two snapshots only where the input is the same.
type Versions struct {
	Edges, Clients, Servers, Sites string
}

// Snapshot starts reading the inputs of q. The caller must Close it.
func (s *Store) Snapshot(ctx context.Context, q Query) (*Snapshot, error) {
	tx, err := s.pool.BeginTx(ctx, pgx.TxOptions{BeginQuery: beginSnapshot})
	if err != nil {
		return nil, fmt.Errorf("taking a snapshot: %w", err)
	}
	snapshot := &Snapshot{pool: s.pool, tx: tx, network: q.Network}
	versions := &snapshot.Versions
	err = tx.QueryRow(ctx, `
		SELECT cost_unit, olq._version(name, 'edges'), olq._version(name, 'clients', $2),
			olq._version(name, 'servers', $3),
			CASE WHEN $4::text IS NULL THEN '' ELSE olq._version(name, 'sites', $4) END,
			ARRAY(SELECT set_name FROM olq._point_sets
				WHERE network = n.name AND layer = 'servers' AND set_name <> $3 ORDER BY 1 LIMIT 10),
			repairs.*
		FROM olq.networks n, (
			SELECT count(*) FILTER (WHERE layer <> 'edges' AND kind = 'skipped') AS skipped_points,
				count(*) FILTER (WHERE layer <> 'edges' AND kind = 'parts_merged') AS merged_points,
				count(*) FILTER (WHERE layer = 'edges' AND kind = 'skipped') AS skipped_roads,
				count(*) FILTER (WHERE kind = 'unknown_oneway') AS unknown_oneways
			FROM olq.repairs
			WHERE network = $1 AND kind IN ('skipped', 'parts_merged', 'unknown_oneway')
				AND (layer = 'edges' OR (layer, set_name) IN (('clients', $2), ('servers', $3), ('sites', $4)))
		) repairs
		WHERE name = $1`, q.Network, q.ClientSet, q.ServerSet, q.SiteSet,
	).Scan(&snapshot.CostUnit, &versions.Edges, &versions.Clients, &versions.Servers, &versions.Sites,
		&snapshot.OtherServerSets, &snapshot.SkippedPoints, &snapshot.MergedPoints, &snapshot.SkippedRoads, &snapshot.UnknownOneways)
	if err != nil {
		snapshot.Close(ctx)
		if errors.Is(err, pgx.ErrNoRows) {
			return nil, ErrNoNetwork
		}
		return nil, fmt.Errorf("reading the inputs' versions: %w", err)
	}
	return snapshot, nil
}

// Export returns a function that opens the same snapshot on another connection. That function may
// be called while s is busy, until s is closed.
func (s *Snapshot) Export(ctx context.Context) (func(context.Context) (*Snapshot, error), error) {
	var name string
	err := s.tx.QueryRow(ctx, `SELECT pg_catalog.quote_literal(pg_catalog.pg_export_snapshot())`).Scan(&name)
	if err != nil {
		return nil, fmt.Errorf("sharing the snapshot: %w", err)
	}
	return func(ctx context.Context) (*Snapshot, error) {
		tx, err := s.pool.BeginTx(ctx, pgx.TxOptions{BeginQuery: beginSnapshot + "; SET TRANSACTION SNAPSHOT " + name})
		if err != nil {
			return nil, fmt.Errorf("sharing the snapshot: %w", err)
		}
		return &Snapshot{About: s.About, Versions: s.Versions, pool: s.pool, tx: tx, network: s.network}, nil
	}, nil
}

// Close gives the connection back.
func (s *Snapshot) Close(ctx context.Context) {
	// Nothing was written, and pgx discards a connection that fails to roll back.
	_ = s.tx.Rollback(ctx)
}

// stream hands each row's binary values to read, without decoding or copying them. Parameters are text.
func (s *Snapshot) stream(ctx context.Context, sql string, params []string, read func([][]byte) error) error {
	ctx, abandon := context.WithCancel(ctx)
	defer abandon()
	values := make([][]byte, len(params))
	for i, param := range params {
		values[i] = append([]byte{}, param...)
	}
	rows := s.tx.Conn().PgConn().ExecParams(ctx, sql, values, nil, nil, []int16{pgx.BinaryFormatCode})
	for rows.NextRow() {
		if err := read(rows.Values()); err != nil {
			abandon() // or Close would read all the rest
			_, _ = rows.Close()
			return err
		}
	}
	_, err := rows.Close()
	return err
}
