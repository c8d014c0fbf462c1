package store

import "slices"

// What a query holds at its peak for each thing loaded, the graph, index and searches included.
const (
	bytesPerEdge   = 250
	bytesPerCorner = 70
	bytesPerPoint  = 250
)

// rowList gathers rows of unknown number in blocks, so that each is copied once. Growing a slice
// would touch several times as much fresh memory, which is most of the cost of a load.
type rowList[Row any] struct {
	blocks [][]Row
	count  int
}

func (l *rowList[Row]) add(row Row) {
	const blockRows = 4096
	if l.count%blockRows == 0 {
		l.blocks = append(l.blocks, make([]Row, 0, min(l.count, blockRows)))
	}
	last := &l.blocks[len(l.blocks)-1]
	*last = append(*last, row)
	l.count++
}

// after returns the earlier rows and then these, in a new slice.
func (l *rowList[Row]) after(earlier []Row) []Row {
	return slices.Concat(append([][]Row{earlier}, l.blocks...)...)
}
