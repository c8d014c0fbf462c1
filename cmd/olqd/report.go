package main

import (
	"context"
	"fmt"
	"io"
	"os"

	"olq/internal/present/report"
	"olq/internal/store"
)

type reportCommand struct {
	IDs    []string `arg:"" name:"id" help:"Queries that are done: ids, or ranges such as 4..9."`
	Output string   `short:"o" required:"" placeholder:"FILE.html" help:"Where to write the page; - is stdout."`
	reportWords
}

// reportWords are the flags that word a page.
type reportWords struct {
	Title  string `placeholder:"TEXT" help:"The page's title, instead of a sentence that gives the result."`
	Server string `default:"server" placeholder:"NOUN" help:"What the page calls a server: \"fire station\", or pharmacy/pharmacies."`
	Client string `default:"client" placeholder:"NOUN" help:"What the page calls a client, likewise."`
	Weight string `default:"weight" placeholder:"NOUN" help:"What the clients' weights count, such as population."`
}

func (*reportCommand) Help() string {
	return `The page is one file that needs no network. Given several queries it compares them, plots what they asked for against k, and shows the last one in full.

Examples:

	olqd report 7 -o answer.html
	olqd report 8..17 --server "fire station" --client home -o how-many.html`
}

func (c *reportCommand) Run(ctx context.Context, g *globals) error {
	ids, err := report.ParseIDs(c.IDs)
	if err != nil {
		return err
	}
	st, err := g.open(ctx)
	if err != nil {
		return err
	}
	defer st.Close()
	return c.writePage(ctx, st, ids, c.Output)
}

func (w reportWords) writePage(ctx context.Context, st *store.Store, ids []report.Wanted, path string) error {
	page, err := report.Render(ctx, st, ids, report.Options(w))
	if err != nil {
		return err
	}
	write := func(out io.Writer) error {
		_, err := out.Write(page)
		return err
	}
	if path == "-" {
		return write(os.Stdout)
	}
	if err := replaceFile(path, write); err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "Wrote %s (%d kB). Open it in a browser.\n", path, (len(page)+999)/1000)
	return nil
}
