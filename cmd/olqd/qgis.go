package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"olq/internal/present/qgis"
	"olq/internal/present/report"
)

type qgisCommand struct {
	Project qgisProjectCommand `cmd:"" help:"Write a styled, live QGIS project for a network."`
	Plugin  qgisPluginCommand  `cmd:"" help:"Write the Processing plugin as a zip."`
}

func (qgisCommand) Help() string {
	return `Examples:

	olqd qgis project --network city -o city.qgz
	olqd qgis plugin -o olq.zip`
}

type qgisProjectCommand struct {
	Network string `required:"" placeholder:"NAME" help:"The network to show."`
	Output  string `short:"o" required:"" placeholder:"FILE.qgz" help:"Where to write the project: .qgz, or .qgs for plain XML."`
	Query   int64  `placeholder:"ID" help:"Always show this query, instead of the latest."`
	Service string `placeholder:"NAME" help:"Connect by this entry of pg_service.conf, instead of by host, port, database and user."`
	Host    string `help:"The database's host as QGIS sees it, if that differs."`
	Port    uint16 `placeholder:"PORT" help:"The database's port as QGIS sees it, if that differs."`
	User    string `help:"The role that QGIS logs in as, if that differs."`
	Server  string `default:"server" placeholder:"NOUN" help:"What the headline calls a server: \"fire station\", or pharmacy/pharmacies."`
	Client  string `default:"client" placeholder:"NOUN" help:"What it calls a client, likewise."`
	Weight  string `default:"weight" placeholder:"NOUN" help:"What the clients' weights count, such as population."`
}

func (qgisProjectCommand) Help() string {
	return `The map follows the latest query, and adding a row to its Queries table asks a new one. The project holds no password: QGIS asks, or reads ~/.pgpass.

Examples:

	olqd qgis project --network city -o city.qgz
	olqd qgis project --network city --service planning -o city.qgz`
}

func (c *qgisProjectCommand) Run(ctx context.Context, g *globals) error {
	extension := strings.ToLower(filepath.Ext(c.Output))
	if extension != ".qgz" && extension != ".qgs" {
		return fmt.Errorf("QGIS would not open %q: end the name in .qgz or .qgs", c.Output)
	}
	st, err := g.open(ctx)
	if err != nil {
		return err
	}
	defer st.Close()
	subject, err := st.MapSubject(ctx, c.Network, c.Query)
	if err != nil {
		return err
	}
	connection, err := c.connection(ctx, st)
	if err != nil {
		return err
	}
	project := qgis.Project{
		Connection: connection,
		Network:    c.Network, QueryID: c.Query, CostUnit: subject.CostUnit, Attribution: subject.Attribution,
		Sets: subject.Sets, UsedSet: subject.UsedSet,
		Words: report.Options{Server: c.Server, Client: c.Client, Weight: c.Weight}.Vocabulary(),
	}
	if box := subject.Extent; box != nil {
		project.Extent = qgis.Extent{West: box[0], South: box[1], East: box[2], North: box[3]}
	} else {
		fmt.Fprintf(os.Stderr, "Network %q has no roads with geometry: its queries will work, but the map is empty.\n", c.Network)
	}
	if extension == ".qgs" {
		return writeQGISFile(c.Output, project.WriteQGS, "Open it in QGIS.")
	}
	return writeQGISFile(c.Output, project.WriteQGZ, "Open it in QGIS.")
}

type qgisPluginCommand struct {
	Output string `short:"o" default:"olq.zip" placeholder:"FILE.zip" help:"Where to write the plugin (olq.zip)."`
}

func (qgisPluginCommand) Help() string {
	return `The plugin adds "Find optimal locations" to the Processing toolbox of QGIS 3.22 or later.

Example:

	olqd qgis plugin -o olq.zip`
}

func (c *qgisPluginCommand) Run() error {
	return writeQGISFile(c.Output, qgis.WritePlugin, "In QGIS, choose Plugins > Manage and Install Plugins > Install from ZIP.")
}

func writeQGISFile(path string, write func(io.Writer) error, nextStep string) error {
	if err := replaceFile(path, write); err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "Wrote %s. %s\n", path, nextStep)
	return nil
}
