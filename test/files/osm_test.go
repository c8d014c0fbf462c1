package files

import (
	"os"
	"strconv"
	"testing"

	"olq/internal/testkit/layertest"
	"olq/internal/testkit/testdb"
)

func extract(t *testing.T, name string) string {
	return testdb.Shared(t, "data", "osm", name+".osm.pbf")
}

func (s session) shareServed(a answer) float64 {
	s.Helper()
	return value[float64](s, `SELECT avg((status = 'served')::int) FROM olq.assignments WHERE query_id = $1`, a.id)
}

func TestLiechtenstein(t *testing.T) {
	t.Parallel()
	file := extract(t, "liechtenstein")
	s := newSession(t, testdb.Empty(t))
	output := s.olqd("import", "osm", file, "--network", "li", "--clients", "building", "--servers", "amenity=fire_station")
	three := s.solve("--network", "li", "-k", "3")

	layertest.Mentions(t, output, "Imported 7 servers", "reading ways")
	s.check(`SELECT cost_unit, attribution LIKE '%OpenStreetMap%' FROM olq.networks`, "(s,t)")
	const buildings = 15_847
	if served := s.shareServed(three) * value[float64](s, `SELECT count(*) FROM olq.clients`); served < 0.98*buildings {
		t.Errorf("only %v buildings are served", served)
	}
	if !three.optimal || three.costAfter >= three.costBefore {
		t.Errorf("got %+v", three)
	}
	s.exec(`SELECT olq._refresh_road_facts('li')`)
	s.check(`SELECT count(*) FROM olq.locations l JOIN olq.edges e ON e.id = l.edge_id, olq._road_facts f
		WHERE e.eligible AND e.snappable AND e.id <> ALL (f.minor_edge_ids)`, "(3)")

	if ten := s.solve("--network", "li", "-k", "3", "--outliers", "10"); !ten.optimal || ten.costAfter >= three.costAfter {
		t.Errorf("with 10 outliers: %+v", ten)
	}
	checkOutliersBeatDeletingTheWorst(s, three, buildings/100)
}

func checkOutliersBeatDeletingTheWorst(s session, today answer, count int) {
	chosen := s.solve("--network", "li", "-k", "3", "--outliers", strconv.Itoa(count))
	s.exec(`DELETE FROM olq.clients WHERE id IN (
		SELECT client_id FROM olq.assignments WHERE query_id = $1 AND status = 'served' ORDER BY cost_before DESC, client_id LIMIT $2)`,
		today.id, count)
	if deleted := s.solve("--network", "li", "-k", "3"); chosen.costAfter > deleted.costAfter*(1+1e-9) {
		s.Errorf("%d outliers give %+v, but deleting the worst gives %+v", count, chosen, deleted)
	}
}

func TestOtherExtractsImportAndSolve(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ profile, cost, unit, note string }{
		"andorra":         {"car", "seconds", "(s)", "for the car profile"},
		"helsinki-centre": {"foot", "metres", "(m)", "only as far as the extract has their nodes"},
	} {
		t.Run(name, func(t *testing.T) {
			file := extract(t, name)
			s := newSession(t, testdb.New(t))
			output := s.olqd("import", "osm", file, "--network", "n", "--profile", c.profile, "--cost", c.cost,
				"--clients", "building", "--servers", "amenity=pharmacy")
			layertest.Mentions(t, output, c.note)
			s.check(`SELECT cost_unit FROM olq.networks`, c.unit)
			if got := s.solve("--network", "n", "-k", "3"); !got.optimal || got.costAfter >= got.costBefore || s.shareServed(got) < 0.95 {
				t.Errorf("got %+v, with %v served", got, s.shareServed(got))
			}
		})
	}
}

func TestACutDownloadIsRefused(t *testing.T) {
	t.Parallel()
	whole, err := os.ReadFile(extract(t, "andorra"))
	if err != nil {
		t.Fatal(err)
	}
	s := newSession(t, testdb.New(t))
	output := s.refused("import", "osm", s.file("cut.osm.pbf", string(whole[:len(whole)-1000])), "--network", "n")
	layertest.Mentions(t, output, "cut.osm.pbf", "cut short")
	s.check(`SELECT name FROM olq.networks`, "")
}

// A street with a motorway beside it, whose only junction is at the street's west end.
const village = `<osm>
  <node id="1" lat="0" lon="0"/> <node id="2" lat="0" lon="0.01"/> <node id="3" lat="0.001" lon="0.01"/>
  <node id="4" lat="0.0011" lon="0.01"><tag k="building" v="house"/><tag k="name" v="O'Hara\&#9;"/></node>
  <node id="5" lat="0" lon="0"><tag k="amenity" v="fire_station"/></node>
  <node id="6" lat="0" lon="0.005"><tag k="landuse" v="brownfield"/></node>
  <way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/><tag k="maxspeed" v="36"/></way>
  <way id="2"><nd ref="1"/><nd ref="3"/><tag k="highway" v="motorway"/><tag k="oneway" v="no"/></way>
</osm>`

func TestAHouseByTheMotorwayIsReachedByItsStreet(t *testing.T) {
	t.Parallel()
	s := newSession(t, testdb.New(t))
	file := s.file("village.osm", village)
	s.olqd("import", "osm", file, "--network", "v", "--clients", "building", "--servers", "amenity=fire_station")
	s.olqd("import", "osm", file, "--network", "v", "--no-roads", "--sites", "landuse", "--site-set", "plots")
	s.solve("--network", "v", "-k", "1", "--site-set", "plots")

	s.check(`SELECT round(cost_before), round(cost_after) FROM olq.queries`, "(111,56)")
	s.check(`SELECT origin_id, name = E'O''Hara\\\t' FROM olq.clients`, "(node/4,t)")
	s.check(`SELECT origin_id, eligible FROM olq.edges ORDER BY id`, "(way/1,t) (way/2,f)")
	s.check(`SELECT attribution FROM olq.networks`, `("© OpenStreetMap contributors (ODbL)")`)
}

func TestAFailureInTheLastLayerUndoesTheFirst(t *testing.T) {
	t.Parallel()
	s := newSession(t, testdb.New(t))
	file := s.file("village.osm", village)
	s.olqd("import", "osm", file, "--network", "v", "--cost", "metres")
	s.refused("import", "osm", file, "--network", "v", "--clients", "building", "--servers", "amenity", "--server-set", " ")
	s.check(`SELECT cost_unit, (SELECT count(*) FROM olq.clients), (SELECT round(min(cost)) FROM olq.edges) FROM olq.networks`, "(m,0,1113)")
}
