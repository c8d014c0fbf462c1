package store

// Query holds the inputs of a row of olq.queries.
type Query struct {
	ID              int64
	Network         string
	K               *int // nil only under the objective "cover"
	Objective       string
	MaxDistance     *float64
	MaxCost         *float64
	Algorithm       string
	Direction       string
	ClientSet       string
	ServerSet       string
	SiteSet         *string
	Area            []byte // EWKB of a polygon or multipolygon in EPSG:4326, or nil
	Outliers        int
	MaxSnapM        float64
	FragmentShare   float64
	TimeLimitS      float64
	KeepAssignments string
}

// Progress is what a running query shows. Bounds are nil until they are known.
type Progress struct {
	Phase                  string
	LowerBound, UpperBound *float64
}
