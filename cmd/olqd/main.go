// Command olqd answers optimal-location queries inside PostGIS.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"strconv"
	"syscall"

	"github.com/alecthomas/kong"

	"olq/internal/pipeline"
	"olq/internal/store"
	"olq/internal/worker"
)

// version is set by the linker in a release.
var version = "dev"

// globals are the flags that every command takes.
type globals struct {
	DatabaseURL string `name:"database-url" env:"DATABASE_URL" placeholder:"URL" help:"PostgreSQL connection. Without it, libpq's PG* variables apply."`
}

// open connects to a database whose schema is the one this program knows.
func (g *globals) open(ctx context.Context) (*store.Store, error) {
	st, err := store.Open(ctx, g.DatabaseURL)
	if err != nil {
		return nil, err
	}
	if err := st.CheckSchema(ctx); err != nil {
		st.Close()
		return nil, err
	}
	return st, nil
}

type commandLine struct {
	globals
	Version kong.VersionFlag `help:"Print the version."`

	Migrate migrateCommand `cmd:"" help:"Create or upgrade the olq schema."`
	Serve   serveCommand   `cmd:"" help:"Answer queries as they are submitted."`
	Import  importCommand  `cmd:"" help:"Load roads, clients, servers or sites from a file."`
	Check   checkCommand   `cmd:"" help:"Check a network's health before trusting an answer."`
	Solve   solveCommand   `cmd:"" help:"Submit a query and print its answer."`
	Report  reportCommand  `cmd:"" help:"Write a page with the map and figures of finished queries."`
	Qgis    qgisCommand    `cmd:"" help:"Write a QGIS project or the Processing plugin."`
	Purge   purgeCommand   `cmd:"" help:"Delete old queries and their results."`
	Probe   probeCommand   `cmd:"" help:"Ask a daemon whether it is healthy."`
}

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "olqd:", store.Explain(err))
		os.Exit(1)
	}
}

func run() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the program at once
	var line commandLine
	command := kong.Parse(&line,
		kong.Name("olqd"),
		kong.Vars{
			"version":     "olqd " + version,
			"concurrency": strconv.Itoa(worker.DefaultConcurrency),
			"lease":       worker.DefaultLease.String(),
			"cache_mb":    strconv.Itoa(pipeline.DefaultCacheBytes / mebibyte),
			"memory_mb":   strconv.Itoa(pipeline.DefaultMemoryBytes / mebibyte),
		},
		kong.Description("Optimal-location queries inside PostGIS."),
		kong.BindTo(ctx, (*context.Context)(nil)),
	)
	return command.Run(&line.globals)
}
