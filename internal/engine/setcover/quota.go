package setcover

import "slices"

// The rows fall into two classes, each with its own number that may be skipped: the ordinary rows,
// and after them Problem.Extra.
const (
	ordinary = iota
	extra
	classes
)

// quota is a number of rows for each class.
type quota [classes]int

func (q quota) plus(other quota) quota {
	return quota{q[ordinary] + other[ordinary], q[extra] + other[extra]}
}

func (q quota) within(limit quota) bool {
	return q[ordinary] <= limit[ordinary] && q[extra] <= limit[extra]
}

// only returns the class that is not 0, if there is just one.
func (q quota) only() (class int, ok bool) {
	if q[ordinary] > 0 {
		return ordinary, q[extra] == 0
	}
	return extra, q[extra] > 0
}

// boundary is the first of the extra rows.
type boundary int32

func (b boundary) classOf(row int32) int {
	if row < int32(b) {
		return ordinary
	}
	return extra
}

// rangeOf gives the rows of a class, out of so many.
func (b boundary) rangeOf(class, rows int) (first, end int) {
	if class == ordinary {
		return 0, int(b)
	}
	return int(b), rows
}

func (b boundary) sizes(rows int) quota { return quota{int(b), rows - int(b)} }

// among is the boundary once only the given rows, which must be ascending, are kept.
func (b boundary) among(rows []int32) boundary {
	at, _ := slices.BinarySearch(rows, int32(b))
	return boundary(at)
}

func (p *Problem) boundary() boundary { return boundary(p.Rows - p.Extra.Rows) }

func (p *Problem) skips() quota { return quota{max(0, p.Skip), max(0, p.Extra.Skip)} }

// skippable is how many rows of each class can really be skipped: no more than it has.
func (m *matrix) skippable() quota {
	sizes := m.sizes(len(m.setsOf))
	return quota{min(m.skip[ordinary], sizes[ordinary]), min(m.skip[extra], sizes[extra])}
}
