package queue

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"olq/internal/engine/objectives"
	"olq/internal/query"
	"olq/internal/store"
)

var sqlTypes = map[query.Kind]string{
	query.Text: "text", query.Choice: "text", query.Set: "text", query.Integer: "bigint",
	query.Number: "double precision", query.Boolean: "boolean", query.Polygon: "geometry",
}

func TestSubmitTakesTheDescribedInputsInOrder(t *testing.T) {
	s := withStreet(t)
	var want []string
	for _, input := range query.Inputs {
		want = append(want, input.Name+" "+sqlTypes[input.Kind])
	}
	s.Expect(strings.Join(want, ", "), `SELECT pg_get_function_identity_arguments('olq.submit'::regproc)`)
}

func TestEachInputHasItsDescribedDefaultRangeAndOptions(t *testing.T) {
	s := withStreet(t)
	s.Submit("'street', 3")
	s.Exec(`INSERT INTO olq.queries (network, k) VALUES ('street', 3)`)
	s.Exec(`INSERT INTO olq.queries SELECT * FROM jsonb_populate_record(NULL::olq.queries, '{"network": "street", "k": 3}')`)
	for _, input := range objectives.Inputs()[1:] {
		if input.Name != "k" {
			s.Expect(input.Default, `SELECT DISTINCT `+input.Name+`::text FROM olq.queries`)
		}
		with := func(value any) string { return fmt.Sprintf("SELECT olq.submit('street', %s => %v)", input.Name, value) }
		if input.Kind == query.Integer || input.Kind == query.Number {
			s.Refused(badInput, input.Name+" must be", with(-1))
		}
		if input.Max > 0 {
			s.Refused(badInput, input.Name+" must be", with(int(input.Max)+1))
		}
		if input.Kind == query.Choice {
			var values []string
			for _, option := range input.Options {
				values = append(values, option.Value)
			}
			s.Refused(badInput, "one of: "+strings.Join(values, ", ")+".", with("'other'"))
		}
	}
}

func TestNoInputButTheLabelCanBeChanged(t *testing.T) {
	s := withStreet(t)
	s.Submit("'street', 3")
	changes := map[string]string{
		"text": "'other'", "bigint": "7", "double precision": "0.5", "boolean": "true",
		"geometry": "ST_Multi(ST_MakeEnvelope(0, 0, 1, 1, 4326))",
	}
	for _, input := range query.Inputs {
		if input.Name != "label" {
			s.Refused(wrongState, "cannot be changed", `UPDATE olq.queries SET `+input.Name+` = `+changes[sqlTypes[input.Kind]])
		}
	}
}

func TestSQLAndTheObjectivesAgreeOnWhatTheyAccept(t *testing.T) {
	s := withStreet(t)
	var want, listed []string
	for _, objective := range objectives.All {
		a := objective.Accepts()
		row := objective.Name()
		for _, names := range [][]string{a.Needs, a.NeedsOneOf, a.Takes, a.Algorithms} {
			row += "|{" + strings.Join(names, ",") + "}"
		}
		want, listed = append(want, row), slices.Concat(listed, a.Needs, a.NeedsOneOf, a.Takes)
	}
	s.Expect(strings.Join(want, " "), `SELECT * FROM olq._objectives()`)
	for _, input := range query.Inputs {
		if input.Name != "k" && input.Name != "max_distance" && input.Restricted != slices.Contains(listed, input.Name) {
			t.Errorf("%s is restricted: %v, but the objectives list %v", input.Name, input.Restricted, listed)
		}
	}
}

func TestAStoredQueryIsReadBackWithEveryColumn(t *testing.T) {
	s := withStreet(t)
	s.Submit("'street', 3, max_snap_m => 'Infinity'")
	st, err := store.Open(t.Context(), s.URL)
	if err != nil {
		t.Fatal(err)
	}
	defer st.Close()
	stored, err := st.Stored(t.Context(), []int64{1})
	if err != nil {
		t.Fatal(err)
	}
	// JSON leaves these out while they are NULL.
	q := stored[0]
	q.MaxDistance, q.MaxCost, q.Label, q.Error = new(1.0), new(1.0), new(""), new("")
	q.NewServersLowerBound, q.TargetMet, q.ErrorCode = new(1), new(true), &query.Message{}
	encoded, err := json.Marshal(q)
	if err != nil {
		t.Fatal(err)
	}
	s.Expect("area", `
		SELECT attname FROM pg_attribute
		WHERE attrelid = 'olq.queries'::regclass AND attnum > 0 AND NOT $1::jsonb ? attname`, string(encoded))
}
