package main

import (
	"context"
	"errors"
	"fmt"

	"golang.org/x/sync/errgroup"

	"olq/internal/ingest/layer"
	"olq/internal/present/words"
	"olq/internal/store"
)

type importCommand struct {
	OSM     importOSMCommand     `cmd:"" name:"osm" help:"Load roads, and points by tag, from an OpenStreetMap extract."`
	Roads   importRoadsCommand   `cmd:"" help:"Load roads from a CSV or GIS file."`
	Clients importClientsCommand `cmd:"" help:"Load clients, such as homes, from a CSV or GIS file."`
	Servers importServersCommand `cmd:"" help:"Load existing servers, such as fire stations, from a CSV or GIS file."`
	Sites   importSitesCommand   `cmd:"" help:"Load candidate sites from a CSV or GIS file."`
}

func (*importCommand) Help() string {
	return `An import is all or nothing, and says what it read, skipped and guessed. On a database
with no olq schema it installs one first.

Examples:

	olqd import osm liechtenstein.osm.pbf --network li --clients building --servers amenity=fire_station
	olqd import roads centerlines.shp --network city --oneway Direction
	olqd import clients blocks.csv --network city --weight population`
}

// relayNotices shows the import functions' notices, except the one that lists what was read,
// which the reader has already told in the file's own terms.
func relayNotices(display *importDisplay) func(layer.Message) {
	return func(notice layer.Message) {
		if notice.Code != "read" {
			display.note("%s", inTermsOfFlags(notice))
		}
	}
}

func inTermsOfFlags(message layer.Message) string {
	return message.WithCure(words.ImportCure(message.Code, message.Values))
}

// runImport reads a file with read, and stores the result in one transaction.
func runImport(ctx context.Context, g *globals, file string, read func(*importDisplay) (store.Import, error)) error {
	st, err := store.Open(ctx, g.DatabaseURL)
	if err != nil {
		return err
	}
	defer st.Close()
	// Asked before a long read, so that a wrong address is reported at once.
	empty, err := lacksSchema(ctx, st)
	if err != nil {
		return err
	}
	display := newImportDisplay()
	defer display.close()
	var installing errgroup.Group
	if empty {
		display.note("the database has no olq schema, so installing it")
		installing.Go(func() error { return install(ctx, st, display) }) // the server works while the file is read
	}
	job, err := read(display)
	if installErr := installing.Wait(); installErr != nil && err == nil {
		return fmt.Errorf(`installing the olq schema, which the database's owner can do with "olqd migrate": %w`, installErr)
	}
	if err != nil {
		return importFailure(ctx, file, err)
	}
	job.OnProgress = display.progress
	stored, err := st.Import(ctx, job)
	if err != nil {
		return importFailure(ctx, file, err)
	}
	display.close()
	for i, each := range job.Layers {
		fmt.Println(describeStored(job.Network, each, stored[i]))
	}
	return nil
}

func install(ctx context.Context, st *store.Store, display *importDisplay) error {
	if err := st.Migrate(ctx); err != nil {
		return err
	}
	advice, err := st.InstallationAdvice(ctx)
	for _, sentence := range advice {
		display.note("%s", sentence)
	}
	return err
}

// lacksSchema fails on a schema of another version: upgrading one that is in use is the owner's decision.
func lacksSchema(ctx context.Context, st *store.Store) (bool, error) {
	err := st.CheckSchema(ctx)
	if mismatch := (*store.SchemaVersionError)(nil); errors.As(err, &mismatch) && mismatch.Database == 0 {
		return true, nil
	}
	return false, err
}

func importFailure(ctx context.Context, file string, err error) error {
	if ctx.Err() != nil {
		return fmt.Errorf("the import of %s was interrupted", file)
	}
	// The database quotes the file's ids as they are, line breaks and escapes included.
	return errors.New(withoutControls(fmt.Sprintf("nothing was imported from %s: %s", file, inTermsOfFlags(store.ImportMessage(err)))))
}

func describeStored(network string, what store.ImportLayer, count int64) string {
	noun := map[layer.Kind]string{layer.Roads: "edge", layer.Clients: "client", layer.Servers: "server", layer.Sites: "site"}[what.Kind]
	place := fmt.Sprintf("network %q", network)
	if what.SetName != "" && what.SetName != "default" {
		place = fmt.Sprintf("set %q of %s", what.SetName, place)
	}
	if what.Append {
		return fmt.Sprintf("Added %s to %s.", layer.Counted(int(count), noun), place)
	}
	return fmt.Sprintf("Imported %s into %s.", layer.Counted(int(count), noun), place)
}
