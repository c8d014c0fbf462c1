// Command olqd answers optimal-location queries inside PostGIS.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"runtime/debug"
	"strconv"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"olq/internal/store"
	"olq/internal/worker"
)

// version is set by the linker in a release.
var version = "dev"

const description = `Optimal-location queries inside PostGIS.

Example:

	olqd migrate
	olqd import osm town.osm.pbf --network town --clients building --servers amenity=fire_station
	olqd solve --network town -k 3`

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
	Export  exportCommand  `cmd:"" help:"Write a query's results as GeoPackage, GeoJSON or CSV."`
	Qgis    qgisCommand    `cmd:"" help:"Write a QGIS project or the Processing plugin."`
	Purge   purgeCommand   `cmd:"" help:"Delete old queries and their results."`
	Probe   probeCommand   `cmd:"" help:"Ask a daemon whether it is healthy."`
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "olqd:", presentable(store.Explain(err)))
		os.Exit(1)
	}
}

func run(arguments []string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the program at once

	line := commandLine{Solve: solveCommand{Plugins: inputFlags()}}
	parser := kong.Must(&line,
		kong.Name("olqd"),
		kong.Description(description),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.BindTo(ctx, (*context.Context)(nil)),
		kong.Vars{
			"version":     "olqd " + programVersion(),
			"concurrency": strconv.Itoa(worker.DefaultConcurrency),
			"lease":       worker.DefaultLease.String(),
		},
	)
	if len(arguments) == 0 || arguments[0] == "help" {
		arguments = append(arguments[min(1, len(arguments)):], "--help")
	}
	command, err := parser.Parse(arguments)
	if err != nil {
		return fmt.Errorf("%w\nAdd --help for the flags and an example", err)
	}
	return command.Run(&line.globals)
}

// programVersion falls back on what "go install" recorded.
func programVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "dev" && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return version
}

// A connection string typed in the wrong place is quoted back as an unexpected argument.
var (
	passwordInURL     = regexp.MustCompile(`(://[^:/@\s]*:).*@`)
	passwordAsSetting = regexp.MustCompile(`(?i)(password\s*=\s*).*`)
)

// presentable hides passwords, and keeps quoted data from steering the terminal.
func presentable(message string) string {
	lines := strings.Split(message, "\n")
	for i, line := range lines {
		line = passwordInURL.ReplaceAllString(line, "${1}xxxxx@")
		lines[i] = withoutControls(passwordAsSetting.ReplaceAllString(line, "${1}xxxxx"))
	}
	return strings.Join(lines, "\n")
}
