package words

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"text/template"

	"olq/internal/engine/objectives"
	"olq/internal/query"
)

// Noun is what a reader calls a server or a client.
type Noun struct{ One, Many string }

// Count writes "no stations", "1 station" or "1,200 stations".
func (n Noun) Count(howMany int) string {
	switch howMany {
	case 0:
		return "no " + n.Many
	case 1:
		return "1 " + n.One
	default:
		return Number(float64(howMany)) + " " + n.Many
	}
}

// New is the noun for one that is to be built.
func (n Noun) New() Noun { return Noun{"new " + n.One, "new " + n.Many} }

// Vocabulary is what the reader calls things. Weight is what the weights count, such as "population".
type Vocabulary struct {
	Server, Client Noun
	Weight         string
}

// Plain is the vocabulary of the manual.
var Plain = Vocabulary{Server: Noun{"server", "servers"}, Client: Noun{"client", "clients"}, Weight: "weight"}

// Headline tells an answer in one sentence, without a full stop: what changes, and then the
// objective's own clause. That clause is a template over the fields of the query and its figures,
// which may call n, cost and distance, and these:
//
//	share WEIGHT             "37% of the population is", or "37% of the homes are"
//	from BEFORE AFTER        ", up from 17%" for two weights, or nothing if there is no change to tell
//	trend UNIT BEFORE AFTER  "falls from 6 min to 4 min", "stays at 6 min" or "is 4 min"; UNIT is cost or distance
//	client, clients          the nouns
//	costName, distanceName   such as "weighted travel time" and "travel time"
func (v Vocabulary) Headline(q *query.Query, f *query.Figures) (string, error) {
	objective, err := objectives.Named(q.Objective)
	if err != nil {
		return "", err
	}
	scale := ScaleOf(f)
	share := func(weight float64) string { return Percent(Measure{Total: f.TotalWeight.Or(0)}.Share(weight)) }
	changes := v.Changes(f)
	clause, err := fill(objective.Words().Headline, struct {
		*query.Query
		*query.Figures
		TargetMet bool
	}{q, f, f.TargetMet != nil && *f.TargetMet}, scale, template.FuncMap{
		"share": func(weight any) string {
			if scale.Weighted {
				return share(asFloat(weight)) + " of the " + v.Weight + " is"
			}
			return share(asFloat(weight)) + " of the " + v.Client.Many + " are"
		},
		"from": func(before, after *query.Figure) string { return from(share, before, after) },
		"trend": func(unit string, before, after *query.Figure) string {
			if changes == "" {
				before = nil
			}
			return trend(Scale{scale.Unit, scale.Weighted && query.Unit(unit) == query.CostUnit}, before, *after)
		},
		"clients":      func() string { return v.Client.Many },
		"client":       func() string { return v.Client.One },
		"costName":     scale.CostName,
		"distanceName": Scale{Unit: scale.Unit}.CostName,
	})
	// Today's mean is of fewer clients, so it may rise though nobody is worse off.
	if objective.Words().Measure == Mean && f.MeanBefore != nil && math.IsInf(f.CostBefore.Or(0), 1) {
		clause += ", counting " + v.Client.Many + " that are out of reach today"
	}
	return cmp.Or(changes, "With "+v.Server.New().Count(0)) + ", " + clause, err
}

// Changes says what the answer builds, moves and closes, such as "With 2 new stations". It is empty if nothing.
func (v Vocabulary) Changes(f *query.Figures) string {
	built, closed := *cmp.Or(f.NewServers, new(0)), *cmp.Or(f.ClosedServers, new(0))
	moved := min(built, closed)
	var parts []string
	if built > moved {
		parts = append(parts, v.Server.New().Count(built-moved))
	}
	if moved > 0 {
		parts = append(parts, v.Server.Count(moved)+" moved")
	}
	if closed > moved {
		parts = append(parts, v.Server.Count(closed-moved)+" closed")
	}
	if len(parts) == 0 {
		return ""
	}
	return "With " + strings.Join(parts, " and ")
}

func from(write func(float64) string, before, after *query.Figure) string {
	if before == nil || after == nil || math.IsInf(float64(*before), 1) || write(float64(*before)) == write(float64(*after)) {
		return ""
	}
	direction := "down"
	if *after > *before {
		direction = "up"
	}
	return fmt.Sprintf(", %s from %s", direction, write(float64(*before)))
}

// trend tells a change of weighted cost as a share, since weight × distance means little to a reader.
func trend(scale Scale, before *query.Figure, after query.Figure) string {
	now := scale.Cost(float64(after))
	if before == nil || math.IsInf(float64(*before), 1) {
		return "is " + now
	}
	then, verb := scale.Cost(float64(*before)), "falls"
	if after > *before {
		verb = "rises"
	}
	switch {
	case then == now:
		return "stays at " + now
	case scale.Weighted && *before > 0:
		return fmt.Sprintf("%s by %s", verb, Percent(math.Abs(float64(after / *before - 1))))
	}
	return fmt.Sprintf("%s from %s to %s", verb, then, now)
}
