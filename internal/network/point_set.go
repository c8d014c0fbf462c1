package network

import "olq/internal/geo"

// PointRow is a client, a server or a site.
type PointRow struct {
	ID     int64
	Weight float64 // 1 for servers and sites
	// Amount is a client's demand, or another point's capacity. It is NoAmount if there is none,
	// and NaN if the import could not use it.
	Amount   float64
	EdgeID   int64
	Fraction float64
	At       geo.Point
	OnEdge   bool // EdgeID and Fraction are set, and win over At
	// Fixed servers are never closed. FixedUnknown tells that the import could not read which this is.
	Fixed, FixedUnknown bool
}

// NoAmount is the Amount of a point that has none.
const NoAmount = -1

// AmountOr is the point's demand or capacity, or the fallback if it has none.
func (r PointRow) AmountOr(fallback float64) float64 {
	if r.Amount == NoAmount {
		return fallback
	}
	return r.Amount
}

// PointSet is a set of points as stored, in order of id and in columns.
type PointSet struct {
	IDs      []int64
	names    texts
	weight   column[float64]
	amount   column[float64]
	edgeID   column[int64]
	fraction column[float64]
	at       column[geo.Point]
	flags    column[pointFlags]

	needsSnapping bool // some point has no edge of its own
}

type pointFlags struct{ offEdge, fixed, fixedUnknown bool }

// NewPointSet makes room for so many rows. More may be added.
func NewPointSet(rows int) *PointSet {
	s := &PointSet{IDs: make([]int64, 0, rows)}
	s.weight.usual, s.amount.usual, s.at.usual = 1, NoAmount, geo.Nowhere()
	return s
}

// Add appends a row. name is the point's name, else the user's own id where that differs from ID.
func (s *PointSet) Add(row *PointRow, name []byte) {
	i, room := len(s.IDs), cap(s.IDs)
	flags := pointFlags{!row.OnEdge, row.Fixed, row.FixedUnknown}
	s.IDs, s.needsSnapping = append(s.IDs, row.ID), s.needsSnapping || !row.OnEdge
	s.names.add(i, room, name)
	s.weight.add(i, room, row.Weight, row.Weight == 1)
	s.amount.add(i, room, row.Amount, row.Amount == NoAmount)
	s.edgeID.add(i, room, row.EdgeID, !row.OnEdge)
	s.fraction.add(i, room, row.Fraction, !row.OnEdge)
	s.at.add(i, room, row.At, !row.At.Known())
	s.flags.add(i, room, flags, flags == pointFlags{})
}

// Len is the number of rows.
func (s *PointSet) Len() int { return len(s.IDs) }

// Row returns a row.
func (s *PointSet) Row(row int32) PointRow {
	flags := s.flags.at(row)
	return PointRow{
		ID: s.IDs[row], Weight: s.weight.at(row), Amount: s.amount.at(row), EdgeID: s.edgeID.at(row), Fraction: s.fraction.at(row),
		At: s.at.at(row), OnEdge: !flags.offEdge, Fixed: flags.fixed, FixedUnknown: flags.fixedUnknown,
	}
}

// Name is a point's name, else the user's own id where that differs from its id. It may be empty.
func (s *PointSet) Name(row int32) string { return s.names.at(row) }

// Weight is a point's weight.
func (s *PointSet) Weight(row int32) float64 { return s.weight.at(row) }

// Bytes returns the memory held.
func (s *PointSet) Bytes() int64 {
	return bytesOf(s.IDs) + s.names.bytes() + s.weight.bytes() + s.amount.bytes() + s.edgeID.bytes() +
		s.fraction.bytes() + s.at.bytes() + s.flags.bytes()
}
