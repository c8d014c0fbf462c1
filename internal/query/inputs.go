// Package query holds what is asked and what is answered: the inputs, described once; the answer;
// and warnings and refusals as codes with values.
package query

// Query is a row of olq.queries, as far as its user wrote it. Each field is the column of that name.
type Query struct {
	ID        int64  `json:"id"`
	Network   string `json:"network"`
	K         *int   `json:"k"` // nil where the objective finds the count itself
	Objective string `json:"objective"`
	Question

	Direction        string  `json:"direction"`
	ClientSet        string  `json:"client_set"`
	ServerSet        string  `json:"server_set"`
	SiteSet          *string `json:"site_set"`
	CompetitorSet    *string `json:"competitor_set"`
	Area             []byte  `json:"-"` // EWKB of a multipolygon in EPSG:4326, or nil
	MaxSnapM         Figure  `json:"max_snap_m"`
	FragmentShare    float64 `json:"fragment_share"`
	TimeLimitS       float64 `json:"time_limit_s"`
	KeepAssignments  string  `json:"keep_assignments"`
	KeepServiceAreas bool    `json:"keep_service_areas"`
	Label            *string `json:"label,omitempty"`

	// LeaseToken is no column. It proves to the database that a daemon has claimed the query.
	LeaseToken string `json:"-"`
}

// Question holds the inputs that objectives read.
type Question struct {
	MaxDistance *float64 `json:"max_distance,omitempty"`
	MaxCost     *float64 `json:"max_cost,omitempty"`
	Algorithm   string   `json:"algorithm"`
	Outliers    int      `json:"outliers"`
	TargetShare *float64 `json:"target_share"`
	MaxGap      *float64 `json:"max_gap"`
	Closures    int      `json:"closures"`
	Capacities  bool     `json:"capacities"`
	NewCapacity *float64 `json:"new_capacity"`
}

// Inputs are in the order of olq.submit's arguments, so a new one goes last. The flags of
// "olqd solve", the QGIS form and the plugin's parameters are made from this list.
var Inputs = []Input{
	{Name: "network", Kind: Text, Label: "Network", Help: "The network to solve on."},
	{
		Name: "k", Kind: Integer, Max: 100_000, Label: "New servers, at most",
		Help: "The most new servers to place; 0 assesses the existing ones.",
	},
	{Name: "objective", Kind: Choice, Default: "minmax", Label: "Goal", Help: "What to aim for."},
	{
		Name: "max_distance", Kind: Number, Unit: DistanceUnit, Label: "Within",
		Help: "The distance within which a client counts as covered, in the network's unit.",
	},
	{
		Name: "max_cost", Kind: Number, Unit: CostUnit, Restricted: true, Label: "Within a cost of",
		Help: "The target of cover, as weight times distance.",
	},
	{
		Name: "algorithm", Kind: Choice, Default: "exact", Advanced: true, Label: "Algorithm", Help: "How to search.",
		Options: []Option{
			{"exact", "exact: proven optimal, and fast"}, {"quick_minmax", "quick_minmax"}, {"basic_minmax", "basic_minmax"},
			{"approx", "approx: not proven"}, {"greedy", "greedy: not proven"},
		},
	},
	{
		Name: "direction", Kind: Choice, Default: "to_clients", Advanced: true, Label: "Travel",
		Help:    "Whether servers travel, as fire engines do, or clients do.",
		Options: []Option{{"to_clients", "From the server to the client"}, {"from_clients", "From the client to the server"}},
	},
	{Name: "client_set", Kind: Set, Layer: Clients, Default: "default", Label: "Clients", Help: "The set of clients to serve."},
	{
		Name: "server_set", Kind: Set, Layer: Servers, Default: "default", Label: "Existing servers",
		Help: "The set of servers that already exists.",
	},
	{Name: "site_set", Kind: Set, Layer: Sites, Label: "Build only at these sites", Help: "Build only at this set of candidate sites."},
	{Name: "area", Kind: Polygon, Label: "Area", Help: "Count clients and build only inside this polygon."},
	{
		Name: "outliers", Kind: Integer, Default: "0", Max: 1_000_000, Restricted: true, Label: "Clients that may be left out",
		Help: "How many clients the solver may leave out.",
	},
	{
		Name: "max_snap_m", Kind: Number, Default: "5000", Advanced: true, Alias: "max-snap", Label: "Farthest from a road (m)",
		Help: "Leave out points farther than this many metres from a road.",
	},
	{
		Name: "fragment_share", Kind: Number, Default: "0.01", Max: 1, Advanced: true, Label: "Fragment share",
		Help: "Build on no connected part with less than this share of the road length.",
	},
	{
		Name: "time_limit_s", Kind: Number, Default: "60", Max: 86_400, Advanced: true, Alias: "time-limit", Label: "Time limit (s)",
		Help: "Seconds of solving after which the best answer so far is taken.",
	},
	{
		Name: "keep_assignments", Kind: Choice, Default: "all", Advanced: true, Label: "Clients to map",
		Help:    "Which clients to store in olq.assignments.",
		Options: []Option{{"all", "All"}, {"changed", "Those whose server changes"}, {"none", "None"}},
	},
	{Name: "label", Kind: Text, Label: "Label", Help: "A note of your own on the query."},
	{
		Name: "competitor_set", Kind: Set, Layer: Servers, Restricted: true, Label: "Competitors",
		Help: "The set of servers that capture wins clients from.",
	},
	{
		Name: "target_share", Kind: Number, Max: 1, Restricted: true, Label: "Share to cover",
		Help: "The share of the weight that cover must bring within the distance, such as 0.9.",
	},
	{
		Name: "max_gap", Kind: Number, Max: 1, Advanced: true, Label: "Gap to settle for",
		Help: "Stop once no answer can be better by more than this share; 0 asks for a proof.",
	},
	{
		Name: "closures", Kind: Integer, Default: "0", Max: 100_000, Restricted: true, Label: "Servers to close",
		Help: "How many existing servers to close. With as many new ones, they move.",
	},
	{
		Name: "capacities", Kind: Boolean, Default: "false", Restricted: true, Label: "Respect capacities",
		Help: "Give no server more demand than its capacity.",
	},
	{
		Name: "new_capacity", Kind: Number, Restricted: true, Label: "Capacity of a new server",
		Help: "The capacity of a new server, unless its site has one.",
	},
	{
		Name: "keep_service_areas", Kind: Boolean, Default: "false", Label: "Draw service areas",
		Help: "Store the roads and the area that each server reaches first.",
	},
}

// FromClients tells that clients travel to servers, and not the other way.
func (q *Query) FromClients() bool { return q.Direction == "from_clients" }

// BuildsNothing tells that the query allows no new server.
func (q *Query) BuildsNothing() bool { return q.K != nil && *q.K == 0 }
