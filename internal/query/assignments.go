package query

import (
	"sync/atomic"

	"olq/internal/geo"
)

// BlockRows is how many rows are stored together: the most whose seven arrays fit in one page of
// Postgres. The view olq.assignments has the same number.
const BlockRows = 128

// Assignments are an answer's rows of olq.assignments. They are made as they are written, and only
// where they differ from a sheet that other answers share are they stored again.
type Assignments struct {
	Sheet *Sheet
	// Services tells how the answer serves the rows of the sheet from first on, at most BlockRows of
	// them. It is safe for concurrent use.
	Services func(first int, into []Service)
}

// Sheet lists clients, with how each was served when the sheet was made. It never changes, and
// its functions are safe for concurrent use.
type Sheet struct {
	Rows   int
	Client func(row int) Client
	Weight func(row int) float64
	// Usual has the same distance before and after.
	Usual func(row int) Service

	// Digest names the sheet's content. The store works it out when it first needs it.
	Digest atomic.Pointer[[]byte]
}

// Client is who a row of olq.assignments is about. NaN is stored as NULL.
type Client struct {
	ID    int64
	SnapM float64
	At    geo.Point
}

// Service is the rest of a row of olq.assignments. NaN is stored as NULL.
type Service struct {
	ServedBy
	DistanceBefore, DistanceAfter float64
	Status                        ServiceStatus
	Critical                      bool
	HasTarget, WithinTarget       bool
}

// ServiceStatus is the column status of olq.assignments.
type ServiceStatus uint8

// These numbers are stored, and the view olq.assignments turns them into words.
const (
	StatusServed ServiceStatus = iota
	StatusOutlier
	StatusUnreachable
	StatusTooFar
	StatusZeroWeight
	StatusUnserved
)
