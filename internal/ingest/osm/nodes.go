package osm

import (
	"fmt"
	"math"
	"slices"

	"olq/internal/geo"
)

// position is in units of 1e-7 degrees, as OpenStreetMap stores it.
type position struct{ lon, lat int32 }

const unitsPerDegree = 1e7

var nowhere = position{lon: math.MinInt32}

func positionOf(node int64, lon, lat float64) (position, error) {
	if !(math.Abs(lon) <= 180 && math.Abs(lat) <= 90) { // written so that NaN fails too
		return nowhere, damaged(fmt.Errorf("node %d lies at longitude %v, latitude %v", node, lon, lat))
	}
	return position{int32(math.Round(lon * unitsPerDegree)), int32(math.Round(lat * unitsPerDegree))}, nil
}

func (p position) point() geo.Point {
	return geo.Point{Lon: float64(p.lon) / unitsPerDegree, Lat: float64(p.lat) / unitsPerDegree}
}

// nodeTable holds the positions of the nodes that the chosen ways use, in 16 bytes each.
type nodeTable struct {
	ids       []int64 // ascending
	positions []position
	cursor    int
}

// newNodeTable makes room for the nodes in refs, and replaces each by its index in the table.
func newNodeTable(refs []int64) *nodeTable {
	ids := slices.Clone(refs)
	slices.Sort(ids)
	table := &nodeTable{ids: slices.Compact(ids)}
	table.positions = slices.Repeat([]position{nowhere}, len(table.ids))
	for i, id := range refs {
		index, _ := table.find(id)
		refs[i] = int64(index)
	}
	return table
}

// find looks first where the last search ended, as files and ways mostly list nodes in order.
func (t *nodeTable) find(id int64) (index int, found bool) {
	for index := t.cursor; index < min(t.cursor+2, len(t.ids)); index++ {
		if t.ids[index] >= id && (index == 0 || t.ids[index-1] < id) {
			t.cursor = index
			return index, t.ids[index] == id
		}
	}
	t.cursor, found = slices.BinarySearch(t.ids, id)
	return t.cursor, found
}

func (t *nodeTable) has(index int64) bool {
	return t.positions[index] != nowhere
}

// appendLine adds the points of those nodes that the file has.
func (t *nodeTable) appendLine(line []geo.Point, nodes []int64) []geo.Point {
	for _, node := range nodes {
		if t.has(node) {
			line = append(line, t.positions[node].point())
		}
	}
	return line
}
