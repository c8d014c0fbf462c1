package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"olq/internal/network"
	"olq/internal/query"
)

// TRUNCATE ignores snapshots, so the inputs are locked against it before the snapshot is taken.
// Compiling a plain scan takes longer than it saves. The transaction writes only packed copies,
// which are not worth waiting for the disk.
const beginSnapshot = `
	BEGIN ISOLATION LEVEL REPEATABLE READ;
	SET LOCAL jit = off;
	SET LOCAL synchronous_commit = off;
	LOCK TABLE olq.edges, olq.clients, olq.servers, olq.sites IN ACCESS SHARE MODE`

// snapshot implements network.Snapshot.
type snapshot struct {
	about      network.About
	name       string // of the network
	leaseToken string
	rowsPacked int
	tx         pgx.Tx
}

// Snapshot implements network.Source.
func (s *Store) Snapshot(ctx context.Context, q query.Query) (network.Snapshot, error) {
	tx, err := s.pool.BeginTx(ctx, pgx.TxOptions{BeginQuery: beginSnapshot})
	if err != nil {
		return nil, fmt.Errorf("taking a snapshot: %w", err)
	}
	opened := &snapshot{tx: tx, name: q.Network, leaseToken: q.LeaseToken}
	about, versions := &opened.about, &opened.about.Versions
	err = tx.QueryRow(ctx, `
		SELECT cost_unit, olq._version(name, 'edges'), olq._version(name, 'clients', $2),
			olq._version(name, 'servers', $3),
			CASE WHEN $4::text IS NULL THEN '' ELSE olq._version(name, 'sites', $4) END,
			CASE WHEN $5::text IS NULL THEN '' ELSE olq._version(name, 'servers', $5) END,
			ARRAY(SELECT set_name FROM olq._point_sets
				WHERE network = n.name AND layer = 'servers' AND set_name <> $3 AND set_name IS DISTINCT FROM $5 ORDER BY 1 LIMIT 10),
			repairs.*,
			(SELECT jsonb_agg(remark ORDER BY fid) FROM (
				SELECT min(fid) AS fid, message, hint, code, CASE jsonb_typeof(details) WHEN 'object' THEN details END AS details
				FROM olq.remarks
				WHERE network = $1 AND (layer = 'edges' OR (layer, set_name) IN (('clients', $2), ('servers', $3), ('sites', $4), ('servers', $5)))
				GROUP BY 2, 3, 4, 5 ORDER BY 1 LIMIT 20) remark)
		FROM olq.networks n, (
			SELECT count(*) FILTER (WHERE layer <> 'edges' AND kind = 'skipped') AS skipped_points,
				count(*) FILTER (WHERE layer <> 'edges' AND kind = 'parts_merged') AS merged_points,
				count(*) FILTER (WHERE layer = 'edges' AND kind = 'skipped') AS skipped_roads,
				count(*) FILTER (WHERE kind = 'unknown_oneway') AS unknown_oneways
			FROM olq.repairs
			WHERE network = $1 AND kind IN ('skipped', 'parts_merged', 'unknown_oneway')
				AND (layer = 'edges' OR (layer, set_name) IN (('clients', $2), ('servers', $3), ('sites', $4), ('servers', $5)))
		) repairs
		WHERE name = $1`, q.Network, q.ClientSet, q.ServerSet, q.SiteSet, q.CompetitorSet,
	).Scan(&about.CostUnit, &versions.Edges, &versions.Clients, &versions.Servers, &versions.Sites, &versions.Competitors,
		&about.OtherServerSets, &about.SkippedPoints, &about.MergedPoints, &about.SkippedRoads, &about.UnknownOneways, &about.Remarks)
	if err != nil {
		opened.Close(ctx)
		if errors.Is(err, pgx.ErrNoRows) {
			return nil, query.Refuse(query.NoNetwork, nil, query.Values{"network": q.Network})
		}
		return nil, fmt.Errorf("reading the inputs' versions: %w", err)
	}
	return opened, nil
}

func (s *snapshot) About() network.About { return s.about }

func (s *snapshot) RowsPacked() int { return s.rowsPacked }

func (s *snapshot) Close(ctx context.Context) {
	// Only packed copies were written, which may be lost. pgx discards a connection on which this fails.
	_ = s.tx.Commit(ctx)
}

// stream hands each row's binary values to read, without decoding or copying them. Parameters are text.
func (s *snapshot) stream(ctx context.Context, sql string, params []string, read func([][]byte) error) error {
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
