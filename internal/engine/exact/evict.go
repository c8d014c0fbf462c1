package exact

import (
	"cmp"
	"slices"

	"olq/internal/engine/instance"
)

// maxEntries, at about 36 bytes each with the slack of growing slices, is the solver's memory budget.
// Only tests change it.
var maxEntries = 12 << 20

// maxEvictions ends a search that keeps admitting the clients that it has evicted.
const maxEvictions = 200

func (a *activeSet) full() bool { return a.entries > maxEntries }

// trim forgets the spans that are beyond their row's maxRadius.
func (a *activeSet) trim() {
	same := make([]int32, len(a.rows))
	for row := range same {
		same[row] = int32(row)
	}
	a.rewrite(same)
}

// evict frees a quarter of the budget. Any subset of the clients gives valid bounds, so it drops
// those least likely to matter: with a dual of 0, and well within their radius of one of the places.
func (a *activeSet) evict(in *instance.Instance, places []instance.Place) {
	tightness := slices.Repeat([]float64{1}, len(a.rows))
	for _, place := range places {
		a.eachCovered(in, place, func(row int32, distance float64) {
			if distance < tightness[row]*a.rows[row].radius {
				tightness[row] = distance / a.rows[row].radius
			}
		})
	}
	order := make([]int32, len(a.rows))
	for row := range order {
		order[row] = int32(row)
		if a.rows[row].radius == needsNoServer {
			tightness[row] = 0
		} else if a.duals[row] > 0 {
			tightness[row]++
		}
	}
	slices.SortStableFunc(order, func(x, y int32) int { return cmp.Compare(tightness[x], tightness[y]) })
	renumbered := make([]int32, len(a.rows))
	for left := a.entries; left > maxEntries/4*3; order = order[1:] {
		renumbered[order[0]], left = -1, left-len(a.spansOf[order[0]])
	}
	a.dropRows(renumbered)
	a.rewrite(renumbered)
}

// dropRows removes the rows marked -1, and gives the others their new numbers.
func (a *activeSet) dropRows(renumbered []int32) {
	var kept int32
	for old, r := range a.rows {
		if renumbered[old] < 0 {
			delete(a.rowOf, r.client)
			continue
		}
		renumbered[old], a.rowOf[r.client] = kept, kept
		a.rows[kept], a.duals[kept], a.spansOf[kept] = r, a.duals[old], a.spansOf[old]
		kept++
	}
	clear(a.spansOf[kept:])
	a.rows, a.duals, a.spansOf = a.rows[:kept], a.duals[:kept], a.spansOf[:kept]
}

// rewrite renumbers the entries' rows, and keeps those of surviving rows that are within maxRadius.
func (a *activeSet) rewrite(renumbered []int32) {
	for i := range a.spansOf {
		a.spansOf[i] = a.spansOf[i][:0]
	}
	a.entries = 0
	for i := range a.spans {
		c := &a.spans[i]
		kept := c.entries[:0]
		for _, e := range c.entries {
			if e.row = renumbered[e.row]; e.row >= 0 && a.line(e, c.edge).least() <= a.rows[e.row].maxRadius {
				kept = append(kept, e)
				a.spansOf[e.row] = append(a.spansOf[e.row], int32(i))
			}
		}
		c.entries = kept
		a.entries += len(kept)
	}
}
