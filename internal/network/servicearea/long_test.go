//go:build long

package servicearea_test

import (
	"math"
	"testing"

	"olq/internal/engine/graph"
	"olq/internal/network/servicearea"
)

const tangles = 120

func TestEndlessRoadsAreDrawnCoarselyAndSaySo(t *testing.T) {
	s := newSketch(-60, -30)
	for row := range 40 {
		y := 100_000 * float64(row)
		s.road(xy{0, y}, xy{10_000_000, y})
		s.road(xy{0, y}, xy{0, y + 100_000})
	}
	areas := newJudge(t).draw(s, math.Inf(1), graph.Point{})
	if len(areas.List) != 1 || areas.ReachM <= servicearea.ReachM {
		t.Errorf("%d areas reach %v m", len(areas.List), areas.ReachM)
	}
}

func TestThousandsOfRoadsOnOneLineFinish(t *testing.T) {
	j, s := newJudge(t), newSketch(9, 47)
	for range 20_000 {
		s.road(xy{0, 0}, xy{100_000, 100_000})
	}
	j.draw(s, 10, graph.Point{}, graph.Point{Fraction: 1})
	j.expectOwners(s, map[xy]string{{-10, -10}: "0"})
	j.draw(s, math.Inf(1), graph.Point{})
	j.expectOwners(s, map[xy]string{{50_000, 50_000}: "0"})
}
