package store

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/jackc/pgx/v5/pgtype"

	"olq/internal/query"
)

const blockRows = query.BlockRows

// The bits of a row's state, above its status.
const (
	stateHasServerID = 8 << iota
	stateHasLocationRank
	stateIsCritical
	stateIsWithinTarget
	stateIsBeyondTarget

	// statePadding fills the last block of a sheet.
	statePadding = 255
)

// blockEncoder writes rows of olq._assignment_blocks and olq._assignment_patches for a binary COPY.
// pgx would encode each element of an array through an interface, which takes several times as long.
type blockEncoder struct {
	out           []byte
	states, slots [blockRows]byte
	services      [blockRows]query.Service
	arrays        [7][blockRows]uint64 // the bits of integers or of floats
}

// stateOf also returns the server_id or the location_rank, whichever the state names.
func stateOf(s *query.Service) (state byte, server uint64) {
	state = byte(s.Status)
	if s.ServerID != nil {
		state, server = state|stateHasServerID, uint64(*s.ServerID)
	} else if s.LocationRank != 0 {
		state, server = state|stateHasLocationRank, uint64(s.LocationRank)
	}
	if s.Critical {
		state |= stateIsCritical
	}
	if s.HasTarget && s.WithinTarget {
		state |= stateIsWithinTarget
	} else if s.HasTarget {
		state |= stateIsBeyondTarget
	}
	return state, server
}

func (e *blockEncoder) block(sheetID int64, sheet *query.Sheet, first, end int) {
	ids, weights, snaps, lons, lats := &e.arrays[0], &e.arrays[1], &e.arrays[2], &e.arrays[3], &e.arrays[4]
	servers, distances := &e.arrays[5], &e.arrays[6]
	count := end - first
	for i := range count {
		client, usual := sheet.Client(first+i), sheet.Usual(first+i)
		ids[i], weights[i], snaps[i] = uint64(client.ID), math.Float64bits(sheet.Weight(first+i)), math.Float64bits(client.SnapM)
		lons[i], lats[i], distances[i] = math.Float64bits(client.At.Lon), math.Float64bits(client.At.Lat), math.Float64bits(usual.DistanceBefore)
		e.states[i], servers[i] = stateOf(&usual)
	}
	e.begin(3+len(e.arrays), sheetID, first, count)
	for i, element := range [...]uint32{integers, floats, floats, floats, floats, integers, floats} {
		values := e.arrays[i][:count]
		if slices.Equal(values[1:], values[:count-1]) {
			values = values[:1]
		}
		e.array(element, values, true)
	}
}

// patch writes nothing if the answer has this block as the sheet has.
func (e *blockEncoder) patch(queryID int64, a *query.Assignments, first, end int) {
	servers, afters, befores, costsBefore, costsAfter := &e.arrays[0], &e.arrays[1], &e.arrays[2], &e.arrays[3], &e.arrays[4]
	var statesDiffer, beforesDiffer, needsCosts bool
	count, slots := end-first, 0
	e.slots = [blockRows]byte{}
	a.Services(first, e.services[:count])
	for i := range count {
		own, usual, weight := &e.services[i], a.Sheet.Usual(first+i), a.Sheet.Weight(first+i)
		state, server := stateOf(own)
		usualState, usualServer := stateOf(&usual)
		e.states[i], statesDiffer = state, statesDiffer || state != usualState
		before, after, distance := math.Float64bits(own.DistanceBefore), math.Float64bits(own.DistanceAfter), math.Float64bits(usual.DistanceBefore)
		extreme := outOfRange(weight, own.DistanceBefore) || outOfRange(weight, own.DistanceAfter)
		if server == usualServer && before == distance && after == distance && !extreme {
			continue
		}
		servers[slots], afters[slots], befores[slots] = server, after, before
		costsBefore[slots], costsAfter[slots] = math.Float64bits(weight*own.DistanceBefore), math.Float64bits(weight*own.DistanceAfter)
		beforesDiffer, needsCosts = beforesDiffer || before != distance, needsCosts || extreme
		slots++
		e.slots[i] = byte(slots)
	}
	if slots == 0 && !statesDiffer {
		return
	}
	e.begin(9, queryID, first, count)
	e.field(e.slots[:], slots > 0)
	e.array(integers, servers[:slots], slots > 0)
	e.array(floats, afters[:slots], slots > 0)
	e.array(floats, befores[:slots], beforesDiffer)
	e.array(floats, costsBefore[:slots], needsCosts)
	e.array(floats, costsAfter[:slots], needsCosts)
}

// outOfRange tells whether Postgres would refuse this product, as an overflow or an underflow.
func outOfRange(weight, distance float64) bool {
	cost := weight * distance
	return cost == 0 && weight != 0 && distance != 0 || math.IsInf(cost, 0) && !math.IsInf(distance, 0)
}

// begin starts a row with the three columns that both tables start with.
func (e *blockEncoder) begin(columns int, owner int64, firstRow, count int) {
	for i := count; i < blockRows; i++ {
		e.states[i] = statePadding
	}
	e.out = binary.BigEndian.AppendUint16(e.out, uint16(columns))
	e.words(8, uint32(owner>>32), uint32(owner), 4, uint32(firstRow))
	e.field(e.states[:], true)
}

const (
	integers, floats = pgtype.Int8OID, pgtype.Float8OID
	nullField        = math.MaxUint32 // a length of -1
)

func (e *blockEncoder) words(words ...uint32) {
	for _, word := range words {
		e.out = binary.BigEndian.AppendUint32(e.out, word)
	}
}

func (e *blockEncoder) field(value []byte, present bool) {
	if !present {
		e.words(nullField)
		return
	}
	e.words(uint32(len(value)))
	e.out = append(e.out, value...)
}

func (e *blockEncoder) array(element uint32, values []uint64, present bool) {
	if !present {
		e.words(nullField)
		return
	}
	const headerBytes, elementBytes, dimensions, hasNulls, firstIndex = 20, 12, 1, 0, 1
	e.words(uint32(headerBytes+elementBytes*len(values)), dimensions, hasNulls, element, uint32(len(values)), firstIndex)
	out := e.out
	for _, value := range values {
		out = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(out, 8), value)
	}
	e.out = out
}
