package query

import (
	"time"

	"olq/internal/geo"
)

// Stored is a whole row of olq.queries as it is read back, but for its area, with its locations.
type Stored struct {
	Query
	Status    string   `json:"status"`
	Phase     *string  `json:"phase"`
	Error     *string  `json:"error,omitempty"` // ErrorCode, if there is one, worded for SQL
	ErrorCode *Message `json:"error_code,omitempty"`
	Figures

	SubmittedBy string     `json:"submitted_by"`
	SubmittedAt time.Time  `json:"submitted_at"`
	StartedAt   *time.Time `json:"started_at"`
	FinishedAt  *time.Time `json:"finished_at"`
	Attempts    int        `json:"attempts"`
	Worker      *string    `json:"worker"`

	Locations []StoredLocation `json:"locations,omitzero"`
	// Servers is read only where the query has closures or capacities.
	Servers []StoredServer `json:"servers,omitempty"`
}

// StoredServer is the part of a row of olq.query_servers that tells what closes, and how full each server is.
type StoredServer struct {
	ServerID      *int64  `json:"server_id"`
	LocationRank  *int    `json:"location_rank"`
	Name          *string `json:"name"`
	Status        string  `json:"status"`
	Capacity      *Figure `json:"capacity"`
	ClientsBefore int     `json:"clients_before"`
	ClientsAfter  int     `json:"clients_after"`
	DemandBefore  *Figure `json:"demand_before"`
	DemandAfter   *Figure `json:"demand_after"`
}

// StoredLocation is a row of olq.locations. Lon and Lat are nil on a network without geometry.
type StoredLocation struct {
	Rank     int      `json:"rank"`
	EdgeID   int64    `json:"edge_id"`
	Fraction float64  `json:"fraction"`
	SiteID   *int64   `json:"site_id"`
	Lon      *float64 `json:"lon"`
	Lat      *float64 `json:"lat"`
	Clients  int      `json:"clients"`
	Weight   float64  `json:"weight"`
	MaxCost  float64  `json:"max_cost"`
	// Covered is the weight that it serves within max_distance, where the query has one.
	Covered *Figure `json:"covered,omitempty"`
	Place   *string `json:"place"`

	// These tell the user which site is meant where an import had to number the rows.
	SiteOriginID *string `json:"site_origin_id,omitempty"`
	SiteName     *string `json:"site_name,omitempty"`
}

// At is geo.Nowhere on a network without geometry.
func (l *StoredLocation) At() geo.Point {
	if l.Lon == nil {
		return geo.Nowhere()
	}
	return geo.Point{Lon: *l.Lon, Lat: *l.Lat}
}

// Pending is a query that is queued or running.
type Pending struct {
	ID                     int64
	K                      *int
	Phase                  string // "queued" until it runs
	LowerBound, UpperBound *float64
	Gap                    *float64 // in their place, where the worst cost is not what is minimised
	HasWorker              bool     // whether a live worker serves it
}
