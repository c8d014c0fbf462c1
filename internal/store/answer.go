package store

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"
)

// Answer is all that a finished query stores.
type Answer struct {
	CostUnit             string
	CostBefore           float64
	CostAfter            float64
	LowerBound           float64
	Optimal              bool
	NewServers           int
	NewServersLowerBound *int  // only under the objective "cover"
	TargetMet            *bool // likewise
	Warnings             []string
	Stats                map[string]any
}

// writeResultRows stores the answer's rows in the result tables. It does not touch olq.queries.
func writeResultRows(_ context.Context, _ pgx.Tx, _ int64, _ *Answer) error {
	return errors.New("result rows cannot be written yet")
}
