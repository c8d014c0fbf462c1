package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"

	"olq/internal/geo"
	"olq/internal/query"
)

// Loading decodes Postgres's binary values by hand: go-geom allocates eight times per line.

const (
	wkbPoint      = 1
	wkbLineString = 2
	wkbHasSRID    = 0x20000000
)

var errOddGeometry = errors.New("its geometry is not of the table's type, in two dimensions")

func binaryInt(value []byte) int64 {
	return int64(binary.BigEndian.Uint64(value))
}

func binaryFloat(value []byte) float64 {
	return math.Float64frombits(binary.BigEndian.Uint64(value))
}

// appendCorners appends the coordinates of an EWKB geometry of the given type. NULL has none.
func appendCorners(corners []geo.Point, ewkb []byte, geometryType uint32) ([]geo.Point, error) {
	if ewkb == nil {
		return corners, nil
	}
	var order binary.ByteOrder = binary.BigEndian
	if ewkb[0] == 1 {
		order = binary.LittleEndian
	}
	if order.Uint32(ewkb[1:]) != geometryType|wkbHasSRID {
		return nil, errOddGeometry
	}
	body := ewkb[9:]
	if geometryType == wkbLineString {
		body = body[4:]
	}
	for ; len(body) >= 16; body = body[16:] {
		corner := geo.Point{
			Lon: math.Float64frombits(order.Uint64(body)),
			Lat: math.Float64frombits(order.Uint64(body[8:])),
		}
		if !(math.Abs(corner.Lon) <= 360 && math.Abs(corner.Lat) <= 90) {
			return nil, fmt.Errorf("(%g, %g) is not a longitude and a latitude", corner.Lon, corner.Lat)
		}
		corners = append(corners, corner)
	}
	return corners, nil
}

func badRow(table string, id int64, cause error) error {
	return query.Refuse(query.BadRow, nil, query.Values{"table": table, "id": strconv.FormatInt(id, 10), "cause": cause.Error()})
}
