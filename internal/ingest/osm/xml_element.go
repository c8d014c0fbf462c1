package osm

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/paulmach/osm"
)

// xmlElement is a node, way or relation, with what Overpass may add to it: a centre for
// `out center`, bounds for `out bb`, and the positions of its nodes and members for `out geom`.
type xmlElement struct {
	ID      string       `xml:"id,attr"`
	Version int          `xml:"version,attr"`
	Lat     string       `xml:"lat,attr"`
	Lon     string       `xml:"lon,attr"`
	Action  string       `xml:"action,attr"`
	Visible string       `xml:"visible,attr"`
	Tags    osm.Tags     `xml:"tag"`
	Nodes   osm.WayNodes `xml:"nd"`
	Members osm.Members  `xml:"member"`
	Bounds  *osm.Bounds  `xml:"bounds"`
	Centre  *struct {
		Lat float64 `xml:"lat,attr"`
		Lon float64 `xml:"lon,attr"`
	} `xml:"center"`
}

func (e *xmlElement) object(kind osm.Type, id int64) (osm.Object, error) {
	if at := e.Centre; at != nil {
		e.Bounds = &osm.Bounds{MinLat: at.Lat, MaxLat: at.Lat, MinLon: at.Lon, MaxLon: at.Lon}
	}
	switch kind {
	case osm.TypeWay:
		nameByPosition(e.Nodes)
		return &osm.Way{ID: osm.WayID(id), Tags: e.Tags, Nodes: e.Nodes, Bounds: e.Bounds}, nil
	case osm.TypeRelation:
		for _, member := range e.Members {
			nameByPosition(member.Nodes)
		}
		return &osm.Relation{ID: osm.RelationID(id), Tags: e.Tags, Members: e.Members, Bounds: e.Bounds}, nil
	default:
		lat, latErr := strconv.ParseFloat(strings.TrimSpace(e.Lat), 64)
		lon, lonErr := strconv.ParseFloat(strings.TrimSpace(e.Lon), 64)
		if latErr != nil || lonErr != nil {
			return nil, fmt.Errorf("node %d has lat=%q and lon=%q", id, e.Lat, e.Lon)
		}
		return &osm.Node{ID: osm.NodeID(id), Tags: e.Tags, Lat: lat, Lon: lon}, nil
	}
}

// nameByPosition gives an id to nodes that have only a position, so that ways which share the
// position meet. The ids lie far below the negative ones that editors hand out.
func nameByPosition(nodes osm.WayNodes) {
	const latitudeBits = 31
	for i, node := range nodes {
		if at, err := positionOf(0, node.Lon, node.Lat); node.ID == 0 && at != (position{}) && err == nil {
			east, north := int64(at.lon)+180*unitsPerDegree, int64(at.lat)+90*unitsPerDegree
			nodes[i].ID = osm.NodeID(math.MinInt64 + (east<<latitudeBits | north))
		}
	}
}

// centreOf is nowhere if the file gives no bounds.
func centreOf(bounds *osm.Bounds) position {
	if bounds == nil {
		return nowhere
	}
	at, _ := positionOf(0, (bounds.MinLon+bounds.MaxLon)/2, (bounds.MinLat+bounds.MaxLat)/2)
	return at
}
