package files

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/paulmach/osm"
	"github.com/paulmach/osm/osmpbf"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"olq/internal/testkit/testdb"
)

// city is an extract's streets and paths, read and measured with none of olq's code. Its node ids
// say what meets what, and the layers that are made of it do not have them.
type city struct {
	at   map[osm.NodeID][2]float64
	ways []*osm.Way
}

func readCity(t *testing.T, name string) *city {
	file, err := os.Open(extract(t, name))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	c, scanner := &city{at: map[osm.NodeID][2]float64{}}, osmpbf.New(t.Context(), file, 1)
	defer scanner.Close()
	for scanner.Scan() {
		switch object := scanner.Object().(type) {
		case *osm.Node:
			c.at[object.ID] = [2]float64{object.Lon, object.Lat}
		case *osm.Way:
			isCut := slices.ContainsFunc(object.Nodes, func(node osm.WayNode) bool { return c.at[node.ID] == [2]float64{} })
			// Floors of buildings put distinct nodes at one place, which no layer of lines can tell apart.
			if object.Tags.HasTag("highway") && !isCut && !slices.ContainsFunc([]string{"area", "level", "indoor"}, object.Tags.HasTag) {
				c.ways = append(c.ways, object)
			}
		}
	}
	if err := scanner.Err(); err != nil {
		t.Fatal(err)
	}
	return c
}

// metresBetween is the chord between two points on the WGS 84 ellipsoid, which over a street is as long as the arc.
func metresBetween(a, b [2]float64) float64 {
	inSpace := func(p [2]float64) (x, y, z float64) {
		const radius, eccentricitySquared = 6378137, 0.00669437999014
		lon, lat := p[0]*math.Pi/180, p[1]*math.Pi/180
		normal := radius / math.Sqrt(1-eccentricitySquared*math.Sin(lat)*math.Sin(lat))
		return normal * math.Cos(lat) * math.Cos(lon), normal * math.Cos(lat) * math.Sin(lon), normal * (1 - eccentricitySquared) * math.Sin(lat)
	}
	ax, ay, az := inSpace(a)
	bx, by, bz := inSpace(b)
	return math.Hypot(math.Hypot(ax-bx, ay-by), az-bz)
}

func isOneWay(way *osm.Way) bool { return way.Tags.Find("oneway") == "yes" }

func (c *city) shortestPathsFrom(start osm.NodeID) path.Shortest {
	roads := simple.NewWeightedDirectedGraph(0, math.Inf(1))
	for _, way := range c.ways {
		for i := 1; i < len(way.Nodes); i++ {
			a, b := way.Nodes[i-1].ID, way.Nodes[i].ID
			arc := roads.NewWeightedEdge(simple.Node(a), simple.Node(b), metresBetween(c.at[a], c.at[b]))
			if roads.SetWeightedEdge(arc); !isOneWay(way) {
				roads.SetWeightedEdge(roads.NewWeightedEdge(arc.To(), arc.From(), arc.Weight()))
			}
		}
	}
	return path.DijkstraFrom(simple.Node(start), roads)
}

// stop is a point of a line, with its level there.
type stop struct {
	at    [2]float64
	level int
}

func layerOf(way *osm.Way) int {
	layer, _ := strconv.Atoi(way.Tags.Find("layer"))
	return layer
}

// overpasses finds where ways of different layers cross between their nodes, for each way and segment.
func (c *city) overpasses() map[*osm.Way]map[int][]stop {
	found := map[*osm.Way]map[int][]stop{}
	for _, way := range c.ways {
		found[way] = map[int][]stop{}
	}
	for _, raised := range c.ways {
		for _, ground := range c.ways {
			if layerOf(raised) == 0 || layerOf(ground) != 0 {
				continue
			}
			for i := 1; i < len(raised.Nodes); i++ {
				for j := 1; j < len(ground.Nodes); j++ {
					if at, ok := crossing(c.at[raised.Nodes[i-1].ID], c.at[raised.Nodes[i].ID], c.at[ground.Nodes[j-1].ID], c.at[ground.Nodes[j].ID]); ok {
						found[raised][i] = append(found[raised][i], stop{at, layerOf(raised)})
						found[ground][j] = append(found[ground][j], stop{at, 0})
					}
				}
			}
		}
	}
	return found
}

func crossing(a, b, c, d [2]float64) (at [2]float64, found bool) {
	cross := func(p, q, r, s [2]float64) float64 { return (q[0]-p[0])*(s[1]-r[1]) - (q[1]-p[1])*(s[0]-r[0]) }
	along, alongOther := cross(a, c, c, d)/cross(a, b, c, d), cross(a, c, a, b)/cross(a, b, c, d)
	at = [2]float64{a[0] + along*(b[0]-a[0]), a[1] + along*(b[1]-a[1])}
	const clearM = 0.1 // of every node, so that rounding joins nothing
	return at, along > 0 && along < 1 && alongOther > 0 && alongOther < 1 &&
		min(metresBetween(at, a), metresBetween(at, b), metresBetween(at, c), metresBetween(at, d)) > clearM
}

// centrelines are as many cities publish them: cut wherever they cross, even at a bridge, with a
// level for each end, and with codes of their own. Every other way is drawn backwards.
func (c *city) centrelines() string {
	var features []string
	overpasses := c.overpasses()
	for number, way := range c.ways {
		from := stop{at: c.at[way.Nodes[0].ID]}
		line := [][2]float64{from.at}
		end := func(to stop) {
			code, levels := map[bool]string{true: "W", false: "T"}[isOneWay(way)], [2]int{from.level, to.level}
			if number%2 == 1 {
				slices.Reverse(line)
				code, levels = strings.Replace(code, "W", "A", 1), [2]int{to.level, from.level}
			}
			coordinates, _ := json.Marshal(line)
			features = append(features, fmt.Sprintf(`{"type": "Feature", "properties": {"TrafDir": %q, "F_ZLEV": %d, "T_ZLEV": %d},
				"geometry": {"type": "LineString", "coordinates": %s}}`, code, levels[0], levels[1], coordinates))
			from, line = to, [][2]float64{to.at}
		}
		for i := 1; i < len(way.Nodes); i++ {
			start, stops := c.at[way.Nodes[i-1].ID], overpasses[way][i]
			slices.SortFunc(stops, func(a, b stop) int { return cmp.Compare(metresBetween(start, a.at), metresBetween(start, b.at)) })
			for _, overpass := range stops {
				line = append(line, overpass.at)
				end(overpass)
			}
			// A raised way is cut at its nodes too, where others may meet it, so that only ends have a level.
			if line = append(line, c.at[way.Nodes[i].ID]); i == len(way.Nodes)-1 || layerOf(way) != 0 {
				end(stop{at: c.at[way.Nodes[i].ID]})
			}
		}
	}
	return `{"type": "FeatureCollection", "features": [` + strings.Join(features, ",\n") + "]}"
}

func TestARealCityAsALayerHasTheDistancesOfItsNodes(t *testing.T) {
	t.Parallel()
	needGDAL(t)
	c := readCity(t, "helsinki-centre")
	station := c.ways[slices.IndexFunc(c.ways, func(way *osm.Way) bool { return way.Tags.Find("highway") == "primary" })].Nodes[0].ID
	paths := c.shortestPathsFrom(station)
	want, homes := map[int64]float64{}, "id,lon,lat\n"
	for _, way := range c.ways {
		node := way.Nodes[len(way.Nodes)/2].ID
		if _, listed := want[int64(node)]; !listed && !math.IsInf(paths.WeightTo(int64(node)), 1) {
			want[int64(node)] = paths.WeightTo(int64(node))
			homes += fmt.Sprintf("%d,%v,%v\n", node, c.at[node][0], c.at[node][1])
		}
	}
	if len(want) < 1000 {
		t.Fatalf("only %d homes are reached", len(want))
	}

	s := newSession(t, testdb.New(t))
	s.olqd("import", "clients", s.file("homes.csv", homes), "--network", "n")
	s.olqd("import", "servers", s.file("station.csv", fmt.Sprintf("lon,lat\n%v,%v\n", c.at[station][0], c.at[station][1])), "--network", "n")
	layer := s.file("centrelines.geojson", c.centrelines())
	wrong := func(flags ...string) (ids []int64) {
		// Some paths end a hand's breadth from another that they do not join, so no gap may be closed.
		s.olqd(append([]string{
			"import", "roads", layer, "--network", "n", "--oneway", "TrafDir", "--oneway-codes", "T=both,W=along,A=against", "--tolerance", "0",
		}, flags...)...)
		query := s.solve("--network", "n", "-k", "0", "--fragment-share", "0")
		got := value[map[int64]float64](s, `SELECT jsonb_object_agg(client_id, cost_before) FROM olq.assignments WHERE query_id = $1`, query.id)
		for id, metres := range want {
			const toleranceM = 0.05
			if math.Abs(got[id]-metres) > toleranceM {
				ids = append(ids, id)
			}
		}
		return ids
	}
	if ids := wrong(); len(ids) > 0 {
		t.Errorf("%d of %d distances are wrong, as at node %d", len(ids), len(want), slices.Min(ids))
	}
	if ids := wrong("--ignore", "F_ZLEV", "--ignore", "T_ZLEV"); len(ids) == 0 {
		t.Error("the levels make no difference, so this city does not test them")
	}
}
