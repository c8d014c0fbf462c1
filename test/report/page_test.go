package report_test

import (
	"errors"
	"html"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"olq/internal/testkit/testdb"
	"olq/internal/testkit/workload"
	"olq/internal/testkit/workloaddb"
)

var markup = regexp.MustCompile(`(?s)<style>.*?</style>|<[^>]*>`)

// textOf returns what a reader sees of a page, with single spaces.
func textOf(page string) string {
	return strings.Join(strings.Fields(html.UnescapeString(markup.ReplaceAllString(page, " "))), " ")
}

func wantText(t *testing.T, page string, phrases ...string) {
	t.Helper()
	text := textOf(page)
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("the page lacks %q:\n%s", phrase, text)
		}
	}
	if fault := regexp.MustCompile(`NaN|\bInf\b|ZgotmplZ|%!`).FindString(page); fault != "" {
		t.Errorf("the page holds %q", fault)
	}
}

func TestEachKindOfQueryIsExplained(t *testing.T) {
	db := newLine(t)
	db.exec(t, `
		SELECT olq.import_sites('line', 'SELECT 7 AS id, ''Old mill'' AS name, 1 AS edge_id, 0.6 AS fraction', set_name => 'plots');
		SELECT olq.import_clients('line', 'SELECT id, id AS weight, edge_id, fraction FROM olq.clients', set_name => 'weighted');
		SELECT olq.import_servers('line', 'SELECT 1 AS edge_id, 0 AS fraction WHERE false', set_name => 'none');
		SELECT olq.import_clients('line', 'SELECT id, geom FROM olq.clients WHERE set_name = ''default''
			UNION ALL SELECT 99, ST_Point(40, 40, 4326)', set_name => 'stray');
		SELECT olq.import_sites('line', 'SELECT ''B-2'' AS id, 1 AS edge_id, 0.6 AS fraction', set_name => 'lettered');
		SELECT olq.import_roads('bare', 'SELECT 1 AS id, 1 AS source, 2 AS target, 8 AS cost', cost_unit => 'hops');
		SELECT olq.import_clients('bare', 'SELECT 1 AS edge_id, 0.5 AS fraction UNION SELECT 1, 1');
		SELECT olq.import_servers('bare', 'SELECT 1 AS edge_id, 0 AS fraction')`)
	for arguments, phrases := range map[string][]string{
		`'line', 1`: {"With 1 new server, the worst distance falls from 10,000 m to 3,000 m", "70% less", "Proven", "Clients better off 7 70% of 10",
			"1 0.00000 0.06288 1 70.0% 7 3,000 m", "50% 5,000 m 2,000 m", "over 3,000 m", "its route", "existing server"},
		`'line', 0`:                                                {"With no new servers, the worst distance is 10,000 m", "Only to assess"},
		`'line', 10`:                                               {"falls from 10,000 m to 0 m"},
		`'line', 1, server_set => 'none'`:                          {"out of reach", "the worst distance is 4,500 m"},
		`'line', 1, site_set => 'plots'`:                           {"Old mill (7)", "candidate site", "to 4,000 m"},
		`'line', 1, outliers => 2`:                                 {"to 2,500 m, leaving out 2 outliers", "outlier, left out", "2 clients left out, of 2 allowed"},
		`'line', 1, algorithm => 'approx'`:                         {"Not proven", "no answer beats"},
		`'line', 0, client_set => 'weighted'`:                      {"weight × m", "100,000", "10,000 m × weight 10"},
		`'line', 1, client_set => 'stray'`:                         {"Off the map: 1 point left out", "Warnings", "1 km"},
		`'line', 1, keep_assignments => 'none'`:                    {"kept no assignments", "worst-served client"},
		`'line', 1, keep_assignments => 'changed'`:                 {"Only the clients whose server changed"},
		`'line', 1, area => ST_MakeEnvelope(0.04, -1, 1, 1, 4326)`: {"area asked about", "to 2,500 m"},
		`'line', NULL, objective => 'cover', max_distance => 2000`: {"With 2 new servers, every client is within 2,000 m", "Target of 2,000 m Met"},
		`'line', NULL, objective => 'cover', max_distance => 2500, site_set => 'plots'`:   {"stay beyond 2,500 m", "Not met 3 clients beyond it", "beyond the target"},
		`'line', 0, server_set => 'none', keep_assignments => 'none'`:                     {"No client is served"},
		`'line', 1, area => ST_MakeEnvelope(0.001, -1, 0.002, 1, 4326)`:                   {"No client is served"},
		`'line', NULL, objective => 'cover', max_distance => 2100, client_set => 'stray'`: {"within 2,100 m, leaving out 1 client out of reach"},
		`'line', 1, site_set => 'lettered'`:                                               {"1 B-2 0.00000"},
		`'bare', 1`:                                                                       {"falls from 8 hops to 2 hops", "There is no map", "1 1 75.0% 2 2 hops"},
	} {
		t.Run(arguments, func(t *testing.T) { wantText(t, read(t, db.report(t, db.ask(t, arguments))), phrases...) })
	}
}

func TestEachObjectiveIsToldInItsOwnTerms(t *testing.T) {
	db := newLine(t)
	db.exec(t, `
		SELECT olq.import_clients('line', 'SELECT id, id AS weight, edge_id, fraction FROM olq.clients', set_name => 'weighted');
		SELECT olq.import_servers('line', 'SELECT ''Rival'' AS name, 1 AS edge_id, 1 AS fraction', set_name => 'rivals');
		SELECT olq.import_servers('line', 'SELECT 1 AS edge_id, * FROM (VALUES (''West'', 0.2, 4), (''East'', 0.7, 4)) v (name, fraction, capacity)',
			set_name => 'two');
		SELECT olq.import_servers('line', 'SELECT 1 AS edge_id, * FROM (VALUES (''Shut'', 0, 0), (''Open'', 1, NULL)) v (name, fraction, capacity)',
			set_name => 'shut');
		SELECT olq.import_servers('line', 'SELECT 1 AS edge_id, * FROM (VALUES (''Idle'', 0), (''Busy'', 0.1)) v (name, fraction)', set_name => 'idle');
		UPDATE olq.edges SET name = 'Long Road'`)
	for arguments, phrases := range map[string][]string{
		`1, 'max_coverage', 1000, client_set => 'weighted', keep_service_areas => true`: {
			"With 1 new server, 51% of the weight is within 1,000 m, up from 2%", "Weight within 1,000 m today 2% 1 of 55", "27 more",
			"newly covered", "area of a new one", "1. Long Road", "What each server carries"},
		`1, 'minsum'`: {"the mean distance falls from 5,500 m to 1,800 m", "67% less", "Mean 5,500 m 1,800 m"},
		`1, 'capture', competitor_set => 'rivals'`: {"90% of the clients are nearer to us than to any competitor, up from 40%", "Rival competitor 6 1"},
		`NULL, 'cover', 1000, target_share => 0.7`: {"With 2 new servers, 70% of the clients are within 1,000 m", "Target of 70% within 1,000 m Met"},
		`0, 'minsum', closures => 1, server_set => 'two'`: {
			"With 1 server closed, the mean distance rises", "Clients worse off 4 40% of 10", "worse off than today", "West: closes", "West closed 4"},
		`0, 'minsum', capacities => true, server_set => 'shut'`:                        {"Capacity Full", "Shut 0 0 100%"},
		`0, 'minsum', closures => 1, server_set => 'idle'`:                             {"server that closes", "Idle closed 0"},
		`0, 'capture', closures => 1, competitor_set => 'rivals', server_set => 'two'`: {"still ours, but farther away"},
		`1, 'minsum', closures => 1`:                                                   {"With 1 server moved", "moves to", "server that closes"},
		`0, 'max_coverage', 2000, capacities => true, server_set => 'two'`:             {"80% of the clients are served within", "East: 100% full", "too far, or no room"},
	} {
		t.Run(arguments, func(t *testing.T) { wantText(t, read(t, db.report(t, db.ask(t, "'line', "+arguments))), phrases...) })
	}
}

func TestDifferentObjectivesAreComparedOnTheSameFigures(t *testing.T) {
	db := newLine(t)
	worst := db.ask(t, `'line', 1, label => 'Fair'`)
	most := db.ask(t, `'line', 1, 'max_coverage', 1500, label => 'Most'`)
	wantText(t, read(t, db.report(t, worst, most)), "2 answers compared", "Clients within 1,500 m Worst distance Mean distance",
		"Today 10% 10,000 m 5,500 m", "1 Fair 1 40% 3,000 m 1,800 m", "2 Most 1 50%")
}

func TestSolveWritesTheReportOfASweep(t *testing.T) {
	db := newLine(t)
	path := filepath.Join(t.TempDir(), "report.html")
	output, err := db.olqd(t, "solve", "--network=line", "-k1..2", "--objective=max_coverage", "--max-distance=1000", "--report", path, "--report-client=home")
	if err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	page := read(t, path)
	wantText(t, page, "Homes within 1,000 m, in percent", "70% of the homes are within 1,000 m", "area of a new one")
	// 10%, 40% and 70% for k = 0 to 2, on an axis that ends at 80%.
	curve := numbersIn(t, page, `class="line curve0" d="M\S+ (\S+) \S+ (\S+) \S+ (\S+) "`)
	for k, percent := range []float64{10, 40, 70} {
		if want := 256 - 222*percent/80; math.Abs(curve[k]-want) > 0.2 {
			t.Errorf("k = %d is plotted at a height of %v, want %.1f", k, curve[k], want)
		}
	}
}

func TestSeveralQueriesAreCompared(t *testing.T) {
	db := newLine(t)
	first := db.ask(t, `'line', 1`)
	db.ask(t, `'line', 2`)
	db.ask(t, `'line', 1, algorithm => 'approx'`)
	last := db.ask(t, `'line', 3, label => 'Generous'`)
	db.exec(t, `SELECT olq.cancel(olq.submit('line', 4))`)
	wantText(t, read(t, db.report(t, last+"..6")), "With 3 new servers", "Left out of this page: query 5 has no answer", "there is no query 6")
	page := read(t, db.report(t, first+".."+last, "--server", "pharmacy/pharmacies"))
	wantText(t, page, "How many new pharmacies are needed?", "1 exact 1 10,000 m 3,000 m 70% Proven", "2 exact 2 10,000 m 2,000 m 80% Proven",
		"3 approx 1 10,000 m 5,000 m 50% Not proven", "A hollow dot", "Query 1: 1 new pharmacy", "With 3 new pharmacies", "Generous")

	// The exact curve's costs for k = 0 to 3 are 10, 3, 2 and 1 km, on axes that end at 3 and 10 km.
	curve := numbersIn(t, page, `class="line curve0" d="M(\S+) (\S+) (\S+) (\S+) (\S+) (\S+) (\S+) (\S+) "`)
	for k, km := range []float64{10, 3, 2, 1} {
		if x, y := 56+568*float64(k)/3, 256-22.2*km; math.Hypot(curve[2*k]-x, curve[2*k+1]-y) > 0.2 {
			t.Errorf("k = %d is plotted at %v, want [%.1f %.1f]", k, curve[2*k:2*k+2], x, y)
		}
	}
}

func numbersIn(t *testing.T, page, pattern string) (numbers []float64) {
	t.Helper()
	found := regexp.MustCompile(pattern).FindStringSubmatch(page)
	if found == nil {
		t.Fatalf("nothing in the page matches %s", pattern)
	}
	for _, text := range found[1:] {
		number, err := strconv.ParseFloat(text, 64)
		if err != nil {
			t.Fatal(err)
		}
		numbers = append(numbers, number)
	}
	return numbers
}

func TestScaleBarMeasuresTheMap(t *testing.T) {
	db := newDatabase(t)
	for name, road := range map[string]string{
		"far north":    "LINESTRING(20 70, 20.261864 70)",
		"antimeridian": "LINESTRING(179.9 70, -179.838136 70)",
	} {
		db.exec(t, `SELECT olq.import_roads($1, format('SELECT 1 AS id, 1 AS source, 2 AS target, %L::geometry AS geom', 'SRID=4326;' || $2))`, name, road)
		db.exec(t, `SELECT olq.import_clients($1, 'SELECT 1 AS edge_id, 0 AS fraction UNION SELECT 1, 1')`, name)
		page := read(t, db.report(t, db.ask(t, `$1, 2`, name)))
		pins := numbersIn(t, page, `"pin" transform="translate\((\S+) .*?"pin" transform="translate\((\S+) `)
		bar := numbersIn(t, page, `M0-5V0H(\S+)V-5"/><text[^>]*>(\d+) km`)
		if km := math.Abs(pins[0]-pins[1]) / bar[0] * bar[1]; math.Abs(km-10) > 0.05 {
			t.Errorf("%s: the ends of a 10 km road are %.2f km apart on the map", name, km)
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const text = `<x-y a="'">&lt;`
	db := newLine(t)
	db.exec(t, `SELECT olq.import_sites('line', format('SELECT %L AS name, 1 AS edge_id, 0.6 AS fraction', 'site' || $1), set_name => 'set' || $1)`, text)
	db.exec(t, `UPDATE olq.servers SET name = 'server' || $1`, text)
	db.exec(t, `UPDATE olq.networks SET name = 'net' || $1, attribution = 'credit' || $1, cost_unit = 'unit' || $1`, text)
	plain := db.ask(t, `'net' || $1, 1`, text)
	id := db.ask(t, `'net' || $1, 2, site_set => 'set' || $1, label => 'label' || $1`, text)
	page := read(t, db.report(t, plain, id, "--title", "title"+text, "--client", "noun"+text))
	if strings.Contains(page, "<x-y") || strings.Contains(page, `a="'"`) {
		t.Error("a user's text became markup")
	}
	for _, source := range []string{"site", "set", "server", "net", "credit", "unit", "label", "title", "noun"} {
		wantText(t, page, source+text)
	}
}

func TestReaderCanReportAfterTheNetworkIsGone(t *testing.T) {
	db := newLine(t)
	id := db.ask(t, `'line', 1`)
	db.exec(t, `DELETE FROM olq.networks`)
	t.Setenv("PGOPTIONS", "-c role=olq_reader")
	wantText(t, read(t, db.report(t, id)), "to 3,000 m", "The map has no roads")
}

func TestRefusalsLeaveTheEarlierPage(t *testing.T) {
	db := newLine(t)
	done := db.ask(t, `'line', 1`)
	db.exec(t, `SELECT olq.cancel(olq.submit('line', 1))`)
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, []byte("earlier"), 0o644); err != nil {
		t.Fatal(err)
	}
	for id, want := range map[string]string{
		"2":                      "query 2 has no answer, because it was cancelled",
		"77":                     "there is no query 77",
		"seven":                  `"seven" is neither`,
		"5..3":                   `"5..3" is neither`,
		"1..9223372036854775807": "at most 200 queries",
	} {
		if output, err := db.olqd(t, "report", done, id, "-o", path); err == nil || !strings.Contains(output, want) {
			t.Errorf("report %s: got %v, %q; want a failure with %q", id, err, output, want)
		}
	}
	if got := read(t, path); got != "earlier" {
		t.Errorf("the earlier page became %.40q", got)
	}
}

func TestMaineFitsInFiveMegabytes(t *testing.T) {
	db := newDatabase(t)
	dir, err := workload.Generate(t.Context(), testdb.Shared(t), t.TempDir(), "me")
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(workloaddb.Stage(t.Context(), db.conn, dir), workloaddb.Import(t.Context(), db.conn, "me")); err != nil {
		t.Fatal(err)
	}
	page := read(t, db.report(t, db.ask(t, `'me', 10`)))
	t.Logf("%d bytes", len(page))
	if len(page) > 5e6 || len(page) < 5e5 {
		t.Errorf("the page has %d bytes; want a detailed map in under 5 MB", len(page))
	}
}
