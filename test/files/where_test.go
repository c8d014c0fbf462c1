package files

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"olq/internal/ingest/where"
	"olq/internal/testkit/testdb"
)

// conditions draws from all that --where knows, over a text column and a column of numbers.
func conditions(depth int) *rapid.Generator[string] {
	return rapid.Custom(func(t *rapid.T) string {
		pick := func(options string) string { return rapid.SampledFrom(strings.Split(options, "¦")).Draw(t, "") }
		text := func() string {
			return pick(`kind¦"kind"¦lower(kind)¦upper(kind)¦trim(kind)¦left(kind, 2)¦substr(kind, 0, 3)¦coalesce(kind, 'path')¦kind || 's'¦'path'¦'o''x'`)
		}
		number := func() string {
			return pick(`lanes¦-lanes¦lanes * 2 + 1¦1 - lanes / 2¦lanes % 2¦abs(lanes)¦lanes::int¦length(kind)¦2¦2.5¦NULL::numeric`)
		}
		switch form := rapid.IntRange(0, 5+3*min(depth, 1)).Draw(t, "form"); form {
		case 0:
			return text() + pick(" = ¦ <> ¦ != ¦ IS DISTINCT FROM ") + text()
		case 1:
			return number() + pick(" = ¦ <> ¦ < ¦ <= ¦ > ¦ >= ¦ IS NOT DISTINCT FROM ") + number()
		case 2:
			return text() + pick(" IN ¦ not in ") + "(" + text() + ", " + pick("'steps'¦NULL") + ")"
		case 3:
			return number() + pick(" BETWEEN ¦ NOT BETWEEN ") + number() + " AND " + number()
		case 4:
			return text() + pick(" LIKE ¦ NOT LIKE ¦ ILIKE ¦ ~ ¦ !~* ") + pick(`'p%'¦'_ath'¦'P.'¦'a\_b'¦'^s|h$'`)
		case 5:
			return pick("kind¦lanes") + pick(" IS NULL¦ IS NOT NULL")
		case 6:
			return "NOT " + conditions(depth-1).Draw(t, "")
		case 7:
			return "(" + conditions(depth-1).Draw(t, "") + ")" + pick("¦ IS TRUE¦ IS NOT FALSE")
		}
		return conditions(depth-1).Draw(t, "") + pick(" AND ¦ OR ") + conditions(depth-1).Draw(t, "")
	})
}

func TestAFilterMeansWhatItDoesInPostgreSQL(t *testing.T) {
	t.Parallel()
	s := newSession(t, testdb.New(t))
	kinds, lanes := []string{"path", "Path", "steps", "a_b", "o'x", "", "path", ""}, []string{"2", "2.5", "-3", "", "0", "4", "1", ""}
	rapid.Check(t, func(r *rapid.T) {
		text := conditions(3).Draw(r, "condition")
		want := value[[]where.Verdict](s, fmt.Sprintf(`
			SELECT array_agg(coalesce(2 * (%s)::int, 1) ORDER BY n)
			FROM (SELECT nullif(k, '') AS kind, nullif(l, '')::numeric AS lanes, n FROM unnest($1::text[], $2::text[]) WITH ORDINALITY u (k, l, n)) r`,
			text), kinds, lanes)
		condition, err := where.Parse(text)
		if err != nil {
			r.Fatal(err)
		}
		for i := range kinds {
			var cells []where.Cell
			for _, name := range condition.Columns {
				cells = append(cells, where.CellOf(map[string]string{"kind": kinds[i], "lanes": lanes[i]}[name]))
			}
			if got := condition.Judge(cells); got != want[i] {
				r.Fatalf("for %q and %q the verdict is %v, want %v", kinds[i], lanes[i], got, want[i])
			}
		}
	})
}
