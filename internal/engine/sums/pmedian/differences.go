package pmedian

// differences holds a covering problem's columns, each as its difference from the one before where
// that is shorter. Neighbouring places cover nearly the same rows, so their worths are found much
// faster so. Rounding builds up along the way, which is why no bound is taken from them.
type differences struct {
	Problem         // an entry of share −1 is a row that only the column before has
	relative []bool // by column
	entries  []Entry
}

// build takes the differences of p's columns, whose rows must ascend. It reuses its memory.
func (d *differences) build(p *Problem) {
	d.Columns, d.relative, d.entries = resize(d.Columns, len(p.Columns)), resize(d.relative, len(p.Columns)), d.entries[:0]
	var before []Entry
	for j, c := range p.Columns {
		first := len(d.entries)
		d.entries, d.relative[j] = appendDifference(d.entries, before, c.Entries, first+len(c.Entries)/2)
		if d.Columns[j] = c; d.relative[j] {
			d.Columns[j].Entries = d.entries[first:]
		} else {
			d.entries = d.entries[:first]
		}
		before = c.Entries
	}
}

// appendDifference gives up, and reports false, once the list is longer than most.
func appendDifference(list, before, after []Entry, most int) (_ []Entry, complete bool) {
	for len(before)+len(after) > 0 && len(list) <= most {
		switch {
		case len(after) == 0 || len(before) > 0 && before[0].Row < after[0].Row:
			list, before = append(list, Entry{Row: before[0].Row, Share: -1}), before[1:]
		case len(before) == 0 || after[0].Row < before[0].Row:
			list, after = append(list, after[0]), after[1:]
		default:
			before, after = before[1:], after[1:]
		}
	}
	return list, len(list) <= most
}

func (d *differences) appraise(prices, worth []float64, size int) {
	d.Problem.appraise(prices, worth, size)
	for j := 1; j < len(worth); j++ {
		if d.relative[j] {
			worth[j] += worth[j-1]
		}
	}
}
