package store

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// Outcome is a finished query, under the names of its columns. An infinite cost_before is nil.
type Outcome struct {
	ID                   int64          `json:"id"`
	Network              string         `json:"network"`
	K                    *int           `json:"k"`
	Objective            string         `json:"objective"`
	MaxDistance          *float64       `json:"max_distance,omitempty"`
	MaxCost              *float64       `json:"max_cost,omitempty"`
	Algorithm            string         `json:"algorithm"`
	Label                *string        `json:"label,omitempty"`
	Status               string         `json:"status"`
	Error                *string        `json:"error,omitempty"`
	CostUnit             *string        `json:"cost_unit"`
	CostBefore           *float64       `json:"cost_before"`
	CostAfter            *float64       `json:"cost_after"`
	Gain                 *float64       `json:"gain"`
	GainRatio            *float64       `json:"gain_ratio"`
	LowerBound           *float64       `json:"lower_bound"`
	Optimal              bool           `json:"optimal"`
	NewServersLowerBound *int           `json:"new_servers_lower_bound,omitempty"`
	TargetMet            *bool          `json:"target_met,omitempty"`
	Warnings             []string       `json:"warnings"`
	Stats                map[string]any `json:"stats"`
	Locations            []NewServer    `json:"locations,omitzero"`
}

// NewServer is a row of olq.locations. Lon and Lat are nil on a network without geometry.
type NewServer struct {
	Rank     int      `json:"rank"`
	EdgeID   int64    `json:"edge_id"`
	Fraction float64  `json:"fraction"`
	SiteID   *int64   `json:"site_id"`
	Lon      *float64 `json:"lon"`
	Lat      *float64 `json:"lat"`
	Clients  int      `json:"clients"`
	Weight   float64  `json:"weight"`
	MaxCost  float64  `json:"max_cost"`

	// These tell the user which site is meant where an import had to number the rows.
	SiteOriginID *string `json:"site_origin_id,omitempty"`
	SiteName     *string `json:"site_name,omitempty"`
}

// joinChosenSite gives the site s of query q's location l. The set may have been replaced since, so
// the site must still be in the same place.
const joinChosenSite = `LEFT JOIN olq.sites s ON (s.network, s.set_name, s.id) = (q.network, q.site_set, l.site_id)
	AND ST_DWithin(s.geom, l.geom, 1e-9) IS NOT FALSE`

// Outcomes returns those of the queries that still exist, in the order of their ids.
func (s *Store) Outcomes(ctx context.Context, ids []int64) ([]Outcome, error) {
	var outcomes []Outcome
	err := pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) (err error) {
		if err := usePostGIS(ctx, tx); err != nil {
			return err
		}
		rows, _ := tx.Query(ctx, `
			SELECT id, network, k, objective, max_distance, max_cost, algorithm, label, status, error, cost_unit,
			       nullif(cost_before, 'Infinity'), cost_after, gain, gain_ratio, lower_bound, optimal IS TRUE,
			       new_servers_lower_bound, target_met, coalesce(warnings, '{}'), stats,
			       ARRAY(SELECT (rank, l.edge_id, l.fraction, site_id, ST_X(l.geom), ST_Y(l.geom), clients, l.weight, l.max_cost,
			                     s.origin_id, s.name)
			             FROM olq.locations l `+joinChosenSite+` WHERE query_id = q.id ORDER BY rank)
			FROM olq.queries q WHERE id = ANY ($1) ORDER BY id`, ids)
		outcomes, err = pgx.CollectRows(rows, pgx.RowToStructByPos[Outcome])
		return err
	})
	return outcomes, err
}
