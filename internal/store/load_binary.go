package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"

	"olq/internal/geo"
	"olq/internal/network"
	"olq/internal/query"
)

// This file reads the rows that olq._packed_edge and olq._packed_point make. It decodes their
// geometry by hand, because go-geom allocates eight times for each line.

// The flags of a packed edge.
const (
	edgeHasLongIDs = 1 << iota
	edgeIsEligible
	edgeIsSnappable
	edgeIsFerry
	edgeHasReverseCost
	edgeHasLevel
	edgeHasLine
	edgeIsNamed
)

// The flags of a packed point.
const (
	pointIsOnEdge = 1 << iota
	pointHasWeight
	pointHasAmount
	pointIsFixed
	pointMayBeFixed
	pointHasGeometry
)

const (
	wkbPoint      = 1
	wkbLineString = 2
	wkbHasSRID    = 0x20000000

	// The least that a row takes, and what a line takes before its corners.
	packedEdgeBytes, lineHeaderBytes, cornerBytes = 24, 13, 16
)

var (
	errOddGeometry = errors.New("its geometry is not of the table's type, in two dimensions")
	errCutShort    = errors.New("the row is cut short")
)

// cursor reads values in Postgres's binary form. After its first error it gives zeros, and is at its end.
type cursor struct {
	rest []byte
	err  error
}

var zeros [8]byte

func (c *cursor) fail(err error) {
	if c.rest = nil; c.err == nil {
		c.err = err
	}
}

// take returns the next few bytes, eight at most.
func (c *cursor) take(count int) (taken []byte) {
	if len(c.rest) < count {
		c.fail(errCutShort)
		return zeros[:count]
	}
	taken, c.rest = c.rest[:count], c.rest[count:]
	return taken
}

func (c *cursor) uint32() uint32 { return binary.BigEndian.Uint32(c.take(4)) }
func (c *cursor) int64() int64   { return int64(binary.BigEndian.Uint64(c.take(8))) }
func (c *cursor) float() float64 { return math.Float64frombits(binary.BigEndian.Uint64(c.take(8))) }

// corners appends the coordinates of the next geometry.
func (c *cursor) corners(corners []geo.Point, geometryType uint32) []geo.Point {
	var order binary.ByteOrder = binary.BigEndian
	if c.take(1)[0] == 1 {
		order = binary.LittleEndian
	}
	if order.Uint32(c.take(8)) != geometryType|wkbHasSRID {
		c.fail(errOddGeometry)
	}
	count := uint32(1)
	if geometryType == wkbLineString {
		count = order.Uint32(c.take(4))
	}
	for ; count > 0 && c.err == nil; count-- {
		corner := geo.Point{Lon: math.Float64frombits(order.Uint64(c.take(8))), Lat: math.Float64frombits(order.Uint64(c.take(8)))}
		if !(math.Abs(corner.Lon) <= 360 && math.Abs(corner.Lat) <= 90) {
			c.fail(fmt.Errorf("(%g, %g) is not a longitude and a latitude", corner.Lon, corner.Lat))
		}
		corners = append(corners, corner)
	}
	return corners
}

// appendCorners appends the coordinates of an EWKB geometry of the given type. NULL has none.
func appendCorners(corners []geo.Point, ewkb []byte, geometryType uint32) ([]geo.Point, error) {
	if ewkb == nil {
		return corners, nil
	}
	c := cursor{rest: ewkb}
	corners = c.corners(corners, geometryType)
	return corners, c.err
}

// edge reads the next edge into row, whose line it reuses.
func (c *cursor) edge(row *network.EdgeRow) {
	flags := c.uint32()
	*row = network.EdgeRow{ID: int64(c.uint32()), Line: row.Line[:0]}
	if flags&edgeHasLongIDs != 0 {
		row.ID, row.Source, row.Target = c.int64(), c.int64(), c.int64()
	} else {
		row.Source, row.Target = int64(c.uint32()), int64(c.uint32())
	}
	if flags&edgeIsEligible != 0 {
		row.Traits |= network.Eligible
	}
	if flags&edgeIsSnappable != 0 {
		row.Traits |= network.Snappable
	}
	if flags&edgeIsFerry != 0 {
		row.Traits |= network.Ferry
	}
	if flags&edgeIsNamed != 0 {
		row.Traits |= network.Named
	}
	row.Cost = c.float()
	if row.ReverseCost = row.Cost; flags&edgeHasReverseCost != 0 {
		row.ReverseCost = c.float()
	}
	if flags&edgeHasLevel != 0 {
		row.Level = math.Float32frombits(c.uint32())
	}
	if flags&edgeHasLine != 0 {
		row.Line = c.corners(row.Line, wkbLineString)
	}
}

// point reads the next point into row. The name that it returns is part of the cursor's data.
func (c *cursor) point(row *network.PointRow) (name []byte) {
	flags := binary.BigEndian.Uint16(c.take(2))
	*row = network.PointRow{
		ID: c.int64(), Weight: 1, Amount: network.NoAmount, At: geo.Nowhere(),
		OnEdge: flags&pointIsOnEdge != 0, Fixed: flags&pointIsFixed != 0, FixedUnknown: flags&pointMayBeFixed != 0,
	}
	if row.OnEdge {
		row.EdgeID, row.Fraction = c.int64(), c.float()
	}
	if flags&pointHasWeight != 0 {
		row.Weight = c.float()
	}
	if flags&pointHasAmount != 0 {
		if row.Amount = c.float(); row.Amount < 0 {
			row.Amount = math.NaN()
		}
	}
	if flags&pointHasGeometry != 0 {
		var room [1]geo.Point
		if corners := c.corners(room[:0], wkbPoint); len(corners) > 0 {
			row.At = corners[0]
		}
	}
	end := bytes.IndexByte(c.rest, 0)
	if end < 0 {
		c.fail(errCutShort)
		return nil
	}
	name, c.rest = c.rest[:end], c.rest[end+1:]
	return name
}

func badRow(table string, id int64, cause error) error {
	return query.Refuse(query.BadRow, nil, query.Values{"table": table, "id": strconv.FormatInt(id, 10), "cause": cause.Error()})
}
