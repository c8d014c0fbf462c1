package query

import (
	"cmp"
	"fmt"
)

// Message is a warning or a refusal before it is worded. The words package has a sentence for each code.
type Message struct {
	Code Code `json:"code"`
	// Points are those that the message is about, if any.
	Points *Sample `json:"points,omitempty"`
	Values Values  `json:"values,omitempty"`
}

// Values are finite numbers, text, or lists of text, under the names that a code's sentence uses.
type Values map[string]any

// MaxExamples is how many points a message names. olq.query_points lists them all.
const MaxExamples = 3

// Sample counts some points of one kind, and names the first few.
type Sample struct {
	Kind     string    `json:"kind"`
	Count    int       `json:"count"`
	Examples []Example `json:"examples"`
}

// Example is a point that a message names.
type Example struct {
	ID   int64  `json:"id"`
	Name string `json:"name,omitempty"`
}

// Refusal is a fault of a query or its data, which trying again would not mend.
type Refusal struct {
	Message
	// Sentence is the message in words, once it has been worded.
	Sentence string
}

// Refuse returns a *Refusal.
func Refuse(code Code, points *Sample, values Values) error {
	return &Refusal{Message: Message{code, points, values}}
}

func (r *Refusal) Error() string { return cmp.Or(r.Sentence, fmt.Sprint(r.Code, " ", r.Values)) }

// Code names a kind of message. Codes are stored in olq.queries, so they are never renamed.
type Code string

// Warnings about the inputs.
const (
	NoClients        Code = "no_clients"
	EmptyServerSet   Code = "empty_server_set"
	NowhereToBuild   Code = "nowhere_to_build"
	SkippedPoints    Code = "skipped_points"
	MergedPoints     Code = "merged_points"
	SkippedRoads     Code = "skipped_roads"
	UnknownOneways   Code = "unknown_oneways"
	OwnCompetitors   Code = "own_competitors"
	RoadsInPieces    Code = "roads_in_pieces"
	TooFar           Code = "too_far"
	Moved            Code = "moved"
	ServerOnFragment Code = "server_on_fragment"
	SiteOnFragment   Code = "site_on_fragment"
)

// Warnings about the answer.
const (
	Unreachable     Code = "unreachable"
	Outliers        Code = "outliers"
	BeyondTarget    Code = "beyond_target"
	ShareNotMet     Code = "share_not_met"
	Stopped         Code = "stopped"
	TooFewForTarget Code = "too_few_for_target"
	CountNotProven  Code = "count_not_proven"
	Pinned          Code = "pinned"
	PinnedByK       Code = "pinned_by_k"
	RemoteClients   Code = "remote_clients"
	OverloadedToday Code = "overloaded_today"
	ClosedOutside   Code = "closed_outside"
	FewerPlaced     Code = "fewer_placed"
	NoAreasToDraw   Code = "no_areas_to_draw"
	CoarseAreas     Code = "coarse_areas"
)

// Refusals.
const (
	NoNetwork         Code = "no_network"
	NoRoads           Code = "no_roads"
	NoGeometry        Code = "no_geometry"
	EmptyArea         Code = "empty_area"
	MissingEdge       Code = "missing_edge"
	NoSnappableRoad   Code = "no_snappable_road"
	MostTooFar        Code = "most_too_far"
	BadRow            Code = "bad_row"
	TooManyRows       Code = "too_many_rows"
	TooLarge          Code = "too_large"
	TooFewServers     Code = "too_few_servers"
	NoServerLeft      Code = "no_server_left"
	MustCloseFixed    Code = "must_close_fixed"
	UnusableValue     Code = "unusable_value"
	TooLittleCapacity Code = "too_little_capacity"
	Unsupported       Code = "unsupported"
	Contradiction     Code = "contradiction"
)
