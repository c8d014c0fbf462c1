package main

import (
	"fmt"
	"strings"
)

// disk asks for one to fifty new servers, with no assignments stored before.
func (b *bench) disk() {
	b.use("me")
	b.exec("DELETE FROM olq.queries")
	b.exec("VACUUM")
	const size = "SELECT pg_database_size(current_database()) / 1e6"
	before := value[float64](b, size)
	for k := 1; k <= 50; k++ {
		b.ask(inputs{"k": k}.with(byDefault))
	}
	added := value[float64](b, size) - before
	row("disk added by 50 default queries on `me`, k = 1..50", fmt.Sprintf("%.1f MB", added), "≤ 100 MB", added <= 100)
	reading := median(func() answer {
		return answer{seconds: timed(func() { b.exec("SELECT * FROM olq.assignments WHERE query_id = olq.latest_query('me')") })}
	})
	note("reading the 100,000 assignments of one of them", fmt.Sprintf("%.3g s", reading.seconds))
}

// clientsByGeometry gives the points of me as users have them: as positions, a little off the roads.
func (b *bench) clientsByGeometry() {
	b.use("me")
	const offRoad = "id, ST_Translate(geom, sin(id) / 2000, cos(id) / 3000) AS geom"
	b.importPoints("clients", "positions", b.pointsOf("clients", offRoad))
	b.importPoints("servers", "positions", b.pointsOf("servers", offRoad))
	b.set = "positions"
	b.planner("`me`, points given by geometry", "me")
}

func (b *bench) geometry() {
	b.use("me")
	b.settle()
	b.areas()
	b.snapping()
	b.stage("me")
	b.begin("lines")
	seconds := timed(func() { b.exec("SELECT olq.import_roads('lines', 'SELECT geom FROM edges')") })
	row("building topology from `me`'s bare lines", fmt.Sprintf("%.3g s", seconds), "≤ 30 s", seconds <= 30)
}

var maineTowns = []struct {
	name     string
	lon, lat float64
}{{"Portland", -70.26, 43.66}, {"Augusta", -69.78, 44.31}, {"Bangor", -68.77, 44.80}, {"Presque Isle", -68.02, 46.68}}

func (b *bench) areas() {
	edges := value[float64](b, "SELECT count(*) FROM olq.edges")
	var shares []string
	most := 0.0
	for _, town := range maineTowns {
		a := b.ask(inputs{"k": 3, "area": value[string](b, "SELECT ST_Buffer(ST_Point($1, $2)::geography, 5000)::geometry::text", town.lon, town.lat)})
		most = max(most, a.stats.EdgesLoaded/edges)
		shares = append(shares, fmt.Sprintf("%s %.1f%% (%.2f s)", town.name, 100*a.stats.EdgesLoaded/edges, a.seconds))
	}
	row("`me`'s edges loaded for an area 10 km across", strings.Join(shares, ", "), "< 10%", most < 0.1)
}

func (b *bench) snapping() {
	b.exec("SELECT setseed(0)")
	b.importPoints("clients", "homes", `
		SELECT ST_Translate(ST_LineInterpolatePoint(geom, random()), (random() - 0.5) / 200, (random() - 0.5) / 300) AS geom
		FROM olq.edges, generate_series(1, 3) ORDER BY random() LIMIT 600000`)
	b.settle()
	// Each run has another max_snap_m, so that it cannot use the attachments that the last one saved.
	maxSnapM := 5000
	a := median(func() answer {
		b.restartDaemon()
		maxSnapM++
		return b.ask(inputs{"k": 0, "client_set": "homes", "max_snap_m": maxSnapM})
	})
	row("snapping 600,000 points on `me`, its index included", fmt.Sprintf("%.2f s", a.stats.SnapS), "≤ 1.5 s", a.stats.SnapS <= 1.5)
}
