// Command bench measures olqd through SQL against its speed targets, and prints a table.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/alecthomas/kong"
)

type flags struct {
	DatabaseURL string   `env:"DATABASE_URL" required:"" placeholder:"URL" help:"A server with PostGIS and pgRouting, on which scratch databases may be made."`
	Shared      string   `default:"../shared" type:"existingdir" help:"The folder of public data, workloads and their optima."`
	Cache       string   `default:"out/workloads" type:"path" help:"Where generated workloads are kept."`
	Only        []string `placeholder:"PART" help:"Run only these parts. Either half of a name, such as ny or sums, picks all that have it. The parts: ${parts}."`
	Skip        []string `placeholder:"PART" help:"Leave out these parts."`
	Continent   bool     `help:"Run the part continent too, which takes about 5 minutes, 8 GiB of memory and 20 GB of disk."`
	Copies      int      `default:"20" help:"The copies of Florida that make the continent."`
	First       int      `placeholder:"N" help:"Of each list of known optima, check only the first N."`
}

type part struct {
	name string
	run  func(*bench)
}

// parts that use the same roads follow each other, and so share one import.
var parts = []part{
	{"ny/minmax", (*bench).newYork},
	{"ny/sums", (*bench).newYorkSums},
	{"ny/closures", (*bench).newYorkClosures},
	{"no-servers/minmax", (*bench).noServers},
	{"no-servers/sums", (*bench).noServersSums},
	{"ny/optima", optimaOn("ny")},
	{"fla/minmax", (*bench).florida},
	{"fla/sums", (*bench).floridaSums},
	{"fla/optima", optimaOn("fla")},
	{"maine/disk", (*bench).disk},
	{"maine/clients", (*bench).clientsByGeometry},
	{"maine/optima", optimaOn("me")},
	{"maine/geometry", (*bench).geometry},
	{"sf/optima", optimaOn("sf")},
	{"pmed/optima", (*bench).pmed},
	{"matrices/optima", (*bench).matrices},
	{"matrices/capacities", (*bench).capacitatedMatrices},
	{"liechtenstein/sums", (*bench).liechtensteinSums},
	{"liechtenstein/closures", (*bench).liechtensteinClosures},
	{"liechtenstein/capacities", (*bench).liechtensteinCapacities},
	{"delaware/sums", (*bench).delawareSums},
	{"delaware/capacities", (*bench).delawareCapacities},
	{"delaware/import", (*bench).delawareFromNothing},
	{"cambridge/sums", (*bench).besideHiGHS},
	{"scale", (*bench).scale},
	{"continent", (*bench).continent},
}

func (p part) answersTo(name string) bool {
	return name == p.name || slices.Contains(strings.Split(p.name, "/"), name)
}

// Validate is called by kong.
func (f flags) Validate() error {
	for _, name := range slices.Concat(f.Only, f.Skip) {
		if !slices.ContainsFunc(parts, func(p part) bool { return p.answersTo(name) }) {
			return fmt.Errorf("there is no part %q; --help lists them", name)
		}
	}
	return nil
}

func (f flags) wants(p part) bool {
	switch {
	case slices.ContainsFunc(f.Skip, p.answersTo):
		return false
	case slices.ContainsFunc(f.Only, p.answersTo):
		return true
	case p.name == "continent":
		return f.Continent
	}
	return len(f.Only) == 0
}

// sample applies --first to a list.
func sample[T any](b *bench, all []T) []T {
	if b.First > 0 {
		return all[:min(b.First, len(all))]
	}
	return all
}

func main() {
	var names []string
	for _, p := range parts {
		names = append(names, p.name)
	}
	var options flags
	kong.Parse(&options, kong.Vars{"parts": strings.Join(names, ", ")},
		kong.Description("Measure olqd against its speed targets. It fails on a wrong answer, never on a slow one."))
	if err := run(options); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// run goes on after a part has failed, so that a long run is not lost to one of them.
func run(options flags) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	b := &bench{flags: options, ctx: ctx, p: map[string]float64{}}
	defer func() { err = errors.Join(err, b.close()) }()
	if err := attempt(b.open); err != nil {
		return err
	}
	for _, p := range parts {
		if !options.wants(p) || ctx.Err() != nil {
			continue
		}
		began := time.Now()
		if failure := attempt(func() { p.run(b) }); failure != nil {
			row(p.name, "failed", "", false)
			err = errors.Join(err, fmt.Errorf("%s: %w", p.name, failure))
		}
		fmt.Fprintf(os.Stderr, "(%s took %.0f s)\n", p.name, time.Since(began).Seconds())
	}
	return errors.Join(err, ctx.Err())
}

// failure ends a part. Nearly every line of one can fail, and none can mend it, so it is raised as a panic.
type failure struct{ error }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func attempt(work func()) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case failure:
			err = cause.error
		default:
			panic(cause)
		}
	}()
	work()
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
