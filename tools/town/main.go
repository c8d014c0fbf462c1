// Command town writes a made-up town as CSV files for olqd import.
package main

import (
	"fmt"
	"os"
	"strconv"

	"github.com/alecthomas/kong"

	"olq/tools/town/town"
)

func main() {
	var flags struct {
		Dir  string `arg:"" help:"Where to write roads.csv, clients.csv and servers.csv."`
		Seed uint64 `default:"${seed}" help:"Each seed gives another town."`
	}
	command := kong.Parse(&flags,
		kong.Description("Write a made-up town as CSV files.\n\nExample: town out/town --seed 7"),
		kong.Vars{"seed": strconv.Itoa(town.DemoSeed)},
	)
	made := town.Generate(flags.Seed)
	command.FatalIfErrorf(made.WriteCSV(flags.Dir))
	fmt.Fprintf(os.Stderr, "Wrote %d roads, %d homes and %d fire stations to %s.\n",
		len(made.Roads), len(made.Homes), len(made.Stations), flags.Dir)
}
