package query

import (
	"iter"

	"olq/internal/geo"
)

// Progress is what a running query shows. Bounds are nil until they are known.
type Progress struct {
	Phase                  string
	LowerBound, UpperBound *float64
	// Gap is shown instead by the objectives that do not minimise the worst cost.
	Gap *float64
}

// Figures are the columns of olq.queries that an answer fills in. They are nil until then, and
// wherever the column does not apply. SQL works out Gain, GainRatio and UpperBound from the others.
type Figures struct {
	CostUnit             *string        `json:"cost_unit"`
	CostBefore           *Figure        `json:"cost_before"`
	CostAfter            *Figure        `json:"cost_after"`
	Gain                 *Figure        `json:"gain"`
	GainRatio            *Figure        `json:"gain_ratio"`
	LowerBound           *Figure        `json:"lower_bound"`
	UpperBound           *Figure        `json:"upper_bound"`
	Optimal              bool           `json:"optimal"`
	NewServers           *int           `json:"new_servers"`
	NewServersLowerBound *int           `json:"new_servers_lower_bound,omitempty"`
	TargetMet            *bool          `json:"target_met,omitempty"`
	ClosedServers        *int           `json:"closed_servers"`
	ValueBefore          *Figure        `json:"value_before"`
	ValueAfter           *Figure        `json:"value_after"`
	ValueBound           *Figure        `json:"value_bound"`
	Gap                  *Figure        `json:"gap"`
	TotalWeight          *Figure        `json:"total_weight"`
	CoveredBefore        *Figure        `json:"covered_before"`
	CoveredAfter         *Figure        `json:"covered_after"`
	MeanBefore           *Figure        `json:"mean_before"`
	MeanAfter            *Figure        `json:"mean_after"`
	Headline             *string        `json:"headline"`
	Warnings             []string       `json:"warnings"` // WarningCodes, worded for SQL
	WarningCodes         []Message      `json:"warning_codes"`
	Stats                map[string]any `json:"stats"`
}

// Weighted tells whether any client that counts has a weight other than 1.
func (f *Figures) Weighted() bool { return f.Stats["weighted"] == true }

// Answer is all that a finished query stores.
type Answer struct {
	Figures

	// Release, unless nil, must be called once the answer is stored or given up. It frees its memory for other queries.
	Release func()

	Locations   []Location
	Assignments *Assignments // nil for none
	Servers     []Server
	Routes      []Route
	Points      []Point

	ServiceRoads iter.Seq[ServiceRoad] // made as they are written; nil for none
	ServiceAreas []ServiceArea
}

// Location is a row of olq.locations.
type Location struct {
	Rank            int
	EdgeID          int64
	Fraction        float64
	SiteID          *int64
	At              geo.Point
	Clients         int
	Weight, MaxCost float64
	Place           string // in words; may be empty
}

// ServedBy names an existing server, a new one, or neither.
type ServedBy struct {
	ServerID     *int64
	LocationRank int // 0 for none
}

// Server is a row of olq.query_servers. NaN is stored as NULL.
type Server struct {
	ServedBy
	Name, Status  string
	Capacity      float64
	Before, After Load
	At            geo.Point
}

// Load is what a server carries, today or under an answer.
type Load struct {
	Clients                 int
	Weight, Demand, Covered float64
	Mean, MaxDistance       float64
}

// Route is a row of olq.routes.
type Route struct {
	ServedBy
	ClientID       int64
	Distance, Cost float64
	Line           []geo.Point
}

// Point is a row of olq.query_points.
type Point struct {
	Kind, Status string
	ID           int64
	Name         string
	SnapM        float64
	At           geo.Point
}
