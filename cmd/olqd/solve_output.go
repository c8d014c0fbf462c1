package main

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"olq/internal/store"
)

// printOutcomes writes one answer in full, or several side by side. The shape follows how -k was
// written, so that a script gets an array from 1..n even when n is 1.
func printOutcomes(out io.Writer, format string, outcomes []store.Outcome, several bool) error {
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

// printWarnings says each only once, since the queries of a range mostly share them.
func printWarnings(out io.Writer, outcomes []store.Outcome) {
	said := map[string]bool{}
	for _, o := range outcomes {
		for _, warning := range o.Warnings {
			if said[warning] {
				continue
			}
			said[warning] = true
			lacksIt := func(other store.Outcome) bool {
				return other.Status == "done" && !slices.Contains(other.Warnings, warning)
			}
			text := withoutControls(inTermsOfFlags.Replace(warning))
			if slices.ContainsFunc(outcomes, lacksIt) {
				fmt.Fprintf(out, "warning, first at k = %d: %s\n", *o.K, text)
			} else {
				fmt.Fprintf(out, "warning: %s\n", text)
			}
		}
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
	Queries  []store.Outcome  `json:"queries"`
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
	store.NewServer
	CostUnit *string `json:"cost_unit"`
}

func featureCollection(outcomes []store.Outcome) geoJSONCollection {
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
