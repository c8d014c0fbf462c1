package files

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"testing"

	"olq/internal/testkit/testdb"
)

type townCase struct {
	roads, clients, weight, servers, oneWay, k string
	costBefore, costAfter                      float64
}

func townCases(t *testing.T) (cases []townCase) {
	file, err := os.Open(testdb.Shared(t, "cases", "towns.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("%d rows, %v", len(rows), err)
	}
	for _, row := range rows[1:] {
		before, _ := strconv.ParseFloat(row[6], 64)
		after, _ := strconv.ParseFloat(row[7], 64)
		cases = append(cases, townCase{row[0], row[1], row[2], row[3], row[4], row[5], before, after})
	}
	return cases
}

// Every case reuses one network and imports only the layers that differ from the case before, so
// replacing a layer is tested too.
func TestRealTownsMatchFromTheCommandLine(t *testing.T) {
	t.Parallel()
	needGDAL(t)
	cases := townCases(t)
	s := newSession(t, testdb.New(t))
	load := func(kind, file string, flags ...string) {
		s.olqd(append([]string{"import", kind, testdb.Shared(t, "data", file), "--network", "town"}, flags...)...)
	}
	var loaded townCase
	for _, c := range cases {
		if c.roads != loaded.roads || c.oneWay != loaded.oneWay {
			load("roads", c.roads, "--oneway", c.oneWay)
		}
		if c.clients != loaded.clients || c.weight != loaded.weight {
			load("clients", c.clients, "--weight", c.weight)
		}
		if c.servers != loaded.servers {
			load("servers", c.servers)
		}
		loaded = c
		const tolerance = 0.005
		got := s.solve("--network", "town", "-k", c.k)
		if !got.optimal || math.Abs(got.costBefore/c.costBefore-1) > tolerance || math.Abs(got.costAfter/c.costAfter-1) > tolerance {
			t.Errorf("%+v gives %+v", c, got)
		}
	}
}
