package setcover

import "math"

// constraint says that sign times the sum of some variables is at least need.
type constraint struct {
	vars []int32
	sign float64
	need float64
}

// skipVar stands in program.set for the variable that lets a row go uncovered.
const skipVar = -1

// program is the linear relaxation of a cover problem: a variable of cost 1
// for each set, and one of cost 0 for each row that may be skipped. Its first
// constraints are the rows of the matrix, and the next limit the skips of each class that has any.
// It never changes once it is built.
type program struct {
	constraints   []constraint
	constraintsOf [][]int32 // per variable
	sign          []float64 // per constraint
	set           []int32   // per variable: its set in the matrix, or skipVar
	entries       int
}

func newProgram(constraints []constraint, set []int32) *program {
	p := &program{constraints: constraints, set: set, sign: make([]float64, len(constraints))}
	lists := make([][]int32, len(constraints))
	for i, c := range constraints {
		lists[i], p.sign[i] = c.vars, c.sign
	}
	p.constraintsOf, p.entries = transpose(lists, len(set))
	return p
}

// relax builds the program in which only some sets may be chosen.
func relax(m *matrix, sets []int32, work *budget) *program {
	number, flat := numbering(sets, len(m.rowsOf)), make([]int32, 0, m.entries+len(m.setsOf)+1)
	constraints := make([]constraint, 0, len(m.setsOf)+classes)
	set := append(make([]int32, 0, len(sets)), sets...)
	skip := m.skippable()
	var skipVars [classes][]int32
	for r, list := range m.setsOf {
		flat = appendRenumbered(flat[len(flat):], list, number)
		if class := m.classOf(int32(r)); skip[class] > 0 {
			v := int32(len(set))
			flat, skipVars[class], set = append(flat, v), append(skipVars[class], v), append(set, skipVar)
		}
		constraints = append(constraints, constraint{vars: flat, sign: 1, need: 1})
	}
	for class, vars := range skipVars {
		if skip[class] > 0 {
			constraints = append(constraints, constraint{vars: vars, sign: -1, need: -float64(skip[class])})
		}
	}
	work.charge(4 * m.entries)
	return newProgram(constraints, set)
}

func (p *program) cost(v int) float64 {
	if p.set[v] == skipVar {
		return 0
	}
	return 1
}

// tooLarge reports whether a bound proves that a cover has more than size sets. The bound was summed in
// floating point, from terms whose absolute values add up to magnitude. No sum here nests more than 2²⁴
// additions, each wrong by at most 2⁻⁵³ of magnitude, so the error is below 2⁻²⁹ of it.
func tooLarge(bound, magnitude float64, size int) bool {
	return bound-roundingError(magnitude) > float64(size)
}

func roundingError(magnitude float64) float64 { return (1 + magnitude) / (1 << 29) }

// wholeBound returns the fewest sets that such a bound allows.
func wholeBound(bound, magnitude float64) int {
	if safe := bound - roundingError(magnitude); safe > 0 {
		return int(math.Ceil(min(safe, math.MaxInt32)))
	}
	return 0
}
