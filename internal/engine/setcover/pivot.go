package setcover

import "math"

// chooseEntering is Harris's ratio test: of those whose reduced cost reaches
// zero first, within a tolerance, it takes the one with the largest rate.
func (s *simplex) chooseEntering(out leaving, space *pivotSpace) (in entering, step float64, found bool) {
	direction, maxStep := out.direction(), math.MaxFloat64
	for column, rho := range space.rho {
		if rho *= direction; rho > pivotTolerance {
			maxStep = min(maxStep, (max(0, s.dual[column])+dualTolerance)/rho)
		}
	}
	eligible, reduced := space.eligible[:0], s.reduced[:len(space.rate)]
	maxStep = min(maxStep, longestStep)
	for v, rate := range space.rate {
		if rate *= direction; reduced[v] <= maxStep*rate && rate > pivotTolerance && !s.excluded[v] && s.rowOf[v] < 0 {
			maxStep, eligible = min(maxStep, (max(0, reduced[v])+dualTolerance)/rate), append(eligible, int32(v))
		}
	}
	space.eligible = eligible
	largest := pivotTolerance
	for column, rho := range space.rho {
		if rate := rho * direction; rate > largest && s.dual[column] <= maxStep*rate {
			largest, in, step = rate, entering{column: column, rate: rho}, s.dual[column]/rate
		}
	}
	for _, v := range eligible {
		if rate := space.rate[v] * direction; rate > largest && reduced[v] <= maxStep*rate {
			largest, in, step = rate, entering{column: -1, variable: int(v), rate: space.rate[v]}, reduced[v]/rate
		}
	}
	return in, max(0, step), largest > pivotTolerance
}

func (s *simplex) moveDuals(out leaving, step float64, space *pivotSpace) {
	addScaled(s.dual, -step*out.direction(), space.rho)
	addScaled(s.reduced, -step*out.direction(), space.rate)
	s.objective += step * math.Abs(out.value)
}

// followRay raises the duals where nothing holds them back: there is no
// solution. It leaves duals to certify that, and a basis that is of no use.
func (s *simplex) followRay(out leaving, step float64, space *pivotSpace) {
	s.moveDuals(out, step, space)
	if out.row < 0 {
		s.warmDual[out.constraint] += step
	}
	s.objective = math.Inf(1)
}

// pivot exchanges the leaving for the entering, and reports false if rounding has spoilt the inverse.
func (s *simplex) pivot(out leaving, in entering, step float64, space *pivotSpace) bool {
	s.computeMoves(in, space)
	check := 0.0
	if out.row >= 0 {
		check = space.move[out.row]
	} else {
		check = space.slackMove[out.constraint][0]
	}
	if !(math.Abs(check-in.rate) <= pivotAgreement*math.Abs(in.rate)) {
		return false
	}
	norm := dot(space.rho, space.rho)
	if out.row < 0 {
		norm++
	}
	amount := -out.value / in.rate
	s.moveValues(amount, in.rate, norm, space)
	s.eliminate(out, in, space)
	if out.row < 0 {
		s.columnOf[out.constraint], s.slack[out.constraint] = int32(len(s.tight)), 0
		s.tight, s.dual = append(s.tight, int32(out.constraint)), append(s.dual, s.warmDual[out.constraint]+step*out.direction())
		s.warmDual[out.constraint] = 0
	}
	norm /= in.rate * in.rate
	if in.column < 0 {
		s.rowOf[in.variable], s.reduced[in.variable] = int32(len(s.basic)), 0
		s.basic, s.value, s.valueNorm = append(s.basic, int32(in.variable)), append(s.value, amount), append(s.valueNorm, norm)
	} else {
		s.slack[s.tight[in.column]], s.slackNorm[s.tight[in.column]] = amount, norm
		s.removeColumn(in.column)
	}
	if out.row >= 0 {
		s.reduced[s.basic[out.row]] = step * out.direction()
		s.removeRow(out.row)
	}
	return true
}

// computeMoves finds how each basic value and slack moves with the entering one.
func (s *simplex) computeMoves(in entering, space *pivotSpace) {
	move, tau := zeroed(&space.move, len(s.basic)), zeroed(&space.tau, len(s.basic))
	slackMove, columns := zeroed(&space.slackMove, len(s.slack)), space.columns[:0]
	if in.column < 0 {
		for _, i := range s.constraintsOf[in.variable] {
			slackMove[i][0] += s.sign[i]
			if s.columnOf[i] >= 0 {
				columns = append(columns, i)
			}
		}
	}
	steps := 0
	for row, v := range s.basic {
		line, change := s.inverse.row(row), 0.0
		product := dot(line, space.rho)
		if in.column >= 0 {
			change = line[in.column]
		}
		for _, i := range columns {
			change -= s.sign[i] * line[s.columnOf[i]]
		}
		if math.Abs(change) < negligible {
			change = 0
		}
		if move[row], tau[row] = change, product; change != 0 || product != 0 {
			for _, i := range s.constraintsOf[v] {
				slackMove[i][0] += s.sign[i] * change
				slackMove[i][1] += s.sign[i] * product
			}
			steps += len(s.constraintsOf[v])
		}
	}
	space.columns = columns
	space.work.charge(steps + len(s.basic)*(20+len(columns)+len(s.basic)/8))
}

// moveValues takes the step, and updates the lengths of the edges by Forrest and Goldfarb's rule.
func (s *simplex) moveValues(amount, rate, norm float64, space *pivotSpace) {
	for row, move := range space.move {
		ratio := move / rate
		s.value[row] += amount * move
		s.valueNorm[row] = max(leastNorm, s.valueNorm[row]+ratio*(ratio*norm-2*space.tau[row]))
	}
	for i, move := range space.slackMove {
		if move[0] != 0 && s.columnOf[i] < 0 {
			ratio := move[0] / rate
			s.slack[i] += amount * move[0]
			s.slackNorm[i] = max(1, s.slackNorm[i]+ratio*(ratio*norm-2*move[1]))
		}
	}
}

// eliminate updates the inverse, adding a column for a constraint that becomes
// tight and a row for a variable that becomes basic.
func (s *simplex) eliminate(out leaving, in entering, space *pivotSpace) {
	size, edge := len(s.basic), space.rho
	s.inverse.reserve(size + 1)
	if out.row < 0 {
		edge = append(edge, -1)
		s.inverse.addColumn()
	}
	for row, move := range space.move {
		if move != 0 {
			addScaled(s.inverse.row(row), -move/in.rate, edge)
			space.work.charge(5 + size/6)
		}
	}
	if in.column < 0 {
		addScaled(s.inverse.addRow(), -1/in.rate, edge)
	}
}

func (s *simplex) removeRow(row int) {
	s.rowOf[s.basic[len(s.basic)-1]] = int32(row)
	s.rowOf[s.basic[row]] = -1
	s.basic, s.value, s.valueNorm = removeAt(s.basic, row), removeAt(s.value, row), removeAt(s.valueNorm, row)
	s.inverse.removeRow(row)
}

func (s *simplex) removeColumn(column int) {
	s.columnOf[s.tight[len(s.tight)-1]] = int32(column)
	s.columnOf[s.tight[column]] = -1
	s.tight, s.dual = removeAt(s.tight, column), removeAt(s.dual, column)
	s.inverse.removeColumn(column)
}

// removeAt puts the last element in the place of the i-th.
func removeAt[T any](list []T, i int) []T {
	list[i] = list[len(list)-1]
	return list[:len(list)-1]
}

// copyFrom makes s the same as other, reusing its own memory.
func (s *simplex) copyFrom(other *simplex, work *budget) {
	s.program, s.objective = other.program, other.objective
	s.inverse.copyFrom(&other.inverse)
	s.basic, s.value = append(s.basic[:0], other.basic...), append(s.value[:0], other.value...)
	s.tight, s.dual = append(s.tight[:0], other.tight...), append(s.dual[:0], other.dual...)
	s.rowOf, s.columnOf = append(s.rowOf[:0], other.rowOf...), append(s.columnOf[:0], other.columnOf...)
	s.reduced, s.excluded = append(s.reduced[:0], other.reduced...), append(s.excluded[:0], other.excluded...)
	s.need, s.slack = append(s.need[:0], other.need...), append(s.slack[:0], other.slack...)
	s.valueNorm, s.slackNorm = append(s.valueNorm[:0], other.valueNorm...), append(s.slackNorm[:0], other.slackNorm...)
	s.warmDual = append(s.warmDual[:0], other.warmDual...)
	work.charge(200 + len(s.basic)*len(s.basic)/4 + len(s.set)/2 + len(s.slack))
}

// rebuild moves to a new program, keeping the basis. It leaves out excluded
// variables and constraints that are switched off, and ends with the added constraints.
func (s *simplex) rebuild(added []constraint, space *pivotSpace) {
	vars := indices(len(s.set), func(v int) bool { return !s.excluded[v] || s.rowOf[v] >= 0 })
	kept := indices(len(s.constraints), func(i int) bool {
		return s.columnOf[i] >= 0 || s.need[i] != 0
	})
	constraints := pick(s.constraints, kept)
	s.columnOf, s.need, s.slack, s.slackNorm = pick(s.columnOf, kept), pick(s.need, kept), pick(s.slack, kept), pick(s.slackNorm, kept)
	s.warmDual = append(pick(s.warmDual, kept), make([]float64, len(added))...)
	for _, c := range added {
		constraints = append(constraints, c)
		s.addSlack(c, space)
	}
	size := 1
	for _, c := range constraints {
		size += len(c.vars)
	}
	number, flat := numbering(vars, len(s.set)), make([]int32, 0, size)
	for i := range constraints {
		flat = appendRenumbered(flat[len(flat):], constraints[i].vars, number)
		constraints[i].vars = flat
		if column := s.columnOf[i]; column >= 0 {
			s.tight[column] = int32(i)
		}
	}
	for row, v := range s.basic {
		s.basic[row] = number[v]
	}
	s.rowOf, s.reduced, s.excluded = pick(s.rowOf, vars), pick(s.reduced, vars), pick(s.excluded, vars)
	s.program = newProgram(constraints, pick(s.set, vars))
	space.work.charge(1000 + size + 3*s.entries + 20*len(number) + 40*len(constraints))
}

func (s *simplex) addSlack(c constraint, space *pivotSpace) {
	slack, rho := -c.need, zeroed(&space.rho, len(s.tight))
	for _, v := range c.vars {
		if row := s.rowOf[v]; row >= 0 {
			slack += c.sign * s.value[row]
		}
	}
	space.work.charge(s.slackEdge(c, rho) / 2)
	s.columnOf, s.need = append(s.columnOf, -1), append(s.need, c.need)
	s.slack, s.slackNorm = append(s.slack, slack), append(s.slackNorm, 1+dot(rho, rho))
}

func pick[T any](list []T, at []int32) []T {
	picked := make([]T, len(at))
	for place, i := range at {
		picked[place] = list[i]
	}
	return picked
}
