package main

import (
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// matrix is a published problem in which each point is a client and a site.
type matrix struct {
	points           [][2]float64
	weights, demands []float64 // either may be nil
	capacity         float64
	distance         func(a, b [2]float64) float64
}

func roundedDown(a, b [2]float64) float64 {
	return math.Floor(math.Sqrt(square(a[0]-b[0]) + square(a[1]-b[1])))
}

func square(x float64) float64 { return x * x }

// greatCircle takes latitude and longitude, and the radius that the problem's authors used.
func greatCircle(a, b [2]float64) float64 {
	const radiusM, radians = 6_378_100, math.Pi / 180
	haversine := square(math.Sin((a[0]-b[0])*radians/2)) + math.Cos(a[0]*radians)*math.Cos(b[0]*radians)*square(math.Sin((a[1]-b[1])*radians/2))
	return 2 * radiusM * math.Asin(math.Sqrt(haversine))
}

// readMatrix tells the three formats apart by how many numbers a line has. Lines of words are headings.
func (b *bench) readMatrix(file string) matrix {
	m, lines := matrix{distance: roundedDown}, strings.Split(b.text(path.Join("data/matrices", file)), "\n")
	if strings.HasPrefix(file, "pmedcap") {
		m.capacity, lines = number(strings.Fields(lines[1])[2]), lines[2:]
	}
	for _, line := range lines {
		switch fields := strings.Fields(line); {
		case len(fields) == 0 || fields[0][0] > '9':
		case len(fields) == 1:
			m.weights = append(m.weights, number(fields[0]))
		case len(fields) == 2:
			m.points, m.distance = append(m.points, [2]float64{number(fields[0]), number(fields[1])}), greatCircle
		default:
			m.points = append(m.points, [2]float64{number(fields[1]), number(fields[2])})
			if len(fields) == 4 {
				m.demands = append(m.demands, number(fields[3]))
			}
		}
	}
	return m
}

// useMatrix loads a one-way edge from each site to each client that is within reach of it.
func (b *bench) useMatrix(file string, reach float64) matrix {
	m := b.readMatrix(file)
	if !b.begin(file) {
		return m
	}
	n := len(m.points)
	b.exec(`DROP TABLE IF EXISTS pg_temp.pairs, pg_temp.points; CREATE TEMP TABLE pairs (id bigint, source bigint, target bigint, cost float8)`)
	pair := -1
	must(b.conn.CopyFrom(b.ctx, pgx.Identifier{"pairs"}, []string{"id", "source", "target", "cost"}, pgx.CopyFromFunc(func() ([]any, error) {
		for pair++; pair < n*n; pair++ {
			if cost := m.distance(m.points[pair/n], m.points[pair%n]); cost <= reach {
				return []any{pair, n + pair/n, pair % n, cost}, nil
			}
		}
		return nil, nil
	})))
	// The edge from a point to itself has the site at one end and the client at the other.
	b.exec("CREATE TEMP TABLE points (id bigint, edge_id bigint, weight float8, demand float8)")
	b.exec(`INSERT INTO points SELECT i, (i - 1) * ($1 + 1), coalesce(($2::float8[])[i], 1), ($3::float8[])[i] FROM generate_series(1, $1::integer) i`,
		n, m.weights, m.demands)
	b.exec("SELECT olq.import_roads($1, 'SELECT *, -1 AS reverse_cost FROM pairs')", file)
	b.importPoints("clients", "default", "SELECT *, 1 AS fraction FROM points")
	b.importPoints("sites", "default", "SELECT id, edge_id, 0 AS fraction FROM points")
	return m
}

func (b *bench) solveMatrices(capacities bool) (t tally) {
	rows := slices.DeleteFunc(b.table("data/matrices/optima.csv"), func(r []string) bool { return r[2] != fmt.Sprint(capacities) })
	for _, r := range sample(b, rows) {
		in, reach := inputs{"k": int(number(r[4])), "objective": r[1], "site_set": "default"}, math.Inf(1)
		if r[3] != "" {
			reach = number(r[3])
			in["max_distance"] = reach
		}
		if m := b.useMatrix(r[0], reach); capacities {
			in["capacities"], in["new_capacity"] = true, m.capacity
		}
		want := known{name: fmt.Sprintf("`%s`, k = %s", path.Base(r[0]), r[4]), value: number(r[5])}
		t.add(want, b.reach(want, in))
	}
	return t
}

func (b *bench) matrices() {
	t := b.solveMatrices(false)
	t.reachedRow("published optima of tables of distances")
}

func (b *bench) capacitatedMatrices() {
	t := b.solveMatrices(true)
	row("the `pmedcap` problems", t.String(), "at most 2 missed, none by over 0.5%, each in 60 s", t.count-t.reached <= 2 && t.worst <= 0.005)
}
