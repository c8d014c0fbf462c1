package osm

import (
	"fmt"
	"iter"
	"slices"
	"strconv"

	"olq/internal/geo"
	"olq/internal/ingest/layer"
)

var roadColumns = []layer.Column{
	{Name: "id", Type: layer.Text},
	{Name: "source", Type: layer.Integer},
	{Name: "target", Type: layer.Integer},
	{Name: "cost", Type: layer.Number},
	{Name: "reverse_cost", Type: layer.Number},
	{Name: "eligible", Type: layer.Boolean},
	{Name: "snappable", Type: layer.Boolean},
	{Name: "geom", Type: layer.Geometry},
}

// network splits the roads into edges.
type network struct {
	*gathering
	// arms counts the stretches of road that meet at each node, up to 3.
	arms []uint8
	// ends marks the nodes where a way starts or stops.
	ends []bool
	// lastVertex is the highest vertex id in use. Each side of a barrier takes a new one.
	lastVertex int64
}

func (g *gathering) roadLayer() (*layer.Layer, error) {
	n := &network{gathering: g, arms: make([]uint8, len(g.nodes.ids)), ends: make([]bool, len(g.nodes.ids))}
	cut := n.findJunctions()
	// A barrier drawn on a junction does not say which arm it closes.
	for node := range g.barriers {
		if n.arms[node] != 2 {
			delete(g.barriers, node)
		}
	}
	edges := 0
	for _, way := range g.roads {
		for range n.edgesOf(way) {
			edges++
		}
	}
	if edges == 0 {
		return nil, fmt.Errorf("the file has no roads for the %s profile (%s with their nodes missing, %d for other traffic, %d closed)",
			g.Profile.Name, layer.Counted(len(g.roads), "way"), g.skipped[otherTraffic], g.skipped[noAccess])
	}
	if edges > layer.MaxRows {
		return nil, fmt.Errorf("the roads make more than %s; cut a smaller extract with `osmium extract`", layer.Counted(layer.MaxRows, "edge"))
	}
	n.lastVertex = max(g.nodes.ids[len(g.nodes.ids)-1], 0)
	n.describe(edges, cut)
	return &layer.Layer{Kind: layer.Roads, Columns: roadColumns, Count: edges, PositionName: "way", SRID: layer.WGS84, Each: n.each}, nil
}

func (n *network) findJunctions() (cut layer.Tally) {
	const junction = 3
	for _, way := range n.roads {
		if !n.isWhole(n.nodesOf(way.nodes)) {
			cut.Add(way.id)
		}
		for run := range n.runsOf(way) {
			n.ends[run[0]], n.ends[run[len(run)-1]] = true, true
			for i := range len(run) - 1 {
				n.arms[run[i]] = min(n.arms[run[i]]+1, junction)
				n.arms[run[i+1]] = min(n.arms[run[i+1]]+1, junction)
			}
		}
	}
	return cut
}

func (g *gathering) isWhole(nodes []int64) bool {
	return !slices.ContainsFunc(nodes, func(node int64) bool { return !g.nodes.has(node) })
}

// runsOf yields the stretches of a way that the file has. A gap is never bridged, since the
// road outside the extract may go anywhere.
func (n *network) runsOf(way road) iter.Seq[[]int64] {
	return func(yield func([]int64) bool) {
		nodes, start := n.nodesOf(way.nodes), 0
		for end := range len(nodes) + 1 {
			if end < len(nodes) && n.nodes.has(nodes[end]) {
				continue
			}
			if end-start >= 2 && !yield(nodes[start:end]) {
				return
			}
			start = end + 1
		}
	}
}

func (n *network) edgesOf(way road) iter.Seq[[]int64] {
	return func(yield func([]int64) bool) {
		for run := range n.runsOf(way) {
			start := 0
			for end := 1; end < len(run); end++ {
				if node := run[end]; n.ends[node] || n.arms[node] > 2 || n.barriers[node] {
					if !yield(run[start : end+1]) {
						return
					}
					start = end
				}
			}
		}
	}
}

func (n *network) each(visit func(layer.Row) error) error {
	var line []geo.Point
	var cells []string
	for _, way := range n.roads {
		perMetre := n.costPerMetre(way)
		for edge := range n.edgesOf(way) {
			line = n.nodes.appendLine(line[:0], edge)
			metres := length(line)
			cells = append(cells[:0], "way/"+strconv.FormatInt(way.id, 10), n.vertex(edge[0]), n.vertex(edge[len(edge)-1]),
				cost(metres, perMetre[forward]), cost(metres, perMetre[backward]),
				strconv.FormatBool(way.eligible), strconv.FormatBool(way.snappable), lineText(line))
			if err := visit(layer.Row{Position: way.id, Cells: cells}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (n *network) vertex(node int64) string {
	if n.barriers[node] {
		n.lastVertex++
		return strconv.FormatInt(n.lastVertex, 10)
	}
	return strconv.FormatInt(n.nodes.ids[node], 10)
}

// costPerMetre is 0 in a direction that is closed.
func (n *network) costPerMetre(way road) (perMetre [2]float64) {
	const kmhPerMetrePerSecond = 3.6
	var timetabled float64
	if nodes := n.nodesOf(way.nodes); way.seconds > 0 && n.isWhole(nodes) {
		if metres := length(n.nodes.appendLine(nil, nodes)); metres > 0 {
			timetabled = float64(way.seconds) / metres
		}
	}
	for direction, kmh := range way.kmh {
		switch {
		case kmh == 0:
		case n.InMetres:
			perMetre[direction] = 1
		case timetabled > 0:
			perMetre[direction] = timetabled
		default:
			perMetre[direction] = kmhPerMetrePerSecond / float64(kmh)
		}
	}
	return perMetre
}

func cost(metres, perMetre float64) string {
	if perMetre == 0 {
		return "-1"
	}
	return strconv.FormatFloat(metres*perMetre, 'g', -1, 64)
}

func length(line []geo.Point) (metres float64) {
	for i := 1; i < len(line); i++ {
		metres += geo.Distance(line[i-1], line[i])
	}
	return metres
}

func (n *network) describe(edges int, cut layer.Tally) {
	n.Notes("read %s for the %s profile, and split them into %s",
		layer.Counted(len(n.roads), "way"), n.Profile.Name, layer.Counted(edges, "edge"))
	if count := n.skipped[otherTraffic]; count > 0 {
		n.Notes("skipped %s meant for other traffic, or not built", layer.Counted(count, "way"))
	}
	if count := n.skipped[noAccess]; count > 0 {
		n.Notes("skipped %s closed by their access tags", layer.Counted(count, "way"))
	}
	if len(n.barriers) > 0 {
		n.Notes("closed the road at %s, such as bollards and private gates", layer.Counted(len(n.barriers), "barrier"))
	}
	if cut.Count > 0 {
		n.Notes("took %s only as far as the extract has their nodes (way %s)", layer.Counted(cut.Count, "way"), cut.Examples())
	}
	if n.unreadTags.Count > 0 {
		n.Notes("ignored a oneway, access or duration tag that is not understood on %s (%s)",
			layer.Counted(n.unreadTags.Count, "way"), n.unreadTags.Examples())
	}
	if n.unreadSpeeds.Count > 0 && !n.InMetres {
		n.Notes("used the road class's speed on %s whose maxspeed is not understood (%s)",
			layer.Counted(n.unreadSpeeds.Count, "way"), n.unreadSpeeds.Examples())
	}
}
