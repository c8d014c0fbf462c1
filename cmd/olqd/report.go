package main

import (
	"context"
	"fmt"
	"io"
	"os"

	"olq/internal/present/report"
)

type reportCommand struct {
	IDs    []string `arg:"" name:"id" help:"Queries that are done: ids, or ranges such as 4..9."`
	Output string   `short:"o" required:"" placeholder:"FILE.html" help:"Where to write the page; - is stdout."`
	Title  string   `placeholder:"TEXT" help:"The page's title, instead of a sentence that gives the result."`
	Server string   `default:"server" placeholder:"NOUN" help:"What to call a server: \"fire station\", or pharmacy/pharmacies."`
	Client string   `default:"client" placeholder:"NOUN" help:"What to call a client, likewise."`
}

func (*reportCommand) Help() string {
	return `The page is one file that needs no network. Given several queries it compares them, plots the worst cost against k, and shows the last one in full.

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
	page, err := report.Render(ctx, st, ids, report.Options{Title: c.Title, Server: c.Server, Client: c.Client})
	if err != nil {
		return err
	}
	write := func(out io.Writer) error {
		_, err := out.Write(page)
		return err
	}
	if c.Output == "-" {
		return write(os.Stdout)
	}
	if err := replaceFile(c.Output, write); err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "Wrote %s (%d kB). Open it in a browser.\n", c.Output, (len(page)+999)/1000)
	return nil
}
