package setcover

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"olq/internal/testkit/cbc"
)

// discProblem covers random points of the unit square by discs, as a road network would.
func discProblem(seed uint64, rows, sets int, radius float64) Problem {
	rng := rand.New(rand.NewPCG(seed, 2))
	points := make([][2]float64, max(rows, sets))
	for i := range points {
		points[i] = [2]float64{rng.Float64(), rng.Float64()}
	}
	p := Problem{Rows: rows}
	for _, centre := range points[:sets] {
		set := make(bitset, wordsFor(rows))
		for r, point := range points[:rows] {
			if math.Hypot(point[0]-centre[0], point[1]-centre[1]) <= radius {
				set.add(int32(r))
			}
		}
		p.Sets = append(p.Sets, set)
	}
	return p
}

// scatteredProblem gives each row to a few sets at random, which leaves the relaxation weak.
func scatteredProblem(seed uint64, rows, sets, setsPerRow int) Problem {
	rng := rand.New(rand.NewPCG(seed, 3))
	p := Problem{Rows: rows}
	for range sets {
		p.Sets = append(p.Sets, make(bitset, wordsFor(rows)))
	}
	for r := range int32(rows) {
		for range setsPerRow {
			bitset(p.Sets[rng.IntN(sets)]).add(r)
		}
	}
	return p
}

func midSizedProblem(seed uint64) Problem {
	p := scatteredProblem(seed, 70, 45, 4)
	switch seed % 3 {
	case 1:
		p = discProblem(seed, 130, 300, 0.15)
	case 2:
		p = discProblem(seed, 200, 400, 0.06)
	}
	p.Skip = []int{0, 0, 1, 4, 20}[seed%5]
	return p
}

func lpFile(p Problem) string {
	var objective, rows, budget, names strings.Builder
	for j := range p.Sets {
		fmt.Fprintf(&objective, " + x%d\n", j)
		fmt.Fprintf(&names, " x%d\n", j)
	}
	for r := range p.Rows {
		for j, set := range p.Sets {
			if set[r/64]>>(r%64)&1 == 1 {
				fmt.Fprintf(&rows, " + x%d\n", j)
			}
		}
		fmt.Fprintf(&rows, " + z%d >= 1\n", r)
		fmt.Fprintf(&budget, " + z%d\n", r)
	}
	return fmt.Sprintf("Minimize\n%sSubject To\n%s%s <= %d\nBinary\n%sEnd\n", &objective, &rows, &budget, p.Skip, &names)
}

func TestAgreesWithCBC(t *testing.T) {
	for seed := range uint64(30) {
		p := midSizedProblem(seed)
		fewest := int(math.Round(cbc.Minimum(t, lpFile(p))))
		checkOptimum(t, seed, p, fewest)
		checkTreeAlone(t, seed, p, fewest, largestKernel)
		checkSharingAlone(t, seed, p, fewest)
	}
}
