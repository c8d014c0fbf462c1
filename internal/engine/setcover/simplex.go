package setcover

import (
	"math"
	"slices"
)

// simplex is a dual simplex method with steepest-edge pricing.
//
// Few constraints of a cover are tight at once, and the slacks of all the others are basic. So it keeps
// only the dense inverse of the kernel: the square part of the basis in which the tight constraints
// meet the basic variables. The kernel gains or loses a row and a column as constraints become tight or slack.
//
// Nothing that it computes is trusted: it only proposes duals, from which certify works out a bound afresh.
type simplex struct {
	*program
	inverse   kernel    // a row per basic variable, a column per tight constraint
	basic     []int32   // per kernel row: its variable
	value     []float64 // per kernel row
	valueNorm []float64 // per kernel row: the squared length of its edge
	tight     []int32   // per kernel column: its constraint
	dual      []float64 // per kernel column
	rowOf     []int32   // per variable: its kernel row, or -1
	reduced   []float64 // per variable: its reduced cost
	excluded  []bool    // per variable: it must be 0
	columnOf  []int32   // per constraint: its kernel column, or -1
	need      []float64 // per constraint; 0 while it is switched off
	slack     []float64 // per constraint that is not tight
	slackNorm []float64
	warmDual  []float64 // per constraint that is not tight: the dual that it still has from warmStart
	objective float64
}

// pivotSpace is the scratch space of one pivot.
type pivotSpace struct {
	work      *budget
	room      int       // the largest kernel allowed
	rho       []float64 // per kernel column: how the leaving value moves with that slack
	rate      []float64 // per variable: how the leaving value moves with it
	eligible  []int32
	move      []float64    // per kernel row: how it moves with the entering value
	tau       []float64    // per kernel row: the product of its edge and the leaving one
	slackMove [][2]float64 // per constraint: move and tau
	columns   []int32
}

// These are of the sizes usual for a simplex method in double precision, on data that are all 0 or 1.
const (
	feasibilityTolerance = 1e-7  // how far a value may be on the wrong side of 0
	pivotTolerance       = 1e-7  // the least rate that may be divided by
	dualTolerance        = 1e-9  // how far the ratio test lets a reduced cost fall below 0
	negligible           = 1e-12 // anything smaller is rounding, and is taken as 0
	pivotAgreement       = 1e-4  // how far, relatively, a pivot may differ when found by row and by column
	leastNorm            = 1e-4  // keeps a steepest-edge weight positive in spite of rounding
	longestStep          = 1e12  // keeps the products in the ratio test finite
)

const (
	// perturbation breaks the ties between costs, on which the method would stall. It is tuned, and
	// must be well above the tolerances.
	perturbation = 2e-6
	// goldenHash is 2³² divided by the golden ratio, whose multiples spread evenly over 32 bits.
	goldenHash = 2654435761
	// largestKernel caps an inverse at 32 MB. Past it, the search goes on with weaker bounds.
	largestKernel = 2000
)

type simplexStatus int

const (
	optimal     simplexStatus = iota
	aboveCutoff               // the objective has passed the cutoff
	unfinished                // out of pivots, work or room
	unstable
)

func newSimplex(p *program) *simplex {
	s := &simplex{program: p, excluded: make([]bool, len(p.set)), need: make([]float64, len(p.constraints))}
	for i, c := range p.constraints {
		s.need[i] = c.need
	}
	s.restart()
	return s
}

// restart forgets the basis.
func (s *simplex) restart() {
	vars, constraints := len(s.set), len(s.constraints)
	*s = simplex{
		program: s.program, excluded: s.excluded, need: s.need,
		rowOf: filled(vars, int32(-1)), reduced: make([]float64, vars),
		columnOf: filled(constraints, int32(-1)), slack: make([]float64, constraints),
		slackNorm: filled(constraints, 1.0), warmDual: make([]float64, constraints),
	}
	for v := range s.reduced {
		noise := perturbation * float64(uint32(v+1)*goldenHash) / (1 << 32)
		s.reduced[v] = max(s.cost(v)-noise, noise/64) // a skip costs nothing, and must stay just above that
	}
	for i, need := range s.need {
		s.slack[i] = -need
	}
}

// warmStart gives a fresh simplex duals for the rows, scaled down until no reduced cost is negative.
//
// In a basic solution only tight constraints have a positive dual, and here none is tight yet. So
// these duals are kept apart, in warmDual, and solve treats a row that has both a dual and slack as
// infeasible. Its dual is lowered until a variable enters and the row becomes tight, or until it is 0.
func (s *simplex) warmStart(m *matrix, duals []float64, work *budget) {
	copy(s.warmDual, duals)
	limit := len(duals) // the constraint on the skips of the next class
	for class, skip := range m.skippable() {
		if first, end := m.rangeOf(class, len(duals)); skip > 0 {
			skipDual := slices.Sorted(slices.Values(duals[first:end]))[end-first-skip]
			for r := first; r < end; r++ {
				s.warmDual[r] = min(duals[r], skipDual)
			}
			s.warmDual[limit] = skipDual
			limit++
		}
	}
	for v, rows := range s.constraintsOf {
		if sum := s.dualSum(rows); sum > s.reduced[v] {
			for _, r := range rows {
				s.warmDual[r] *= s.reduced[v] / sum
			}
		}
	}
	for v, rows := range s.constraintsOf {
		s.reduced[v] -= s.dualSum(rows)
	}
	s.objective = dot(s.warmDual, s.need)
	work.charge(3 * s.entries)
}

func (s *simplex) dualSum(constraints []int32) (sum float64) {
	for _, i := range constraints {
		sum += s.sign[i] * s.warmDual[i]
	}
	return sum
}

// solve pivots until the optimum, or until the objective passes cutoff.
func (s *simplex) solve(cutoff float64, pivots int, space *pivotSpace) simplexStatus {
	for ; s.objective <= cutoff; pivots-- {
		out, found := s.chooseLeaving()
		if !found {
			return optimal
		}
		if pivots <= 0 || len(s.basic) >= space.room || space.work.exhausted() {
			return unfinished
		}
		s.computeRates(out, space)
		in, step, found := s.chooseEntering(out, space)
		if out.row < 0 && out.value > 0 && (!found || step >= s.warmDual[out.constraint]) {
			// The row's warm dual reaches 0 before any variable enters, so the basis stays.
			s.moveDuals(out, s.warmDual[out.constraint], space)
			s.warmDual[out.constraint] = 0
			continue
		}
		if !found {
			s.followRay(out, (cutoff+1-s.objective)/math.Abs(out.value), space)
			break
		}
		s.moveDuals(out, step, space)
		if !s.pivot(out, in, step, space) {
			return unstable
		}
	}
	return aboveCutoff
}

// leaving is a basic variable or slack whose value is not allowed, and will become 0.
type leaving struct {
	row        int // its kernel row, or -1 for a slack
	constraint int
	value      float64
}

// entering is the variable or slack that takes its place.
type entering struct {
	column   int // the slack's kernel column, or -1 for a variable
	variable int
	rate     float64
}

func (s *simplex) chooseLeaving() (out leaving, found bool) {
	best := 0.0
	for row, value := range s.value {
		wrong := value < -feasibilityTolerance || value > feasibilityTolerance && s.excluded[s.basic[row]]
		if wrong && value*value > best*s.valueNorm[row] {
			best, out = value*value/s.valueNorm[row], leaving{row: row, value: value}
		}
	}
	for i, slack := range s.slack {
		if slack*slack > best*s.slackNorm[i] && s.need[i] != 0 && (slack < -feasibilityTolerance || slack > feasibilityTolerance && s.warmDual[i] > 0) {
			best, out = slack*slack/s.slackNorm[i], leaving{row: -1, constraint: i, value: slack}
		}
	}
	return out, best > 0
}

// direction is +1 if the value must rise, else -1.
func (out leaving) direction() float64 { return math.Copysign(1, -out.value) }

func (s *simplex) computeRates(out leaving, space *pivotSpace) {
	rho, rate := zeroed(&space.rho, len(s.tight)), zeroed(&space.rate, len(s.set))
	steps := 0
	if out.row >= 0 {
		copy(rho, s.inverse.row(out.row))
	} else {
		steps = s.slackEdge(s.constraints[out.constraint], rho) / 4
		spread(rate, s.constraints[out.constraint].vars, s.sign[out.constraint])
	}
	for column, i := range s.tight {
		if math.Abs(rho[column]) < negligible {
			rho[column] = 0
			continue
		}
		spread(rate, s.constraints[i].vars, -rho[column]*s.sign[i])
		steps += 10 + len(s.constraints[i].vars)/2
	}
	space.work.charge(200 + steps + 4*len(rate) + 5*len(s.slack))
}

// slackEdge adds to rho how a constraint's slack moves with each tight one, and returns the work done.
func (s *simplex) slackEdge(c constraint, rho []float64) (steps int) {
	for _, v := range c.vars {
		if row := s.rowOf[v]; row >= 0 {
			addScaled(rho, c.sign, s.inverse.row(int(row)))
			steps += len(rho)
		}
	}
	return steps + 4*len(c.vars)
}

func (s *simplex) dualOf(i int) float64 {
	if column := s.columnOf[i]; column >= 0 {
		return s.dual[column]
	}
	return s.warmDual[i]
}

// certify computes the Lagrangian bound of the duals, and each variable's
// reduced cost, from the program alone. It holds for any duals whatever.
func (s *simplex) certify(reduced []float64, work *budget) (bound, magnitude float64) {
	for v := range reduced {
		reduced[v] = s.cost(v)
	}
	for i := range s.constraints {
		if dual, vars := s.dualOf(i), s.constraints[i].vars; dual > 0 {
			bound += dual * s.need[i]
			magnitude += dual * (math.Abs(s.need[i]) + float64(len(vars)))
			spread(reduced, vars, -dual*s.sign[i])
			work.charge(len(vars))
		}
	}
	for v, cost := range reduced {
		if cost < 0 && !s.excluded[v] {
			bound += cost
		}
	}
	work.charge(3 * len(reduced))
	return bound, magnitude
}
