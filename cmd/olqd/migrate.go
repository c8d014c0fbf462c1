package main

import (
	"context"
	"fmt"
	"os"

	"olq/internal/store"
)

type migrateCommand struct{}

func (*migrateCommand) Help() string {
	return `Installs PostGIS too, if it is missing and you may. The run is one transaction: if it
fails, nothing has changed and it can be run again.

Example:

	olqd migrate --database-url postgres://owner@localhost/gis`
}

func (*migrateCommand) Run(ctx context.Context, g *globals) error {
	st, err := store.Open(ctx, g.DatabaseURL)
	if err != nil {
		return err
	}
	defer st.Close()
	if err := st.Migrate(ctx); err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "The olq schema is at version %d.\n", store.SchemaVersion())
	advice, err := st.InstallationAdvice(ctx)
	for _, sentence := range advice {
		fmt.Fprintln(os.Stderr, "note:", withoutControls(sentence))
	}
	return err
}
