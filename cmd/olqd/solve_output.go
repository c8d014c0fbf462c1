package main

import (
	"encoding/json"
	"fmt"
	"io"

	"olq/internal/present/words"
	"olq/internal/query"
)

// printOutcomes writes one answer in full, or several side by side. The shape follows how -k was
// written, so that a script gets an array from 1..n even when n is 1.
func printOutcomes(out io.Writer, format string, outcomes []query.Stored, several bool) error {
	switch {
	case format == "geojson":
		return writeJSON(out, featureCollection(outcomes))
	case format == "json" && several:
		return writeJSON(out, outcomes)
	case format == "json":
		return writeJSON(out, outcomes[0])
	case several:
		return writeComparison(out, outcomes)
	default:
		return writeAnswer(out, outcomes[0])
	}
}

// printWarnings says each kind once, and for which k unless it is the same for all.
func printWarnings(out io.Writer, outcomes []query.Stored) {
	done := 0
	for _, o := range outcomes {
		if o.Status == "done" {
			done++
		}
	}
	for _, w := range words.CommandLine.Warnings(outcomes) {
		where := ""
		if w.Varies || len(w.Queries) < done {
			where = fmt.Sprintf(" at k = %d", *w.Queries[0].K)
			if others := len(w.Queries) - 1; others > 0 {
				where += fmt.Sprintf(", and likewise at %d more", others)
			}
		}
		fmt.Fprintf(out, "warning%s: %s\n", where, withoutControls(w.Text))
	}
}

func writeJSON(out io.Writer, value any) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

type geoJSONCollection struct {
	Type     string           `json:"type"`
	Queries  []query.Stored   `json:"queries"`
	Features []geoJSONFeature `json:"features"`
}

type geoJSONFeature struct {
	Type       string             `json:"type"`
	Geometry   *geoJSONPoint      `json:"geometry"`
	Properties locationAttributes `json:"properties"`
}

type geoJSONPoint struct {
	Type        string     `json:"type"`
	Coordinates [2]float64 `json:"coordinates"`
}

type locationAttributes struct {
	QueryID int64 `json:"query_id"`
	K       *int  `json:"k"`
	query.StoredLocation
	CostUnit *string `json:"cost_unit"`
}

func featureCollection(outcomes []query.Stored) geoJSONCollection {
	collection := geoJSONCollection{Type: "FeatureCollection", Features: []geoJSONFeature{}}
	for _, o := range outcomes {
		for _, l := range o.Locations {
			feature := geoJSONFeature{Type: "Feature", Properties: locationAttributes{o.ID, o.K, l, o.CostUnit}}
			if l.Lon != nil {
				feature.Geometry = &geoJSONPoint{Type: "Point", Coordinates: [2]float64{*l.Lon, *l.Lat}}
			}
			collection.Features = append(collection.Features, feature)
		}
		o.Locations = nil
		collection.Queries = append(collection.Queries, o)
	}
	return collection
}
