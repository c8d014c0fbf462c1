// Command olqd answers optimal-location queries inside PostGIS.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"

	"olq/internal/store"
)

// version is set by the linker in a release.
var version = "dev"

// globals are the flags that every command takes.
type globals struct {
	DatabaseURL string `name:"database-url" env:"DATABASE_URL" placeholder:"URL" help:"PostgreSQL connection. Without it, libpq's PG* variables apply."`
}

func (g *globals) open(ctx context.Context) (*store.Store, error) {
	return store.Open(ctx, g.DatabaseURL)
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
}

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "olqd:", err)
		os.Exit(1)
	}
}

func run() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	var line commandLine
	command := kong.Parse(&line,
		kong.Name("olqd"),
		kong.Vars{"version": "olqd " + version},
		kong.Description("Optimal-location queries inside PostGIS."),
		kong.BindTo(ctx, (*context.Context)(nil)),
	)
	return command.Run(&line.globals)
}
