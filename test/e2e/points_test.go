package e2e

import "testing"

func TestPointsAttachInTrueMetres(t *testing.T) {
	p := newPlanner(t)
	// In degrees the second road is nearer to the client, and the bend is not halfway.
	p.load("roads", "north", "id, source, target, geom", "(1, 1, 2, road(0,0, 100,0, 100,100)), (2, 2, 3, road(100,100, 0,100))")
	p.load("clients", "north", "id, geom", "(1, at(80, 70))")
	p.load("servers", "north", "id, edge_id, fraction", "(1, 1, 0.5)")
	a := p.ask("north", "k => 1")
	p.proves(a, 70, 0, inMetres)
	p.expect(a.of("SELECT round(snap_m) FROM olq.assignments WHERE query_id = $id"), "(20)")
	p.expect(a.of(`SELECT edge_id, round(fraction::numeric, 3), ST_DWithin(geom::geography, at(100, 70), 0.01)
		FROM olq.locations WHERE query_id = $id`), "(1,0.850,t)")
}

func TestAMotorwayIsDrivenOnButNothingAttachesOrIsBuiltThere(t *testing.T) {
	p := newPlanner(t)
	p.load("roads", "town", "id, source, target, eligible, snappable, geom", `
		(1, 1, 2, true, true, road(0,100, 0,0)), (2, 2, 3, false, false, road(0,0, 1000,0)),
		(3, 3, 4, true, true, road(1000,0, 1000,100))`)
	p.load("clients", "town", "id, geom", "(1, at(60, 10)), (2, at(940, 10))")
	a := p.ask("town", "k => 1")
	if !near(a.After, 1010, inMetres) {
		t.Errorf("got %+v, want 1010 from a junction", a)
	}
	p.expect(a.of("SELECT round(snap_m) FROM olq.assignments WHERE query_id = $id"), "(60)", "(60)")
}

func TestFragments(t *testing.T) {
	p := newPlanner(t)
	p.load("roads", "coast", "id, source, target, geom", `
		(1, 1, 2, road(0,0, 10000,0)), (2, 3, 4, road(990,100, 1010,100)), (3, 5, 6, road(2990,900, 3010,900))`)
	p.load("clients", "coast", "id, name, geom", "(1, 'Car park', at(1000, 110)), (2, 'Island', at(3000, 910)), (3, NULL, at(400, 0))")
	p.load("servers", "coast", "id, geom", "(1, at(0, 0))")

	a := p.ask("coast", "k => 1")
	p.proves(a, 1000, 300, inMetres)
	p.expect(a.of("SELECT client_id, status, round(snap_m) FROM olq.assignments WHERE query_id = $id ORDER BY 1"),
		"(1,served,110)", "(2,unreachable,10)", "(3,served,0)")
	p.expect(a.of("SELECT kind, point_id, status FROM olq.query_points WHERE query_id = $id ORDER BY 1, 2"),
		"(client,1,moved)", "(client,2,unreachable)", "(server,1,used)")
	p.mentions(a.Warnings, `Moved client 1 "Car park"`, `client 2 "Island" as unreachable`)

	p.refused("coast", "k => 1, fragment_share => 0", "2 new servers are needed")
	p.expect(p.ask("coast", "k => 2, fragment_share => 0").of("SELECT edge_id FROM olq.locations WHERE query_id = $id ORDER BY 1"), "(2)", "(3)")

	p.load("sites", "coast", "id, geom", "(1, at(3000, 905)), (2, at(900, -30))")
	a = p.ask("coast", "k => 2, site_set => 'default'")
	p.mentions(a.Warnings, "site 1 on a fragment")
	p.expect(a.of("SELECT site_id, geom = at(900, -30) FROM olq.locations WHERE query_id = $id"), "(2,t)")
}

func TestPointsFarFromAnyRoad(t *testing.T) {
	p := newPlanner(t)
	p.load("roads", "town", "geom", "(road(0,0, 1000,0))")
	p.load("clients", "town", "id, weight, geom", "(1, 1, at(100, 0)), (2, 1, at(200, 0)), (3, 1, at(900, 6000)), (4, 0, at(1000, 0))")
	p.load("servers", "town", "id, geom", "(1, at(0, 0)), (2, at(200, -7000))")
	a := p.ask("town", "k => 0")
	p.proves(a, 200, 200, inMetres)
	p.mentions(a.Warnings, "client 3 as too far", "server 2 as too far", "max_snap_m")
	p.expect(a.of("SELECT client_id, status, round(snap_m::numeric, -2) FROM olq.assignments WHERE query_id = $id AND status <> 'served' ORDER BY 1"),
		"(3,too_far,6000)", "(4,zero_weight,)")
	p.proves(p.ask("town", "k => 0, max_snap_m => 6500"), 900, 900, inMetres)

	p.exec("UPDATE olq.clients SET geom = ST_FlipCoordinates(geom)")
	p.refused("town", "k => 1", "Most of the clients", "swapped", "CRS")
}

func TestAddingAPointMovesNoOther(t *testing.T) {
	p := newPlanner(t)
	p.load("roads", "town", "geom", "(road(0,0, 1000,0))")
	p.load("clients", "town", "id, geom", "(1, at(500, 300))")
	p.load("servers", "town", "geom", "(at(0, 0))")
	alone := p.ask("town", "k => 0")
	p.exec("INSERT INTO olq.clients (network, geom) VALUES ('town', at(400, 290))")
	p.proves(p.ask("town", "k => 0"), alone.Before, alone.After, exactly)
}

func TestAPointWithoutARoadFailsTheQueryByName(t *testing.T) {
	p := newPlanner(t)
	p.load("roads", "town", "id, source, target, cost", "(1, 1, 2, 5), (22, 2, 3, 5)")
	p.load("clients", "town", "id, edge_id, fraction", "(1, 1, 0.5), (77, 22, 0.5)")
	p.exec("DELETE FROM olq.edges WHERE id = 22")
	p.refused("town", "k => 1", "client 77", "edge_id 22")

	p.exec("UPDATE olq.clients SET edge_id = NULL, fraction = NULL, geom = at(0, 0) WHERE id = 77")
	p.refused("town", "k => 1", "client 77", "geometry")

	p.exec("DELETE FROM olq.clients WHERE id = 77")
	if a := p.ask("town", "k => 1"); a.After != 0 || a.NewServers != 1 {
		t.Errorf("once mended: %+v", a)
	}
}

func TestTheJunctionOfAFragmentWithAProperRoadIsNoFragment(t *testing.T) {
	p := newPlanner(t)
	p.load("roads", "stub", "id, oneway, geom", "(1, 'no', road(0,0, 1000,0)), (2, 'yes', road(1000,0, 1005,0))")
	p.load("clients", "stub", "geom", "(at(0, 0))")
	p.load("sites", "stub", "id, edge_id, fraction", "(7, 2, 0), (8, 2, 1)")
	a := p.ask("stub", "k => 1, site_set => 'default'")
	p.expect(a.of("SELECT site_id, round(max_cost) FROM olq.locations WHERE query_id = $id"), "(7,1000)")
	p.expect(a.of("SELECT point_id, status FROM olq.query_points WHERE query_id = $id"), "(8,on_fragment)")
}
