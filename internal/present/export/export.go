// Package export writes a query's results as files to hand on: GeoPackage, GeoJSON and CSV.
package export

import (
	"fmt"
	"math"
	"strconv"

	"github.com/twpayne/go-geom"
	"github.com/twpayne/go-geom/encoding/ewkbhex"
	"github.com/twpayne/go-geom/encoding/wkt"
)

// decode returns nil for a missing geometry.
func decode(hexEWKB []byte) (geom.T, error) {
	if hexEWKB == nil {
		return nil, nil
	}
	geometry, err := ewkbhex.Decode(string(hexEWKB))
	if err != nil {
		return nil, fmt.Errorf("reading a geometry: %w", err)
	}
	return geometry, nil
}

// wellKnownText returns "" for a missing geometry.
func wellKnownText(hexEWKB []byte) (string, error) {
	geometry, err := decode(hexEWKB)
	if geometry == nil {
		return "", err
	}
	return wkt.Marshal(geometry)
}

func isFinite(number []byte) bool {
	value, err := strconv.ParseFloat(string(number), 64)
	return err == nil && !math.IsInf(value, 0) && !math.IsNaN(value)
}

func isTrue(boolean []byte) bool { return string(boolean) == "t" }
