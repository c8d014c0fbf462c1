package osm

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/twpayne/go-geom/encoding/wkbcommon"

	"olq/internal/geo"
	"olq/internal/ingest/layer"
)

var pointColumns = []layer.Column{
	{Name: "olq_origin", Type: layer.Text},
	{Name: "name", Type: layer.Text},
	{Name: "geom", Type: layer.Geometry},
	{Name: "capacity", Type: layer.Text},
}

func (f *feature) originID() string {
	return f.kind.String() + "/" + strconv.FormatInt(f.id, 10)
}

func (g *gathering) pointLayer(index int) *layer.Layer {
	set := g.Points[index]
	var missing layer.Tally
	withCapacity := 0
	var counts [relationObject + 1]int
	placed := g.features[index][:0]
	for _, f := range g.features[index] {
		if f.at = g.place(f); f.at == nowhere {
			missing.Add(f.originID())
			continue
		}
		placed = append(placed, f)
		counts[f.kind]++
		if f.capacity != "" {
			withCapacity++
		}
	}
	g.Notes("found %s tagged %s: %s, %s and %s", layer.Counted(len(placed), string(set.Kind[:len(set.Kind)-1])), set.Tags,
		layer.Counted(counts[nodeObject], "node"), layer.Counted(counts[wayObject], "way"), layer.Counted(counts[relationObject], "multipolygon"))
	g.note(missing, "object", "skipped %s with no node in the extract (%s)")
	g.note(g.otherRelation[index], "relation", "skipped %s of a type other than multipolygon (%s)")
	// A site's capacity tag tells of what stands there today, such as a car park, and not of a new server.
	columns := pointColumns[:len(pointColumns)-1]
	if set.Kind == layer.Servers && (withCapacity > 0 || g.CapacityKey != "") {
		columns = pointColumns
		g.Notes("read the capacity of %s from the tags", layer.Counted(withCapacity, "server"))
	}
	return &layer.Layer{
		Kind: set.Kind, Columns: columns, Count: len(placed), PositionName: "object", NamedByID: true, SRID: layer.WGS84,
		Each: func(visit func(layer.Row) error) error {
			if len(placed) > layer.MaxRows {
				return fmt.Errorf("more than %s are tagged %s", layer.Counted(layer.MaxRows, "object"), set.Tags)
			}
			for _, f := range placed {
				cells := []string{f.originID(), f.name, pointText(f.at.point()), f.capacity}
				if err := visit(layer.Row{Position: f.id, Cells: cells[:len(columns)]}); err != nil {
					return err
				}
			}
			return nil
		},
	}
}

// place returns a point inside an area. A line, or an area that the extract cuts open, stands at
// its middle node. The centre that a file may give serves where it has no whole way of the object.
func (g *gathering) place(f feature) position {
	if f.kind == nodeObject {
		return f.at
	}
	outline := [][]int64{g.nodesOf(f.nodes)}
	if f.kind == relationObject {
		outline = nil
		for _, way := range g.members[f.id] {
			outline = append(outline, g.nodesOf(g.outlines[way]))
		}
	}
	if g.isClosed(outline) {
		if inside := g.interiorPoint(outline); inside != nowhere {
			return inside
		}
	}
	known := slices.DeleteFunc(slices.Concat(outline...), func(node int64) bool { return !g.nodes.has(node) })
	if len(known) == 0 || f.at != nowhere && !slices.ContainsFunc(outline, func(way []int64) bool { return len(way) > 0 && g.isWhole(way) }) {
		return f.at
	}
	return g.nodes.positions[known[len(known)/2]]
}

// isClosed says whether whole ways join up into rings, which they do if their ends pair off.
func (g *gathering) isClosed(outline [][]int64) bool {
	var ends []int64
	for _, way := range outline {
		if len(way) < 2 || !g.isWhole(way) {
			return false
		}
		ends = append(ends, way[0], way[len(way)-1])
	}
	slices.Sort(ends)
	for i := 0; i < len(ends); i += 2 {
		if ends[i] != ends[i+1] {
			return false
		}
	}
	return len(ends) > 0
}

// interiorPoint takes the middle of the widest stretch of the area along its middle parallel.
// Crossings alternate between entering and leaving, so holes need no telling from outer rings.
func (g *gathering) interiorPoint(outline [][]int64) position {
	lat := g.middleParallel(outline)
	var crossings []float64
	for _, way := range outline {
		for i := 1; i < len(way); i++ {
			a, b := g.nodes.positions[way[i-1]], g.nodes.positions[way[i]]
			if (float64(a.lat) < lat) != (float64(b.lat) < lat) {
				share := (lat - float64(a.lat)) / (float64(b.lat) - float64(a.lat))
				crossings = append(crossings, float64(a.lon)+share*(float64(b.lon)-float64(a.lon)))
			}
		}
	}
	slices.Sort(crossings)
	inside, widest := nowhere, 0.0
	for i := 1; i < len(crossings); i += 2 {
		if width := crossings[i] - crossings[i-1]; width > widest {
			inside, widest = position{int32(math.Round(crossings[i] - width/2)), int32(math.Round(lat))}, width
		}
	}
	return inside
}

// middleParallel runs midway between the nodes nearest to the middle, so that it follows no wall.
func (g *gathering) middleParallel(outline [][]int64) float64 {
	var lats []float64
	for _, way := range outline {
		for _, node := range way {
			lats = append(lats, float64(g.nodes.positions[node].lat))
		}
	}
	slices.Sort(lats)
	lats = slices.Compact(lats)
	above, _ := slices.BinarySearch(lats, (lats[0]+lats[len(lats)-1])/2)
	return (lats[max(above-1, 0)] + lats[above]) / 2
}

// pointText and lineText give hex WKB, which keeps every bit and which PostGIS reads fastest.
func pointText(at geo.Point) string {
	return hex.EncodeToString(appendCoordinates(wkbHeader(wkbcommon.PointID), at))
}

func lineText(line []geo.Point) string {
	header := binary.LittleEndian.AppendUint32(wkbHeader(wkbcommon.LineStringID), uint32(len(line)))
	return hex.EncodeToString(appendCoordinates(header, line...))
}

func wkbHeader(geometryType uint32) []byte {
	return binary.LittleEndian.AppendUint32([]byte{wkbcommon.NDRID}, geometryType)
}

func appendCoordinates(wkb []byte, points ...geo.Point) []byte {
	for _, p := range points {
		wkb = binary.LittleEndian.AppendUint64(wkb, math.Float64bits(p.Lon))
		wkb = binary.LittleEndian.AppendUint64(wkb, math.Float64bits(p.Lat))
	}
	return wkb
}
