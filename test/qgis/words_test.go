package qgis_test

import (
	"testing"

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
