package where

import (
	"testing"

	"olq/internal/testkit/layertest"
)

func judge(t *testing.T, text string, row map[string]string) Verdict {
	t.Helper()
	condition, err := Parse(text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	var cells []Cell
	for _, name := range condition.Columns {
		cell := CellOf(row[name])
		cell.Missing = cell.Text == "NA"
		cells = append(cells, cell)
	}
	return condition.Judge(cells)
}

// The rules that SQL shares are compared with PostgreSQL in test/files.
func TestCellsHaveNoTypes(t *testing.T) {
	row := map[string]string{
		"zip": "0120", "lanes": "2.0", "limit": "none", "paved": "Y", "country": "NA", "name:en": "O'Hara", "id": "9007199254740993",
	}
	for text, want := range map[string]Verdict{
		"zip = 120": True, "zip = '120'": False, "zip LIKE '01%'": True, "lanes IN (1, 2)": True, "lanes < '10'": True,
		"limit > 30": Unknown, "limit <> 30": True, "paved": True, "paved = true": True, "NOT paved": False,
		"country IS NULL": True, "country <> 'US'": True, "country = 'NA'": True, "country <> 0": Unknown,
		"name:en = 'O''Hara'": True, "absent = ''": True, "absent <> ''": False, "absent <> 'x'": Unknown,
		"id = 9007199254740992": False, "id > 9007199254740992": True,
	} {
		if got := judge(t, text, row); got != want {
			t.Errorf("%s is %v, want %v", text, got, want)
		}
	}
}

func TestWhatIsNoConditionIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"a = 1; DROP TABLE x": `"; DROP TABLE x"`, "a = 'open": `"'open"`, "a =": "it ends", "(a = 1": "where ) should", "a = 1 b": `"b"`,
		"a IN (SELECT 1)": `"SELECT"`, "pg_sleep(9) = 1": "known function", "lower(a, b) = 'x'": "2 arguments", "a ~ '('": "regular expression",
		"a = 1 -- b": `"-- b"`, "a NOT 1": "IN, LIKE or BETWEEN",
	} {
		_, err := Parse(text)
		layertest.Mentions(t, err, "--where", want)
	}
}

func FuzzAnyConditionIsRefusedOrJudges(f *testing.F) {
	f.Add("NOT a BETWEEN -1 AND 2 / b OR substr(a, 1e99, -1e999) IS DISTINCT FROM CAST(b AS text)", "3")
	f.Fuzz(func(t *testing.T, text, cell string) {
		if condition, err := Parse(text); err == nil && condition != nil {
			if verdict := judge(t, text, map[string]string{"a": cell}); verdict < False || verdict > True {
				t.Errorf("the verdict is %v", verdict)
			}
		}
	})
}
