// Command experiments repeats the paper's experiments on a graph, with no database.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/alecthomas/kong"

	"olq/tools/experiments/experiment"
)

const description = `Repeat the paper's experiments on a graph: compare the algorithms; sweep k, the skew of weights,
and the numbers of clients, servers and eligible edges; and count what each strategy saves.
The tables go to stdout, and with plots and a CSV file to the output directory.

Examples:

  experiments
  experiments USA-road-d.NY.gr.gz --clients 300000 --servers 500
  experiments edges.csv --only k,strategies -k 1,2,3 -o out/city`

func main() {
	var f flags
	command := kong.Parse(&f, kong.Name("experiments"), kong.Description(description))
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the program at once
	err := f.run(ctx, os.Stdout, os.Stderr)
	stop()
	command.FatalIfErrorf(err)
}

func (f *flags) run(ctx context.Context, stdout, stderr io.Writer) error {
	network, err := f.network(stderr)
	if err != nil {
		return err
	}
	lab, err := experiment.NewLab(network, f.Seed)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(f.Out, 0o755); err != nil {
		return err
	}
	design := f.design(lab)
	experiments := slices.DeleteFunc(lab.Plan(design), func(e experiment.Experiment) bool { return !slices.Contains(f.Only, e.Name) })
	trials := experiment.Trials(experiments)

	shown := newProgress(stderr, len(trials))
	results, runErr := lab.Run(ctx, trials, f.TimeLimit, shown.starting)
	shown.close()
	if errors.Is(runErr, context.Canceled) {
		runErr = fmt.Errorf("interrupted after %d of %d trials", len(results.All), len(trials))
	}
	if len(results.All) == 0 {
		return runErr
	}

	report := experiment.Report{Lab: lab, Base: design.Base, Experiments: experiments, Results: results}
	_, printErr := io.WriteString(stdout, report.Markdown())
	if err := report.Write(f.Out); err != nil {
		return errors.Join(runErr, err)
	}
	fmt.Fprintf(stderr, "Wrote report.md, results.csv and the plots to %s.\n", f.Out)
	return errors.Join(runErr, printErr)
}
