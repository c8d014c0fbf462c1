package osm

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"olq/internal/ingest/layer"
)

func (n *network) noRoads() error {
	if len(n.roads) > 0 && n.cutWays.Count == len(n.roads) {
		return errors.New("the file has roads, but not the positions of their nodes; " +
			"end an Overpass query with `out geom;` or `(._;>;); out;`")
	}
	return fmt.Errorf("the file has no roads for the %s profile (%s private or without nodes, %d for other traffic, %d closed)",
		n.Profile.Name, layer.Counted(len(n.roads), "way"), n.skipped[otherTraffic], n.skipped[noAccess]+n.skipped[impassable])
}

func (n *network) describe(edges int) {
	n.Notes("read %s for the %s profile, and split them into %s",
		layer.Counted(len(n.roads), "way"), n.Profile.Name, layer.Counted(edges, "edge"))
	var reasons []string
	for reason, why := range map[verdict]string{
		otherTraffic: "meant for other traffic, or not built", noAccess: "closed by their access tags", impassable: "mapped as impassable",
	} {
		if n.skipped[reason] > 0 {
			reasons = append(reasons, layer.Counted(n.skipped[reason], "way")+" "+why)
		}
	}
	if slices.Sort(reasons); len(reasons) > 0 {
		n.Notes("skipped %s", strings.Join(reasons, "; "))
	}
	n.describeObstacles()
	n.note(n.cutWays, "way", "took %s only as far as the extract has their nodes (way %s)")
	n.note(n.unreadTags, "way", "ignored a oneway, access or duration tag that is not understood on %s (%s)")
	n.note(n.untaggedLinks, "motorway link", "took %s with no oneway tag as two-way (way %s)")
	if n.InMetres {
		return
	}
	n.note(n.unreadSpeeds, "way", "used the road class's speed on %s whose maxspeed is not understood (%s)")
	var untimed layer.Tally
	for _, way := range n.roads {
		if way.ferry && n.timetabledPace(way) == 0 {
			untimed.Add(way.id)
		}
	}
	n.note(untimed, "ferry crossing", fmt.Sprintf("took %d km/h for %%s with no duration, or cut by the extract (way %%s)", ferryKmh))
}

func (n *network) describeObstacles() {
	var inner, stranded, cuts, barriers int
	for _, e := range n.edges {
		switch {
		case e.isGate() && e.cut:
			barriers++
		case e.isGate():
		case e.stranded:
			stranded++
		case e.cut:
			cuts++
			inner += len(e.stretches())
		case e.inner:
			inner++
		}
	}
	for _, passage := range n.barriers {
		if passage == denied {
			barriers++
		}
	}
	if inner > 0 {
		n.Notes("kept %s of private road for the homes on them, with no building there and %s against through traffic",
			layer.Counted(inner, "edge"), layer.Counted(cuts, "cut"))
	}
	if stranded > 0 {
		n.Notes("skipped %s of private road that no public road leads to", layer.Counted(stranded, "edge"))
	}
	if barriers > 0 {
		n.Notes("closed the road at %s, such as bollards, walls and locked gates", layer.Counted(barriers, "barrier"))
	}
	n.note(n.onJunctions, "barrier", "ignored %s drawn on a junction, which does not say which road is closed (node %s)")
}

// note says nothing of an empty tally. The format takes the count with its noun, and the examples.
func (g *gathering) note(tally layer.Tally, noun, format string) {
	if tally.Count > 0 {
		g.Notes(format, layer.Counted(tally.Count, noun), tally.Examples())
	}
}
