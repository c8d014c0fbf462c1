package query

import "olq/internal/geo"

// ServiceRoad is a row of olq.service_roads.
type ServiceRoad struct {
	ServedBy
	Stage                    string
	EdgeID                   int64
	FromDistance, ToDistance float64
	FromFraction, ToFraction float64
	Line                     []geo.Point // nil if the edge has no geometry
}

// ServiceArea is a row of olq.service_areas.
type ServiceArea struct {
	ServedBy
	Stage    string
	Polygons []geo.Polygon
}
