package osm

import (
	"strconv"

	"olq/internal/geo"
	"olq/internal/ingest/layer"
)

var roadColumns = []layer.Column{
	{Name: "olq_origin", Type: layer.Text},
	{Name: "source", Type: layer.Integer},
	{Name: "target", Type: layer.Integer},
	{Name: "cost", Type: layer.Number},
	{Name: "reverse_cost", Type: layer.Number},
	{Name: "eligible", Type: layer.Boolean},
	{Name: "snappable", Type: layer.Boolean},
	{Name: "ferry", Type: layer.Boolean},
	{Name: "name", Type: layer.Text},
	{Name: "geom", Type: layer.Geometry},
}

// looseEnd stands for the vertex at one side of a cut.
const looseEnd = -1

// stretch is an edge, or its part on one side of a cut. It runs between two distances along the edge.
type stretch struct {
	ends     [2]int32
	from, to float64
}

func (e *edge) stretches() []stretch {
	const shortestM = 0.01 // the precision of OpenStreetMap's positions
	switch {
	case !e.cut:
		return []stretch{{e.ends, 0, e.metres}}
	case e.cutAt < shortestM:
		return []stretch{{[2]int32{looseEnd, e.ends[1]}, 0, e.metres}}
	case e.cutAt > e.metres-shortestM:
		return []stretch{{[2]int32{e.ends[0], looseEnd}, 0, e.metres}}
	}
	return []stretch{{[2]int32{e.ends[0], looseEnd}, 0, e.cutAt}, {[2]int32{looseEnd, e.ends[1]}, e.cutAt, e.metres}}
}

func (n *network) each(visit func(layer.Row) error) error {
	var line []geo.Point
	var cells []string
	vertex := n.vertexNumbering()
	for _, e := range n.edges {
		if e.isGate() || e.stranded {
			continue
		}
		way := n.roads[e.way]
		perMetre := n.costPerMetre(way, e.twoWay)
		for _, s := range e.stretches() {
			line = n.nodes.appendLine(line[:0], n.nodesOf(e.nodes))
			if s.to-s.from < e.metres {
				var whole geo.Lines
				whole.Add(line)
				line = whole.Between(0, s.from/e.metres, s.to/e.metres)
			}
			cells = append(cells[:0], "way/"+strconv.FormatInt(way.id, 10), vertex(s.ends[0]), vertex(s.ends[1]),
				cost(s.to-s.from, perMetre[forward]), cost(s.to-s.from, perMetre[backward]),
				flag(way.eligible && !e.inner), flag(way.snappable), flag(way.ferry), way.name, lineText(line))
			if err := visit(layer.Row{Position: way.id, Cells: cells}); err != nil {
				return err
			}
		}
	}
	return nil
}

// vertexNumbering names a vertex by its node's id. The sides of barriers and cuts take numbers above all those.
func (n *network) vertexNumbering() func(vertex int32) string {
	ids := n.nodes.ids
	last := max(ids[len(ids)-1], 0)
	return func(vertex int32) string {
		if vertex != looseEnd && int(vertex) < len(ids) {
			return strconv.FormatInt(ids[vertex], 10)
		}
		if node, isOpen := n.sameAs[vertex]; isOpen {
			return strconv.FormatInt(ids[node], 10)
		}
		last++
		return strconv.FormatInt(last, 10)
	}
}

// costPerMetre is 0 in a direction that is closed.
func (n *network) costPerMetre(way road, twoWay bool) (perMetre [2]float64) {
	const kmhPerMetrePerSecond = 3.6
	var timetabled float64
	if way.ferry {
		timetabled = n.timetabledPace(way)
	}
	for direction, kmh := range way.kmh {
		if kmh == 0 && twoWay {
			kmh = way.kmh[1-direction]
		}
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

func flag(holds bool) string {
	return strconv.FormatBool(holds)[:1]
}
