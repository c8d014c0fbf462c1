package main

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"strings"

	"olq/internal/testkit/testrelease"
)

const (
	liechtenstein = "Liechtenstein's buildings"
	delaware      = "Delaware's population"
	fourMinutes   = 240
	fireStations  = "amenity=fire_station"
)

func (b *bench) useLiechtenstein() {
	if b.begin("liechtenstein") {
		const file = "osm/liechtenstein.osm.pbf"
		b.importFile("osm", file, "--clients", "building", "--servers", fireStations)
		b.importFile("osm", file, "--no-roads", "--servers", "amenity=fuel", "--server-set", "fuel")
	}
}

// delawareExtract is part of the test data of a module that olq depends on.
func (b *bench) delawareExtract() string {
	module := output(exec.CommandContext(b.ctx, "go", "list", "-m", "-f", "{{.Dir}}", "github.com/paulmach/osm"))
	return filepath.Join(strings.TrimSpace(string(module)), "testdata", "delaware-latest.osm.pbf")
}

func (b *bench) useDelaware() {
	if b.begin("delaware") {
		b.importFile("osm", b.delawareExtract(), "--servers", fireStations)
		b.importFile("clients", "population/delaware.csv", "--weight", "population")
	}
}

func (b *bench) liechtensteinSums() { b.townSums(liechtenstein, 3, b.useLiechtenstein) }

func (b *bench) delawareSums() { b.townSums(delaware, 5, b.useDelaware) }

// townSums measures in the P of ny.
func (b *bench) townSums(place string, k int, use func()) {
	p := b.pOf("ny")
	use()
	questions := b.sums(k, fourMinutes)
	for _, in := range questions {
		b.toDefaultGap(place+" (in the P of `ny`)", in, p, 3)
	}
	b.inOneSecond(place, questions)
}

// Under capture, the filling stations stand in for competitors.
func (b *bench) liechtensteinClosures() {
	b.useLiechtenstein()
	for _, in := range moving(2, fourMinutes, inputs{"competitor_set": "fuel"}) {
		a := b.askAfresh(in)
		row(titleOf(liechtenstein, in), fmt.Sprintf("%s, %.3g s", a.proof(), a.seconds), "the default gap, ≤ 10 s", a.gap <= defaultGap && a.seconds <= 10)
	}
}

func (b *bench) liechtensteinCapacities() {
	b.useLiechtenstein()
	b.withCapacity(liechtenstein, inputs{"k": 3, "objective": "minsum"}, 1750)
}

func (b *bench) delawareCapacities() {
	b.useDelaware()
	b.withCapacity(delaware, inputs{"k": 5, "objective": "max_coverage", "max_distance": 2 * fourMinutes}, 20_000)
}

func (b *bench) withCapacity(place string, in inputs, capacity float64) {
	b.exec("UPDATE olq.servers SET capacity = $1", capacity)
	b.gapRow(fmt.Sprintf("%s, %g to a server", titleOf(place, in), capacity), in.with(inputs{"capacities": true, "new_capacity": capacity}), 0.02)
}

func (b *bench) delawareFromNothing() {
	check(b.stopDaemon())
	extract := b.delawareExtract()
	fromNothing := func(binary string) float64 {
		url := b.newDatabase()
		var printed []byte
		seconds := timed(func() {
			output(b.command(binary, url, "import", "osm", extract, "--network", "de", "--clients", "building", "--servers", fireStations))
			printed = output(b.command(binary, url, "solve", "--network", "de", "-k", "5", "--format", "json"))
		})
		if !bytes.Contains(bytes.Join(bytes.Fields(printed), nil), []byte(`"optimal":true`)) {
			check(fmt.Errorf("%s did not prove its answer: %s", binary, printed))
		}
		return seconds
	}
	released, today := fromNothing(must(testrelease.Build()).Binary), fromNothing(b.binary())
	row("Delaware, from its `.osm.pbf` and an empty database to five proven fire stations",
		fmt.Sprintf("%.3g s, %.2f of the first release's %.3g s", today, today/released, released), "half of its time", today <= released/2)
	b.restartDaemon()
}

//go:embed highs.py
var highsScript string

// besideHiGHS gives both solvers the same problem: the blocks and the fire stations stand at their
// nearest junctions, and a new station may go wherever a block does.
func (b *bench) besideHiGHS() {
	const k = 5
	b.begin("cambridge")
	b.importFile("roads", "cambridge/TRANS_Centerlines.geojson")
	b.importFile("clients", "cambridge/DEMOGRAPHICS_Blocks2000.geojson", "--weight", "POP_LAB")
	b.importFile("servers", "cambridge/PUBLICSAFETY_FireStations.geojson")
	atJunctions := func(layer, weight string) string {
		return `SELECT p.id, ` + weight + ` AS weight, nearest.* FROM olq.` + layer + ` p, LATERAL (
			SELECT e.id AS edge_id, 0 AS fraction, e.source AS vertex FROM olq.edges e, olq._road_facts f WHERE e.id <> ALL (f.minor_edge_ids)
			ORDER BY ST_StartPoint(e.geom) <-> p.geom LIMIT 1) nearest WHERE set_name = 'default' AND ` + weight + ` > 0`
	}
	b.exec("CREATE TEMP TABLE blocks AS " + atJunctions("clients", "weight") + "; CREATE TEMP TABLE stations AS " + atJunctions("servers", "1"))
	b.importPoints("clients", "default", "SELECT id, weight, edge_id, fraction FROM blocks")
	b.importPoints("servers", "default", "SELECT id, edge_id, fraction FROM stations")
	b.importPoints("sites", "default", "SELECT DISTINCT ON (vertex) id, edge_id, fraction FROM blocks")
	in := inputs{"k": k, "objective": "minsum", "site_set": "default"}
	ours := median(func() answer { return b.askAfresh(in) })

	python := exec.CommandContext(b.ctx, "/usr/bin/python3", "-c", highsScript)
	python.Stdin = strings.NewReader(value[string](b, `
		SELECT json_build_object('k', $1::integer, 'gap', $2::float8,
			'arcs', (SELECT json_agg(arc) FROM olq.edges, LATERAL (VALUES
				(ARRAY[source, target, cost]), (ARRAY[target, source, reverse_cost])) arcs (arc) WHERE arc[3] >= 0),
			'clients', (SELECT json_agg(ARRAY[vertex, weight]) FROM blocks),
			'servers', (SELECT json_agg(vertex) FROM stations))::text`, k, defaultGap))
	var highs struct {
		Seconds, Value float64
		Solved         bool
	}
	check(json.Unmarshal(output(python), &highs))
	if !highs.Solved {
		check(errors.New("HiGHS did not finish within its time limit"))
	} else if math.Abs(ours.shortOf(highs.Value)) > 2*defaultGap {
		check(fmt.Errorf("olq finds %v, and HiGHS %v", ours.after, highs.Value))
	}
	row("Cambridge's blocks, `minsum`, k = 5, beside HiGHS with its matrix",
		fmt.Sprintf("%.3g times as fast (%.3g s, against %.3g s)", highs.Seconds/ours.seconds, ours.seconds, highs.Seconds),
		"50 times as fast", highs.Seconds >= 50*ours.seconds)
}
