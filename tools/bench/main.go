// Command bench measures olqd through SQL against its speed targets, and prints a table.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/alecthomas/kong"
)

type flags struct {
	DatabaseURL string   `env:"DATABASE_URL" required:"" placeholder:"URL" help:"A server with PostGIS and pgRouting, on which a scratch database may be made."`
	Shared      string   `default:"../shared" type:"existingdir" help:"The folder of public data, workloads and their optima."`
	Cache       string   `default:"out/workloads" type:"path" help:"Where generated workloads are kept."`
	Only        []string `enum:"ny,fla,no-servers,pmed,maine,scale,optima" help:"Run only these parts: ${enum}."`
}

var parts = []struct {
	name string
	run  func(*bench, context.Context) error
}{
	{"ny", (*bench).newYork},
	{"fla", (*bench).florida},
	{"no-servers", (*bench).noServers},
	{"pmed", (*bench).pmed},
	{"maine", (*bench).maine},
	{"scale", (*bench).scale},
	{"optima", (*bench).remainingOptima},
}

func main() {
	var options flags
	kong.Parse(&options, kong.Description("Measure olqd against its speed targets. It fails on a wrong answer, never on a slow one."))
	if err := run(options); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(options flags) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	b := &bench{flags: options}
	defer func() { err = errors.Join(err, b.close()) }()
	if err := b.open(ctx); err != nil {
		return err
	}
	fmt.Println("| work | measured | target | met |\n| --- | --- | --- | --- |")
	for _, part := range parts {
		if len(options.Only) > 0 && !slices.Contains(options.Only, part.name) {
			continue
		}
		if err := part.run(b, ctx); err != nil {
			return fmt.Errorf("%s: %w", part.name, err)
		}
	}
	note("answers checked against known optima", fmt.Sprintf("%d of %d, all equal", len(b.matched), len(b.optima)))
	return nil
}

func row(work, measured, target string, met bool) {
	verdict := "yes"
	if !met {
		verdict = "**no**"
	}
	fmt.Printf("| %s | %s | %s | %s |\n", work, measured, target, verdict)
}

func note(work, measured string) {
	fmt.Printf("| %s | %s | | |\n", work, measured)
}

// ratioRow reports a time as a multiple of p, pgRouting's time for one search.
func ratioRow(work string, seconds, p, target float64) {
	row(work, ratio(seconds, p), fmt.Sprintf("≤ %g P", target), seconds <= target*p)
}

func ratio(seconds, p float64) string {
	return fmt.Sprintf("%.3g P (%.3g s)", seconds/p, seconds)
}
