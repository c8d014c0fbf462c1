package queue

import (
	"math"
	"math/rand/v2"
	"testing"

	"olq/internal/present/words"
	"olq/internal/testkit/testdb"
)

func TestCostText(t *testing.T) {
	conn := testdb.Connect(t, testdb.New(t))
	for arguments, want := range map[string]string{
		`0, 'm'`:            "0 m",
		`0.00001, 'm'`:      "1.00e-05 m",
		`0.25, 'h'`:         "0.25 h",
		`3.26, 'm'`:         "3.3 m",
		`1672.8, 'm'`:       "1,673 m",
		`45, 's'`:           "45 s",
		`119.6, 's'`:        "2 min",
		`250, 's'`:          "4 min 10 s",
		`250, 's', true`:    "250 weight × s",
		`1e300, 's'`:        "1.00e+300 s",
		`'Infinity', 's'`:   "out of reach",
		`NULL::float8, 'm'`: "NULL",
	} {
		var got string
		if err := conn.QueryRow(t.Context(), "SELECT coalesce(olq.cost_text("+arguments+"), 'NULL')").Scan(&got); err != nil {
			t.Fatal(err)
		}
		if got != want {
			t.Errorf("cost_text(%s) = %q, want %q", arguments, got, want)
		}
	}
}

func TestGoWritesACostAsSQLDoes(t *testing.T) {
	conn := testdb.Connect(t, testdb.New(t))
	random := rand.New(rand.NewPCG(1, 2))
	costs := []float64{0, 0.001, 59.5, 99.95, 100.5, 101.5, 1e6, 1e15, 1e-300, math.Inf(1)}
	for range 2000 {
		costs = append(costs, math.Pow(10, 22*random.Float64()-5), float64(random.IntN(4000))/20, float64(random.IntN(20000))/20000)
	}
	for _, scale := range []words.Scale{{Unit: "m"}, {Unit: "s"}, {Unit: "s", Weighted: true}} {
		var texts []string
		err := conn.QueryRow(t.Context(), `SELECT ARRAY(SELECT olq.cost_text(cost, $2, $3) FROM unnest($1::float8[]) cost)`,
			costs, scale.Unit, scale.Weighted).Scan(&texts)
		if err != nil {
			t.Fatal(err)
		}
		for i, cost := range costs {
			if got := scale.Cost(cost); got != texts[i] {
				t.Fatalf("%v is %q in Go and %q in SQL", cost, got, texts[i])
			}
		}
	}
}
