package setcover

import (
	"math"
	"slices"
)

// simplex is a dual simplex method with steepest-edge pricing. Few constraints
// of a cover are tight at once, so it keeps only the dense inverse of the square
// kernel in which those meet the basic variables.
//
// Nothing that it computes is trusted: it only proposes prices, from which
// certify works out a bound afresh.
type simplex struct {
	*program
	inverse   kernel    // a row per basic variable, a column per tight constraint
	basic     []int32   // per kernel row: its variable
	value     []float64 // per kernel row
	valueNorm []float64 // per kernel row: the squared length of its edge
	tight     []int32   // per kernel column: its constraint
	price     []float64 // per kernel column
	rowOf     []int32   // per variable: its kernel row, or -1
	reduced   []float64 // per variable: its reduced cost
	banned    []bool    // per variable: it must be 0
	columnOf  []int32   // per constraint: its kernel column, or -1
	need      []float64 // per constraint; 0 while it is switched off
	slack     []float64 // per constraint that is not tight
	slackNorm []float64
	loan      []float64 // per constraint that is not tight: the price that a warm start gave it
	objective float64
}

// pivotSpace is the scratch space of one pivot.
type pivotSpace struct {
	work      *meter
	room      int       // the largest kernel allowed
	rho       []float64 // per kernel column: how the leaving value moves with that slack
	rate      []float64 // per variable: how the leaving value moves with it
	eligible  []int32
	move      []float64    // per kernel row: how it moves with the entering value
	tau       []float64    // per kernel row: the product of its edge and the leaving one
	slackMove [][2]float64 // per constraint: move and tau
	columns   []int32
}

const (
	feasibilityTolerance = 1e-7
	pivotTolerance       = 1e-7
	priceTolerance       = 1e-9
	// perturbation breaks the ties between costs, on which the method would stall.
	perturbation = 2e-6
	// largestKernel caps an inverse at 32 MB. Past it, the search goes on with weaker bounds.
	largestKernel = 2000
)

type simplexStatus int

const (
	optimal    simplexStatus = iota
	aboveLimit               // the objective has passed the limit
	unfinished               // out of pivots, work or room
	unstable
)

func newSimplex(p *program) *simplex {
	s := &simplex{program: p, banned: make([]bool, len(p.set)), need: make([]float64, len(p.constraints))}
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
		program: s.program, banned: s.banned, need: s.need,
		rowOf: filled(vars, int32(-1)), reduced: make([]float64, vars),
		columnOf: filled(constraints, int32(-1)), slack: make([]float64, constraints),
		slackNorm: filled(constraints, 1.0), loan: make([]float64, constraints),
	}
	for v := range s.reduced {
		noise := perturbation * float64(uint32(v+1)*2654435761) / (1 << 32)
		s.reduced[v] = max(s.cost(v)-noise, noise/64)
	}
	for i, need := range s.need {
		s.slack[i] = -need
	}
}

// lend starts a fresh simplex from prices for the rows, lowered until no set is
// overpaid. Each such row later becomes tight, or gives its price back.
func (s *simplex) lend(prices []float64, skip int, work *meter) {
	copy(s.loan, prices)
	if skip > 0 {
		ceiling := slices.Sorted(slices.Values(prices))[len(prices)-skip]
		for r, price := range prices {
			s.loan[r] = min(price, ceiling)
		}
		s.loan[len(prices)] = ceiling
	}
	for v, rows := range s.constraintsOf {
		if paid := s.paid(rows); paid > s.reduced[v] {
			for _, r := range rows {
				s.loan[r] *= s.reduced[v] / paid
			}
		}
	}
	for v, rows := range s.constraintsOf {
		s.reduced[v] -= s.paid(rows)
	}
	s.objective = dot(s.loan, s.need)
	work.add(3 * s.entries)
}

func (s *simplex) paid(constraints []int32) (sum float64) {
	for _, i := range constraints {
		sum += s.sign[i] * s.loan[i]
	}
	return sum
}

// solve pivots until the optimum, or until the objective passes limit.
func (s *simplex) solve(limit float64, pivots int, space *pivotSpace) simplexStatus {
	for ; s.objective <= limit; pivots-- {
		out, found := s.chooseLeaving()
		if !found {
			return optimal
		}
		if pivots <= 0 || len(s.basic) >= space.room || space.work.exhausted() {
			return unfinished
		}
		s.computeRates(out, space)
		in, step, found := s.chooseEntering(out, space)
		if out.row < 0 && out.value > 0 && (!found || step >= s.loan[out.constraint]) {
			s.movePrices(out, s.loan[out.constraint], space)
			s.loan[out.constraint] = 0
			continue
		}
		if !found {
			s.followRay(out, (limit+1-s.objective)/math.Abs(out.value), space)
			break
		}
		s.movePrices(out, step, space)
		if !s.exchange(out, in, step, space) {
			return unstable
		}
	}
	return aboveLimit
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
		wrong := value < -feasibilityTolerance || value > feasibilityTolerance && s.banned[s.basic[row]]
		if wrong && value*value > best*s.valueNorm[row] {
			best, out = value*value/s.valueNorm[row], leaving{row: row, value: value}
		}
	}
	for i, slack := range s.slack {
		if slack*slack > best*s.slackNorm[i] && s.need[i] != 0 && (slack < -feasibilityTolerance || slack > feasibilityTolerance && s.loan[i] > 0) {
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
		if math.Abs(rho[column]) < 1e-12 {
			rho[column] = 0
			continue
		}
		spread(rate, s.constraints[i].vars, -rho[column]*s.sign[i])
		steps += 10 + len(s.constraints[i].vars)/2
	}
	space.work.add(200 + steps + 4*len(rate) + 5*len(s.slack))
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

func spread(into []float64, at []int32, amount float64) {
	for _, i := range at {
		into[i] += amount
	}
}

// zeroed resizes a buffer and clears it.
func zeroed[T any](buffer *[]T, size int) []T {
	if cap(*buffer) < size {
		*buffer = make([]T, size, size+size/2)
	}
	*buffer = (*buffer)[:size]
	clear(*buffer)
	return *buffer
}

// chooseEntering is Harris's ratio test: of those whose reduced cost reaches
// zero first, within a tolerance, it takes the one with the largest rate.
func (s *simplex) chooseEntering(out leaving, space *pivotSpace) (in entering, step float64, found bool) {
	direction, reach := out.direction(), math.MaxFloat64
	for column, rho := range space.rho {
		if rho *= direction; rho > pivotTolerance {
			reach = min(reach, (max(0, s.price[column])+priceTolerance)/rho)
		}
	}
	eligible, reduced := space.eligible[:0], s.reduced[:len(space.rate)]
	reach = min(reach, 1e12)
	for v, rate := range space.rate {
		if rate *= direction; reduced[v] <= reach*rate && rate > pivotTolerance && !s.banned[v] && s.rowOf[v] < 0 {
			reach, eligible = min(reach, (max(0, reduced[v])+priceTolerance)/rate), append(eligible, int32(v))
		}
	}
	space.eligible = eligible
	largest := pivotTolerance
	for column, rho := range space.rho {
		if rate := rho * direction; rate > largest && s.price[column] <= reach*rate {
			largest, in, step = rate, entering{column: column, rate: rho}, s.price[column]/rate
		}
	}
	for _, v := range eligible {
		if rate := space.rate[v] * direction; rate > largest && reduced[v] <= reach*rate {
			largest, in, step = rate, entering{column: -1, variable: int(v), rate: space.rate[v]}, reduced[v]/rate
		}
	}
	return in, max(0, step), largest > pivotTolerance
}

func (s *simplex) movePrices(out leaving, step float64, space *pivotSpace) {
	addScaled(s.price, -step*out.direction(), space.rho)
	addScaled(s.reduced, -step*out.direction(), space.rate)
	s.objective += step * math.Abs(out.value)
}

// followRay raises the prices where nothing holds them back: there is no
// solution. It leaves prices to certify that, and a basis that is of no use.
func (s *simplex) followRay(out leaving, step float64, space *pivotSpace) {
	s.movePrices(out, step, space)
	if out.row < 0 {
		s.loan[out.constraint] += step
	}
	s.objective = math.Inf(1)
}

func (s *simplex) priceOf(i int) float64 {
	if column := s.columnOf[i]; column >= 0 {
		return s.price[column]
	}
	return s.loan[i]
}

// certify computes the Lagrangian bound of the prices, and each variable's
// reduced cost, from the program alone. It holds for any prices whatever.
func (s *simplex) certify(reduced []float64, work *meter) (bound, magnitude float64) {
	for v := range reduced {
		reduced[v] = s.cost(v)
	}
	for i := range s.constraints {
		if price, vars := s.priceOf(i), s.constraints[i].vars; price > 0 {
			bound += price * s.need[i]
			magnitude += price * (math.Abs(s.need[i]) + float64(len(vars)))
			spread(reduced, vars, -price*s.sign[i])
			work.add(len(vars))
		}
	}
	for v, cost := range reduced {
		if cost < 0 && !s.banned[v] {
			bound += cost
		}
	}
	work.add(3 * len(reduced))
	return bound, magnitude
}
