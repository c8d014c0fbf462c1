package servicearea_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/geo"
	"olq/internal/network/servicearea"
	"olq/internal/testkit/testdaemon"
	"olq/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// sketch is a network drawn in metres east and north of an origin. Lines join where their ends coincide.
type sketch struct {
	origin   geo.Point
	vertices map[[2]float64]int32
	edges    []graph.Edge
	roads    servicearea.Roads
}

func newSketch(lon, lat float64) *sketch {
	never := func(int32) bool { return false }
	return &sketch{
		origin: geo.Point{Lon: lon, Lat: lat}, vertices: map[[2]float64]int32{},
		roads: servicearea.Roads{Lines: &geo.Lines{}, IsFerry: never, Bypassed: never},
	}
}

func (s *sketch) at(x, y float64) geo.Point {
	east, north := geo.MetresPerDegree(s.origin.Lat)
	return geo.Point{Lon: s.origin.Lon + x/east, Lat: s.origin.Lat + y/north}.Beside(geo.Point{})
}

func (s *sketch) road(corners ...[2]float64) *graph.Edge {
	vertex := func(corner [2]float64) int32 {
		if _, known := s.vertices[corner]; !known {
			s.vertices[corner] = int32(len(s.vertices))
		}
		return s.vertices[corner]
	}
	var line []geo.Point
	for _, corner := range corners {
		line = append(line, s.at(corner[0], corner[1]))
	}
	s.roads.Lines.Add(line)
	lengthM := s.roads.Lines.Length(int32(len(s.edges)))
	s.edges = append(s.edges, graph.Edge{Source: vertex(corners[0]), Target: vertex(corners[len(corners)-1]), Cost: lengthM, ReverseCost: lengthM})
	return &s.edges[len(s.edges)-1]
}

func (s *sketch) outline(ctx context.Context, limit float64, servers ...graph.Point) (servicearea.Areas, error) {
	stretches, err := servicearea.Stretches(context.Background(), graph.New(len(s.vertices), s.edges), servicearea.Stage{New: servers, Limit: limit})
	if err != nil {
		return servicearea.Areas{}, err
	}
	return servicearea.Outline(ctx, s.roads, stretches)
}

// judge has PostGIS look at the areas of a sketch.
type judge struct {
	*testdaemon.Session
	t *testing.T
}

func newJudge(t *testing.T) judge {
	j := judge{testdaemon.Connect(t, testdb.New(t)), t}
	j.Exec(`CREATE TEMPORARY TABLE areas (server integer, geom geometry)`)
	return j
}

func (j judge) draw(s *sketch, limit float64, servers ...graph.Point) servicearea.Areas {
	j.t.Helper()
	areas, err := s.outline(j.t.Context(), limit, servers...)
	if err != nil {
		j.t.Fatal(err)
	}
	j.Exec(`TRUNCATE areas`)
	for _, area := range areas.List {
		text := joined(area.Polygons, func(polygon geo.Polygon) string {
			return joined(polygon, func(ring []geo.Point) string {
				return joined(ring, func(p geo.Point) string { return fmt.Sprint(p.Lon, p.Lat) })
			})
		})
		j.Exec(`INSERT INTO areas VALUES ($1, $2::text::geometry)`, area.Server, "MULTIPOLYGON"+text)
	}
	j.Expect("", `SELECT server, ST_IsValidReason(geom) FROM areas WHERE NOT (ST_IsValid(geom) AND ST_IsPolygonCCW(geom))`)
	j.Expect("", `SELECT server FROM areas WHERE NOT ST_Covers(ST_MakeEnvelope(-180, -90, 180, 90), ST_Envelope(geom))`)
	j.Expect("", `SELECT a.server, b.server FROM areas a JOIN areas b ON a.server < b.server AND a.geom && b.geom
		WHERE ST_Relate(a.geom, b.geom, 'T********')`)
	return areas
}

func joined[T any](parts []T, write func(T) string) string {
	texts := make([]string, len(parts))
	for i, part := range parts {
		texts[i] = write(part)
	}
	return "(" + strings.Join(texts, ",") + ")"
}

// expectOwners checks which server's area holds each point; "" is none.
func (j judge) expectOwners(s *sketch, want map[[2]float64]string) {
	j.t.Helper()
	for at, server := range want {
		p := s.at(at[0], at[1])
		if got := j.Text(`SELECT server FROM areas WHERE ST_Intersects(geom, ST_MakePoint($1, $2))`, p.Lon, p.Lat); got != server {
			j.t.Errorf("near %v, the point %v belongs to %q, want %q", s.origin, at, got, server)
		}
	}
}

type xy = [2]float64

func TestAreasFollowTheRoadsRoundABayAnywhereOnEarth(t *testing.T) {
	j := newJudge(t)
	for _, origin := range []xy{{9, 47}, {-0.002, -0.002}, {15, 78}, {100, -89}, {179.997, -17}} {
		s := newSketch(origin[0], origin[1])
		s.road(xy{0, 600}, xy{0, 0})
		s.road(xy{0, 0}, xy{500, 0})
		s.road(xy{500, 0}, xy{500, 600})
		s.road(xy{0, 600}, xy{500, 600})
		s.roads.IsFerry = func(edge int32) bool { return edge == 3 }
		j.draw(s, math.Inf(1), graph.Point{Edge: 0}, graph.Point{Edge: 2, Fraction: 1})
		j.expectOwners(s, map[xy]string{
			{70, 300}: "0", {90, 300}: "", {240, -70}: "0", {260, -70}: "1", {260, -90}: "", {400, 0}: "1", {570, 300}: "1",
			{250, 300}: "", {200, 600}: "",
		})
	}
}

func TestAreaStopsAtTheLimitAndLeavesOtherStreetsTheirGround(t *testing.T) {
	j, s := newJudge(t), newSketch(9, 47)
	s.road(xy{0, 0}, xy{1000, 0}, xy{1000, 40}, xy{0, 40})
	j.draw(s, 400, graph.Point{})
	j.expectOwners(s, map[xy]string{{400, 0}: "0", {410, 0}: "", {200, 15}: "0", {200, 25}: "", {200, -70}: "0"})
}

func TestMotorwayGivesWayToTheStreetBesideIt(t *testing.T) {
	j, s := newJudge(t), newSketch(9, 47)
	s.road(xy{0, 0}, xy{1000, 0})
	s.road(xy{0, 35}, xy{400, 35})
	s.roads.Bypassed = func(edge int32) bool { return edge == 0 }
	j.draw(s, math.Inf(1), graph.Point{Edge: 0}, graph.Point{Edge: 1})
	j.expectOwners(s, map[xy]string{{200, 5}: "1", {800, 30}: "0", {800, 50}: ""})
}

func TestOnlySmallEmptyBlocksAreFilledIn(t *testing.T) {
	j, s := newJudge(t), newSketch(9, 47)
	s.road(xy{0, 0}, xy{0, 200}, xy{-200, 200}, xy{-200, 0}, xy{0, 0})
	s.road(xy{0, 0}, xy{0, -500}, xy{500, -500}, xy{500, 0}, xy{0, 0})
	s.road(xy{0, 0}, xy{0, 100}, xy{100, 100}, xy{100, 0})
	s.road(xy{45, 50}, xy{55, 50})
	j.draw(s, math.Inf(1), graph.Point{})
	j.expectOwners(s, map[xy]string{{-100, 100}: "0", {250, -250}: "", {50, 50}: ""})
}

// Roads that cross without meeting, lie on each other and run one way make borders of every kind.
func TestAreasOfTangledRoadsAreValidAndApart(t *testing.T) {
	j := newJudge(t)
	for seed := range uint64(tangles) {
		random := rand.New(rand.NewPCG(seed, 0))
		s, spacing := newSketch(20, 60), []float64{3, 17, 120}[seed%3]
		corner := func() xy { return xy{spacing * float64(random.IntN(7)), spacing * float64(random.IntN(7))} }
		var servers []graph.Point
		for edge := range int32(30) {
			if road := s.road(corner(), corner(), corner()); random.IntN(3) == 0 {
				road.ReverseCost = -1
			}
			if random.IntN(4) == 0 {
				servers = append(servers, graph.Point{Edge: edge, Fraction: random.Float64()})
			}
		}
		servers = append(servers, graph.Point{})
		if areas := j.draw(s, []float64{6 * spacing, math.Inf(1)}[seed%2], servers...); len(areas.List) == 0 || t.Failed() {
			t.Fatalf("seed %d has %d areas", seed, len(areas.List))
		}
	}
}

func TestRoadsWithoutGeometryHaveNoAreas(t *testing.T) {
	roads := newSketch(0, 0).roads
	roads.Lines.Add(nil)
	areas, err := servicearea.Outline(t.Context(), roads, []servicearea.Stretch{{To: 1}})
	if err != nil || len(areas.List) != 0 {
		t.Errorf("got %v, %v", areas, err)
	}
}

func TestCancellationStopsBothSteps(t *testing.T) {
	s := newSketch(9, 47)
	s.road(xy{0, 0}, xy{1000, 0})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, cutting := servicearea.Stretches(ctx, graph.New(2, s.edges), servicearea.Stage{New: []graph.Point{{}}, Limit: 1})
	_, drawing := s.outline(ctx, 100, graph.Point{})
	if !errors.Is(cutting, context.Canceled) || !errors.Is(drawing, context.Canceled) {
		t.Errorf("got %v and %v", cutting, drawing)
	}
}

// Long country roads have few edges and many cells, so a budget that counted only edges would fall short.
func TestStageBytesCoversWhatIsAllocated(t *testing.T) {
	s := newSketch(20, 60)
	for i := range 20 * 20 {
		x, y := 1000*float64(i%20), 1000*float64(i/20)
		s.road(xy{x, y}, xy{x + 1000, y})
		s.road(xy{x, y}, xy{x, y + 1000})
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	if _, err := s.outline(t.Context(), math.Inf(1), graph.Point{}); err != nil {
		t.Fatal(err)
	}
	runtime.ReadMemStats(&after)
	if used, allowed := int(after.TotalAlloc-before.TotalAlloc), servicearea.StageBytes(len(s.edges), s.roads.Lines); used > allowed {
		t.Errorf("allocated %d bytes, but the budget is %d", used, allowed)
	}
}
