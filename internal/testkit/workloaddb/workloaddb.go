// Package workloaddb loads the benchmark workloads into PostGIS as a user would, for tests and benchmarks.
package workloaddb

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/jackc/pgx/v5"
)

// Stage copies a workload's CSV files into the temporary tables edges, clients and servers.
func Stage(ctx context.Context, conn *pgx.Conn, dir string) error {
	_, err := conn.Exec(ctx, `
		DROP TABLE IF EXISTS pg_temp.edges, pg_temp.clients, pg_temp.servers;
		CREATE TEMP TABLE edges (id bigint, source bigint, target bigint, cost float8, eligible boolean, geom geometry);
		CREATE TEMP TABLE clients (id bigint, edge_id bigint, fraction float8, weight float8);
		CREATE TEMP TABLE servers (id bigint, edge_id bigint, fraction float8)`)
	if err != nil {
		return err
	}
	for _, table := range []string{"edges", "clients", "servers"} {
		if err := copyFile(ctx, conn, table, filepath.Join(dir, table+".csv")); err != nil {
			return fmt.Errorf("staging the %s: %w", table, err)
		}
	}
	return nil
}

func copyFile(ctx context.Context, conn *pgx.Conn, table, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	_, err = conn.PgConn().CopyFrom(ctx, file, "COPY "+table+" FROM STDIN (FORMAT csv, HEADER)")
	return err
}

// Import makes a network of the staged tables.
func Import(ctx context.Context, conn *pgx.Conn, network string) error {
	for _, call := range []string{"import_roads($1, 'edges')", "import_clients($1, 'clients')", "import_servers($1, 'servers')"} {
		if _, err := conn.Exec(ctx, "SELECT olq."+call, network); err != nil {
			return fmt.Errorf("importing %s: %w", network, err)
		}
	}
	return nil
}
